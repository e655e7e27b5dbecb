// A study as a form, built from the API's description of studies and of the model.
// Each part is `{element, yaml()}`, for one key of the study.

import { get, openApi } from "../lib/api.js";
import { described, field, select, severalOf, textInput } from "../lib/controls.js";
import { box, card, el, muted, prose } from "../lib/dom.js";
import { listed, parsed } from "./draft.js";
import { parametersPart } from "./parameters.js";
import { recordsPart } from "./records.js";
import {
  blockList,
  blockMapping,
  flow,
  isMapping,
  pairLines,
  preamble,
  preambleProse,
  typed,
} from "./yaml.js";

function textPart(name, value) {
  const input = textInput(value ?? "");
  return { element: field(name, input), yaml: () => input.value && flow(input.value) };
}

/** A key that holds a few options of its own, such as `scale`. It is folded away until it is used. */
function optionsPart(key, schema, written) {
  if (!isMapping(written)) throw new Error(`${key} is not a mapping`);
  const controls = Object.keys({ ...schema.properties, ...written }).map((name) => {
    const { enum: choices, default: usual, description } = schema.properties[name] ?? {};
    const value = written[name] == null ? "" : flow(written[name]);
    const control = choices
      ? select(
          [{ value: "", text: `default (${usual})` }, ...choices.map((each) => ({ value: each }))],
          value,
        )
      : textInput(value, usual ?? "");
    return { name, control, element: field(name, control, { hint: description }) };
  });
  const element = el(
    "details",
    { className: "card", open: Object.keys(written).length > 0 },
    el("summary", {}, el("h2", {}, key[0].toUpperCase() + key.slice(1))),
    box(
      "stack",
      schema.description && muted(prose(schema.description)),
      box(
        "fields wide",
        controls.map((each) => each.element),
      ),
    ),
  );
  return {
    element,
    yaml: () => blockMapping(controls.map(({ name, control }) => [name, typed(control.value)])),
  };
}

function outputsPart(model, written) {
  const options = model.outputs.map((each) => ({ ...described(each), detail: each.description }));
  const control = severalOf(options, listed(written), "The model's usual outputs");
  return { element: field("Outputs", control), yaml: () => control.value.length && flow(control.value) };
}

function queriesPart(written) {
  const line = (query) => (isMapping(query) ? flow(query).slice(1, -1) : flow(query));
  const area = el("textarea", { value: listed(written).map(line).join("\n"), rows: 3, spellcheck: false });
  const hint = "One a line: a name, or name: {key: value}. You can also ask after the study has run.";
  const lines = () => area.value.split("\n").map(typed).filter(Boolean);
  return { element: field("Queries", area, { hint }), yaml: () => blockList(lines()) };
}

/** Calls `changed` with the new YAML at each edit. Keys that the form has no part for are kept. */
export async function studyForm(text, changed) {
  const [study, models, api] = await Promise.all([parsed(text), get("v1/models"), openApi()]);
  const model = models.find((each) => each.name === study.model);
  if (!model) throw new Error(`its model must be one of ${models.map((each) => each.name).join(", ")}`);
  const { schemas } = api.components;
  const options = {};
  for (const [key, property] of Object.entries(schemas.Study.properties)) {
    const reference = (property.anyOf?.[0] ?? property).$ref;
    if (reference) options[key] = optionsPart(key, schemas[reference.split("/").pop()], study[key] ?? {});
  }
  const parts = {
    name: textPart("Name", study.name),
    model: { yaml: () => model.name },
    parameters: parametersPart(model, study.parameters ?? {}),
    records: await recordsPart(listed(study.records)),
    ...options,
    outputs: outputsPart(model, study.outputs),
    queries: queriesPart(study.queries),
  };
  const about = study.description || preambleProse(text);
  const element = box(
    "stack",
    card("Study", parts.name.element, about && muted(String(about))),
    parts.parameters.element,
    parts.records.element,
    Object.values(options).map((part) => part.element),
    card("Outputs and queries", parts.outputs.element, parts.queries.element),
  );
  element.oninput = element.onchange = () => {
    const yaml = (key) => (Object.hasOwn(parts, key) ? parts[key].yaml() : flow(study[key]));
    const pairs = Object.keys({ ...parts, ...study }).map((key) => [key, yaml(key)]);
    changed(`${preamble(text)}${pairLines(pairs).join("\n")}\n`);
  };
  return { element, missing: parts.parameters.missing };
}
