// Two studies side by side: what differs, their verdicts, and the same query and figure of each.

import { parsed } from "../editor/draft.js";
import { fieldText, given, isMapping } from "../editor/yaml.js";
import { get } from "../lib/api.js";
import { box, card, el, heading, link, muted, note, problem, slot } from "../lib/dom.js";
import { table } from "../lib/table.js";
import { answer } from "./answer.js";
import { explorer } from "./explorer.js";
import { title } from "./progress.js";
import { figure, figures, questions } from "./results.js";
import { source } from "./study.js";
import { verdict } from "./verdict.js";

/** A study's values by their places in it. A table has a place for each row. */
function flattened(value, place = []) {
  if (typeof value === "string" && value.includes("\n")) {
    return value
      .trimEnd()
      .split("\n")
      .map((row, index) => [`${place.join(".")}, row ${index + 1}`, row.replaceAll("\t", " | ")]);
  }
  const isOneValue =
    place.length > 1 &&
    ["start", "profile", "times", "find", "between"].some((key) => value?.[key] !== undefined);
  if (!isMapping(value) || isOneValue || !given(value).length) {
    const text = value === null ? "left out" : fieldText(value).replaceAll('"', "");
    return [[place.join(".").replace(/^parameters\./, ""), text]];
  }
  return given(value).flatMap(([key, each]) => flattened(each, [...place, key]));
}

function differences(sides) {
  const values = sides.map(({ written }) => new Map(flattened(written)));
  const places = [...new Set(values.flatMap((each) => [...each.keys()]))];
  const isFilledOpposite = (place) =>
    values.some(
      (own) => own.get(place) === "{}" && places.some((each) => each.startsWith(`${place}.`) && !own.has(each)),
    );
  const rows = places
    .filter((place) => !isFilledOpposite(place))
    .filter((place) => place !== "name" && values[0].get(place) !== values[1].get(place))
    .map((place) => [
      el("code", {}, place),
      ...values.map((each) => el("span", { className: "prose" }, each.get(place) ?? "–")),
    ]);
  const columns = [{ title: "Setting" }, ...sides.map(({ name }) => ({ title: name }))];
  const alike =
    sides[0].contents.fingerprint === sides[1].contents.fingerprint
      ? muted("They are written alike.")
      : note("They have the same values, but either their order or a record's data differ.");
  return card("What differs", rows.length ? table("What differs", columns, rows) : alike);
}

async function side(id, index) {
  const path = `v1/studies/${id}`;
  const [study, contents, queries, plots] = await Promise.all(
    ["", "/contents", "/queries", "/figures"].map((part) => get(path + part)),
  );
  const written = await source(path).then(parsed, () => get(`${path}/study`));
  return { id, path, name: `${"AB"[index]}: ${title(study)}`, contents, queries, plots, written };
}

export async function compareView(signal, ...ids) {
  if (ids.length !== 2) throw new Error("Choose two studies from the list.");
  const sides = await Promise.all(ids.map(side));
  const [first, second] = sides;
  const shared = (pick) => pick(first).filter(({ name }) => pick(second).some((each) => each.name === name));
  const contents = {
    ...first.contents,
    ...Object.fromEntries(
      ["dimensions", "outputs", "drawn"].map((key) => [key, shared((each) => each.contents[key])]),
    ),
  };
  const both = async (make) => {
    const column = async (each) =>
      box("stack", el("h3", {}, link(each.name, `#/studies/${each.id}`)), await make(each).catch(problem));
    return box("halves", await Promise.all(sides.map(column)));
  };
  const ask = ({ name }, ...rest) => both(({ path }) => answer(path, name, ...rest));
  const draw = (offer, keys, view, turn, stop) => both(({ path }) => figure(path, offer, keys, stop));
  const verdicts = slot();
  verdicts.show(() => both(({ path, name }) => verdict(path, name, signal)));
  return box(
    "stack",
    heading("Two studies, side by side"),
    verdicts.element,
    differences(sides),
    explorer(
      "Answers",
      "Query",
      questions(
        shared((each) => each.queries),
        contents.queries,
      ),
      contents,
      ask,
    ).element,
    explorer(
      "Figures",
      "Figure",
      figures(
        shared((each) => each.plots),
        contents,
      ),
      contents,
      draw,
    ).element,
  );
}
