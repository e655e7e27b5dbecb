// A model's parameters, in groups by the part of the building. What is not in use is folded away.

import { select, wired } from "../lib/controls.js";
import { box, button, el, fill, focusIn, fold, prose } from "../lib/dom.js";
import { capital, caption, headline, remainder } from "../lib/format.js";
import { WAYS } from "./ways.js";

const ALWAYS_OPEN = 2; // a model declares first the parts that every building has
const MOST_UNUSED = 4; // beyond this many, the unused parameters of a part in use are folded too

/** One parameter: its name, the way in which it is given, and that way's fields. */
export function parameterRow(declared, values, form, place, ...actions) {
  const parameter = { label: declared.name, ...declared };
  const { name, label, description } = parameter;
  const set = (value) => form.changed((values[name] = value));
  const ways = Object.keys(WAYS).filter((key) => WAYS[key].applies(parameter, form));
  const first = ways.find((key) => WAYS[key].fits(values[name]));
  const chooser = select(
    ways.map((key) => ({ value: key, text: WAYS[key].text })),
    first,
  );
  const [inputs, hint] = [box("inputs"), el("small")];
  const sweeper = button(
    "Sweep this",
    () => turn("sweep") || focusIn(inputs),
    "link",
    `Sweep this: ${label}`,
  );

  // The last way that was edited, so that passing through others with the arrow keys loses nothing.
  let edited = { key: first, value: values[name] };

  function draw(key) {
    const keep = (value) => set((edited = { key, value }).value);
    chooser.value = key;
    hint.hidden = ["tabled", "times", "without"].includes(key);
    sweeper.hidden = key !== "one" || !ways.includes("sweep");
    fill(inputs, WAYS[key].fields(values[name], parameter, keep, form));
  }

  function turn(key) {
    set(key === edited.key ? edited.value : WAYS[key].start(edited.value, parameter));
    draw(key);
  }

  draw(first);
  const usual =
    parameter.kind === "other"
      ? capital(parameter.accepts ?? "")
      : parameter.usually && `Usually ${parameter.usually}`;
  // A choice's description is often a list of the choices, of which the first would make a false title.
  const isChoice = ["word", "flag"].includes(parameter.kind);
  const [title, more] = isChoice
    ? [caption(name), description]
    : [headline(description), remainder(description)];
  fill(hint, prose([usual, more].filter(Boolean).join(". ")));
  const element = box(
    "parameter",
    box("name", el("span", {}, prose(title)), el("code", {}, name)),
    box("value", inputs, box("hint", hint, sweeper)),
    box("way", ways.length > 1 && wired(chooser, `How ${label} is given`, turn), actions),
  );
  element.dataset.place = `${place}.${name}`;
  return element;
}

/** `tabled` names those that a table gives. The table, and parameters that hold others, have their own cards. */
export function parameterGroups(parameters, values, form, place, { tabled = [], prefix = "" } = {}) {
  const unknown = Object.keys(values).filter(
    (name) => name !== "table" && !parameters.some((each) => each.name === name),
  );
  const all = [
    ...parameters
      .filter((each) => !each.parameters)
      .filter((each) => !tabled.includes(each.name) || each.by_storey || values[each.name] !== undefined),
    ...unknown.map((name) => ({ name, description: "Unknown to this model", kind: "other" })),
  ];
  const isUsed = ({ name, required }) => required || values[name] !== undefined || tabled.includes(name);
  const isReplaced = (each) =>
    values[each.name] === undefined &&
    !tabled.includes(each.name) &&
    each.rivals?.some((name) => tabled.includes(name));
  const row = (each) =>
    parameterRow(
      { ...each, label: prefix + each.name, inTable: tabled.includes(each.name) },
      values,
      form,
      place,
    );
  const parts = Map.groupBy(
    all.filter((each) => !isReplaced(each)),
    (each) => each.part || "others",
  );

  function group([part, members], index) {
    const used = members.filter(isUsed);
    const isLong = used.length > 0 && members.length - used.length > MOST_UNUSED;
    const rows = isLong ? used : members;
    const rest = members.filter((each) => !rows.includes(each));
    const element = fold(
      [el("h3", {}, capital(part)), el("small", {}, members.map((each) => each.name).join(", "))],
      used.length > 0 || index < ALWAYS_OPEN,
      rows.map(row),
      rest.length > 0 && fold(`${rest.length} more`, false, rest.map(row)),
    );
    return Object.assign(element, { className: "part" });
  }

  return box("parts", [...parts].map(group));
}
