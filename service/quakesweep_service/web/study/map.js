// An output over two dimensions, as a contour to point at. A click, or Enter, opens the run there.

import { corner } from "../lib/address.js";
import { get } from "../lib/api.js";
import { axes, drawing, scale, trace } from "../lib/chart.js";
import { box, card, el, fill, slot, svg } from "../lib/dom.js";
import { caption } from "../lib/format.js";
import { notes } from "./answer.js";
import { fitting } from "./explorer.js";
import { keyFields, selectable, sliceFields, sliceFold } from "./keys.js";
import { limitOf } from "./results.js";

const WITHIN = ["#f1f7fb", "#d6e8f4", "#b4d4ea", "#8bbcdd", "#5ea0cc", "#3583b8", "#1a67a0", "#0c4d7f"];
const BEYOND = ["#fde7d0", "#fbc99a", "#f7a463", "#ea7d35", "#cc5a17", "#a4400c", "#7c2f08", "#5a2105"];
const NO_VALUE = "#b9b9b9";
const MOST_DOTS = 900;
const KEYS = {
  required: ["output", "x", "y"],
  properties: {
    output: {},
    x: { description: "The dimension along the bottom" },
    y: { description: "The dimension up the side" },
    limit: { description: "Such as 1/100 or 200 mm. A bare number is SI", default: "the criteria's" },
    statistic: { description: "How records are combined", default: "the worst" },
  },
};

export const mapped = ({ dimensions }) =>
  dimensions.filter((each) => each.of_run && each.size > 1 && each.name !== "sample");

/** The bands within the limit are blue, and those beyond it orange. Both darken away from it. */
function colours(bands) {
  const shade = (palette, index, count) =>
    palette[Math.round((index * Math.min(7, 1.5 * (count - 1))) / Math.max(1, count - 1))];
  const within = bands.filter((band) => !band.beyond).length;
  const hasLimit = bands.some((band) => band.beyond !== null);
  return bands.map((band, index) =>
    band.beyond
      ? shade(BEYOND, index - within, bands.length - within)
      : shade(WITHIN, hasLimit ? within - 1 - index : index, within),
  );
}

function legend({ title, bands, limit, collapsed, holes, unbounded }, fills) {
  const swatch = (attributes) =>
    svg(
      "svg",
      { viewBox: "0 0 20 12", "aria-hidden": true },
      svg("path", { d: "M0 0H20V12H0Z", ...attributes }),
    );
  const item = (attributes, text) => el("li", {}, swatch(attributes), text);
  return box(
    "legend",
    el("strong", {}, title),
    el(
      "ul",
      {},
      collapsed.length > 0 && item({ fill: "url(#collapsed)" }, unbounded),
      holes.length > 0 && item({ fill: NO_VALUE }, "No value"),
      bands.map((band, index) => item({ fill: fills[index] }, band.text)).reverse(),
      limit && item({ d: "M0 6H20", class: "limit-line" }, `The limit, ${limit.text}`),
    ),
  );
}

