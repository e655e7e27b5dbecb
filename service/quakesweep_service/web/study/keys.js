// Controls for a query's or figure's keys, from their JSON schema, and for a slice along the dimensions.

import { described, field, select, severalOf, textInput } from "../lib/controls.js";
import { label, withUnit } from "../lib/format.js";

const strings = (value) => [value ?? []].flat().map(String);

/** What a key can name. A schema says only that it is text, because the names belong to the study. */
function choicesFor(key, { outputs, dimensions, drawn }) {
  const axes = [...dimensions, ...drawn];
  if (key === "output") return outputs;
  if (key === "minimize" || key === "maximize") return [...outputs, ...axes];
  if (key === "x" || key === "over") return axes;
  return key === "by" || key === "across" ? dimensions : null;
}

function keyControl(key, schema, isRequired, contents, given) {
  const choices = schema.enum?.map((value) => ({ value })) ?? choicesFor(key, contents)?.map(described);
  const usual = strings(schema.default).join(", ");
  if (schema.type === "boolean") {
    return select(
      [
        { value: "false", text: "no" },
        { value: "true", text: "yes" },
      ],
      String(given ?? usual),
    );
  }
  if (choices && schema.type === "array") return severalOf(choices, strings(given), usual || "default");
  if (choices?.length && isRequired)
    return select(choices, given ?? (key === "output" ? contents.main_outputs[0] : undefined));
  if (choices) return select([{ value: "", text: usual || "default" }, ...choices], given ?? "");
  return textInput(strings(given).join(", "), isRequired ? "required" : usual || "default");
}

/** Fields for these controls, each `{name, caption, title, control}`, and what they hold. */
export const group = (controls) => ({
  fields: controls.map(({ name, caption, title, control }) => field(caption ?? name, control, { title })),
  values: () => Object.fromEntries(controls.map(({ name, control }) => [name, control.value])),
});

export function keyFields(schema, contents, given = {}) {
  const control = ([name, each]) => ({
    name,
    title: each.description,
    control: keyControl(name, each, schema.required?.includes(name), contents, given[name]),
  });
  return group(Object.entries(schema.properties).map(control));
}

export const labelOptions = ({ labels }) =>
  labels.map((each) => ({ value: String(each), text: label(each) }));

export const dimensionControl = ({ name, unit, description }, control) => ({
  name,
  caption: withUnit(name, unit),
  title: description,
  control,
});

/** A dimension whose labels were not all sent is typed in. */
export function sliceFields(dimensions, given = {}) {
  function control(dimension) {
    const chosen = strings(given[dimension.name]);
    if (dimension.labels.length < dimension.size) return textInput(chosen.join(", "), "all");
    return severalOf(labelOptions(dimension), chosen, "all");
  }
  return group(
    dimensions.filter((each) => each.size > 1).map((each) => dimensionControl(each, control(each))),
  );
}
