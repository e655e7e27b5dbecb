// Controls for a query's or figure's keys, from their JSON schema, and for a slice along the dimensions.

import { described, field, plain, select, severalOf, textInput } from "../lib/controls.js";
import { box, el, fill, fold } from "../lib/dom.js";
import { caption, rounded, withUnit } from "../lib/format.js";
import { quantitiesInput } from "../lib/quantity.js";

const strings = (value) => [value ?? []].flat().map(String);
const isNested = (value) => [value ?? []].flat().some((each) => typeof each === "object");
export const keyText = (value) => (isNested(value) ? JSON.stringify(value) : strings(value).join(", "));

const YES_OR_NO = [
  { value: "", text: "default" },
  { value: "true", text: "yes" },
  { value: "false", text: "no" },
];
const STATISTICS = [
  { value: "max", text: "the greatest" },
  ...plain(["mean", "median"]),
  { value: "p84", text: "84th percentile" },
  { value: "p16", text: "16th percentile" },
  { value: "min", text: "the least" },
  { value: "std", text: "standard deviation" },
];

/** What a key can name. A schema says only that it is text, because the names belong to the study. */
function choicesFor(key, schema, { outputs, dimensions, drawn }) {
  const axes = [...dimensions.filter((each) => each.size > 1), ...drawn];
  if (schema.enum) return plain(schema.enum);
  if (key === "statistic") return STATISTICS;
  if (key === "output") return outputs.map(described);
  if (key === "minimize" || key === "maximize") return [...outputs, ...axes].map(described);
  if (["x", "y", "over"].includes(key)) return axes.map(described);
  if (key === "across") return [...dimensions.map(described), { value: "none" }];
  return key === "by" ? dimensions.map(described) : null;
}

function keyControl(key, schema, isRequired, contents, given) {
  const choices = choicesFor(key, schema, contents);
  const usual = strings(schema.default)
    .map((value) => choices?.find((each) => each.value === value)?.text ?? value)
    .join(", ");
  if (schema.type === "boolean") return select(YES_OR_NO, String(given ?? ""));
  if (choices && schema.type === "array") return severalOf(choices, strings(given), usual || "default");
  if (choices?.length && isRequired)
    return select(choices, given ?? (key === "output" ? contents.main_outputs[0] : undefined));
  if (choices)
    return select([{ value: "", text: usual ? `${usual} (default)` : "default" }, ...choices], given ?? "");
  const input = textInput(keyText(given), isRequired ? "required" : usual || "default");
  return Object.assign(input, { className: schema.type === "array" ? "long" : "" });
}

/** Fields for these controls, each `{name, text, title, control}`, and what they hold. */
export const group = (controls) => ({
  fields: controls.map(({ text, title, control }) => field(text, control, { title })),
  values: () => Object.fromEntries(controls.map(({ name, control }) => [name, control.value])),
});

export function keyFields(schema, contents, given = {}) {
  const control = ([name, each]) => ({
    name,
    text: caption(name),
    title: each.description,
    control: keyControl(name, each, schema.required?.includes(name), contents, given[name]),
  });
  return group(Object.entries(schema.properties).map(control));
}

export function labelOptions({ labels, shown }) {
  const text = (each) => (typeof each === "number" ? rounded(each * shown.factor, 6) : String(each));
  return labels.map((each) => ({ value: String(each), text: text(each) }));
}

export const dimensionControl = ({ name, shown, description }, control) => ({
  name,
  text: withUnit(name, shown.unit),
  title: description,
  control,
});

/** For a dimension whose labels were not all sent. */
export function typedLabels({ name, unit, shown }, chosen, placeholder) {
  const declared = { unit, shown_unit: shown.unit, shown_size: 1 / shown.factor };
  const values = chosen.map((each) => (Number.isNaN(Number(each)) ? each : Number(each)));
  const control = quantitiesInput(name, values, declared, (items) => (control.value = items), placeholder);
  return Object.assign(control, { value: chosen });
}

export function sliceFields(dimensions, given = {}) {
  function control(dimension) {
    const chosen = strings(given[dimension.name]);
    if (dimension.labels.length < dimension.size) return typedLabels(dimension, chosen, "all");
    return severalOf(labelOptions(dimension), chosen, "all");
  }
  return group(
    dimensions.filter((each) => each.size > 1).map((each) => dimensionControl(each, control(each))),
  );
}

/** Folded away, under a line that says what is selected. */
export function sliceFold({ fields }) {
  const words = el("span");
  function describe() {
    const text = (each) =>
      each.querySelector("summary:not(.muted)")?.textContent ?? each.querySelector("[type=text]")?.value;
    const chosen = fields.filter(text).map((each) => `${each.firstChild.textContent} ${text(each)}`);
    fill(words, chosen.length > 0 && `: ${chosen.join("; ")}`);
  }
  describe();
  return (
    fields.length > 0 &&
    Object.assign(fold(["Slice", words], false, box("fields", fields)), { onchange: describe })
  );
}

/** What can be selected on: the dimensions, and the records' groups. */
export const selectable = ({ dimensions, groups }) => [groups ?? [], dimensions].flat();