function contour(found, open) {
  const [width, height] = innerWidth < 700 ? [380, 360] : [820, 500];
  const longest = Math.max(...found.y.ticks.map(([, text]) => text.length));
  const frame = { left: 34 + 6.6 * longest, right: width - 24, top: 10, bottom: height - 44 };
  const [px, py] = [scale(0, 1, frame.left, frame.right), scale(0, 1, frame.bottom, frame.top)];
  const d = (lines, end = "") =>
    lines.map((line) => trace(line.map(([x, y]) => [px(x), py(y)])) + end).join("");
  const axis = ({ title, ticks }, place) => ({ title, ticks: ticks.map(([at, text]) => [place(at), text]) });
  const fills = colours(found.bands);
  const dots = found.x.at.flatMap((x) => found.y.at.map((y) => `M${px(x)} ${py(y)}h0`));
  const cursor = svg("circle", { r: 7, class: "cursor", visibility: "hidden" });
  const reading = el(
    "p",
    { className: "reading", ariaLive: "polite" },
    "Point at the map, or use the arrow keys, for values. A click or Enter opens that run.",
  );
  const hatch = svg(
    "pattern",
    { id: "collapsed", width: 6, height: 6, patternUnits: "userSpaceOnUse" },
    svg("path", { d: "M0 0H6V6H0Z", fill: "#444b52" }),
    svg("path", { d: "M0 6L6 0", stroke: "#aeb6bd" }),
  );
  const picture = drawing(
    width,
    height,
    `${found.title}, over ${found.x.title} and ${found.y.title}`,
    hatch,
    axes(frame, axis(found.x, px), axis(found.y, py)),
    found.bands.map((band, index) =>
      svg("path", { d: d(band.rings, "Z"), fill: fills[index], class: "band" }),
    ),
    svg("path", { d: d(found.collapsed, "Z"), fill: "url(#collapsed)", "fill-rule": "evenodd" }),
    found.limit && svg("path", { d: d(found.limit.lines), class: "limit-line" }),
    svg("path", { d: d(found.holes, "Z"), fill: NO_VALUE, "fill-rule": "evenodd" }),
    dots.length <= MOST_DOTS && svg("path", { d: dots.join(""), class: "dots" }),
    cursor,
  );
  let at = [0, 0];

  function point(...to) {
    at = [found.x, found.y].map((each, index) => Math.min(Math.max(to[index], 0), each.at.length - 1));
    const [column, row] = at;
    for (const [name, value] of Object.entries({
      cx: px(found.x.at[column]),
      cy: py(found.y.at[row]),
      visibility: "visible",
    })) {
      cursor.setAttribute(name, value);
    }
    fill(
      reading,
      el("strong", {}, found.values[row][column]),
      ` at ${found.x.name} = ${found.x.texts[column]}, ${found.y.name} = ${found.y.texts[row]}`,
    );
  }

  function pointTo({ clientX, clientY }) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(picture.getScreenCTM().inverse());
    const nearest = (places, to) =>
      places.reduce(
        (best, each, index) => (Math.abs(each - to) < Math.abs(places[best] - to) ? index : best),
        0,
      );
    point(nearest(found.x.at.map(px), x), nearest(found.y.at.map(py), y));
  }

  const openRun = () =>
    open({ [found.x.name]: found.x.labels[at[0]], [found.y.name]: found.y.labels[at[1]] });

  function onkeydown(event) {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] }[event.key];
    if (!step && event.key !== "Enter") return;
    event.preventDefault();
    if (step) point(at[0] + step[0], at[1] + step[1]);
    else openRun();
  }

  const surface = el(
    "div",
    { className: "surface", tabIndex: 0, role: "application", ariaLabel: "The map", onkeydown },
    picture,
  );
  Object.assign(surface, {
    onpointermove: pointTo,
    onclick: (event) => openRun(pointTo(event)),
    onfocus: () => point(...at),
  });
  return [reading, box("map", surface, legend(found, fills))];
}

export async function mapPanel({ path, contents, openRun }) {
  const kept = corner("map");
  const choosable = { ...contents, dimensions: mapped(contents), drawn: [] };
  const free = (keys) => mapped(contents).filter(({ name }) => [keys[name] ?? []].flat().length !== 1);
  const asked = contents.queries
    .map(limitOf)
    .find((keys) => contents.outputs.some(({ name }) => name === keys?.output) && free(keys).length > 1);
  const given = kept.choice() ? kept.keys() : fitting(asked ?? {}, { keys: KEYS }, contents);
  const bySize = (free(given).length > 1 ? free(given) : mapped(contents)).toSorted(
    (a, b) => (a.name === "record") - (b.name === "record") || b.size - a.size,
  );
  for (const key of ["x", "y"])
    given[key] ??= bySize.find(({ name }) => name !== given.x && name !== given.y).name;
  const [keys, slice] = [keyFields(KEYS, choosable, given), sliceFields(selectable(contents), given)];

  const controls = box("stack", box("fields wide", keys.fields), sliceFold(slice));
  const result = slot();

  function refresh() {
    const [own, sliced] = [keys.values(), slice.values()];
    result.show(async (signal) => {
      const found = await get(`${path}/views/map`, { ...sliced, ...own }, signal);
      return [
        contour(found, (labels) => openRun({ ...sliced, ...labels, _worst: own.output })),
        notes(found.notes),
      ];
    });
  }

  controls.onchange = ({ target }) => {
    // What was taken from one question does not hold for another output, or for other runs.
    const isOutput = target.ariaLabel === "Output";
    const isSlice = !asked?.equals && slice.fields.some((each) => each.contains(target));
    for (const key of isOutput || isSlice ? ["limit", "statistic"] : []) {
      const control = controls.querySelector(`[aria-label=${caption(key)}]`);
      if (control.value === asked?.[key] || (isOutput && key === "limit")) control.value = "";
    }
    refresh(kept.keep("on", { ...slice.values(), ...keys.values() }));
  };
  refresh();
  return { element: card("Map", controls, result.element), refresh };
}
