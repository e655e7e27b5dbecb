// The model's parameter table, with a field for each.

import { textInput } from "../lib/controls.js";
import { box, card, el, muted } from "../lib/dom.js";
import { label, withUnit } from "../lib/format.js";
import { blockMapping, flow, isMapping, typed } from "./yaml.js";

const MOST_UNFOLDED = 12;
const WAYS = {
  "A value": "400 t",
  "a list": "[0.2, 0.6, 1]",
  "a range": "{start: 0, stop: 1, step: 0.1}",
  "a distribution": "{uniform: [1%, 5%]}",
};

function row(parameter, value) {
  const usual = parameter.required ? "required" : label(parameter.default ?? "");
  const input = Object.assign(textInput(value === undefined ? "" : flow(value), usual), {
    ariaLabel: parameter.name,
  });
  const element = el(
    "label",
    { className: "parameter" },
    el("span", {}, el("code", {}, parameter.name), withUnit("", parameter.unit)),
    input,
    el("span", { className: "meaning" }, parameter.description, el("small", {}, parameter.accepts)),
  );
  return { ...parameter, input, element };
}

export function parametersPart(model, written) {
  if (!isMapping(written)) throw new Error("parameters is not a mapping");
  const known = new Map(model.parameters.map((each) => [each.name, each]));
  // Those that are written come first and keep their order, which is the order of the dimensions.
  const names = [...new Set([...Object.keys(written), ...known.keys()])];
  const rows = names.map((name) => row(known.get(name) ?? { name }, written[name]));
  const isShort = !Object.keys(written).length && rows.length <= MOST_UNFOLDED;
  const folded = rows.filter((each) => !isShort && !each.required && !each.input.value);
  const elements = (some) =>
    box(
      "parameters",
      some.map((each) => each.element),
    );
  const element = card(
    "Parameters",
    el("p", {}, el("code", {}, model.name), `: ${model.description}`),
    muted(
      Object.entries(WAYS).map(([way, example], index) => [
        index > 0 && ", ",
        `${way} `,
        el("code", {}, example),
      ]),
    ),
    elements(rows.filter((each) => !folded.includes(each))),
    folded.length > 0 &&
      el(
        "details",
        { open: !Object.keys(written).length },
        el("summary", {}, `${folded.length} more`),
        elements(folded),
      ),
  );
  const hasCases = () => rows.some((each) => !known.has(each.name) && each.input.value); // which may give any
  return {
    element,
    yaml: () => blockMapping(rows.map(({ name, input }) => [name, typed(input.value)])) || "{}",
    missing: () =>
      rows.filter((each) => each.required && !each.input.value && !hasCases()).map((each) => each.name),
  };
}
