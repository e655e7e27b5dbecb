// A study as a form, built from the service's description of studies and of the model.
// Its cards edit the parsed study in place, so whatever the form has no field for is kept.

import { constant } from "../lib/api.js";
import { field, textInput, wired } from "../lib/controls.js";
import { box, card, foldedCard, muted, refill } from "../lib/dom.js";
import { casesCard, partsCard } from "./cases.js";
import { parsed } from "./draft.js";
import { optionFields, shapes } from "./options.js";
import { parameterGroups } from "./parameters.js";
import { aimCard, questionCards } from "./questions.js";
import { recordsCard } from "./records.js";
import { tableEditor } from "./table.js";
import { given, hasKey, isMapping, preamble, preambleProse, studyText } from "./yaml.js";

/** The names of the parameters that have one of these keys, or whose factor has. A frame's are FRAME_NAME. */
function holding(keys, { study, model }) {
  const has = (value) =>
    keys.some((key) => hasKey(value, key) && (!hasKey(value, "cases") || hasKey(value, "times"))) ||
    (isMapping(value) && has(value.times));
  const flat = given(study.parameters).flatMap(([name, value]) =>
    model.parameters.find((each) => each.name === name)?.parameters
      ? given(value).flatMap(([part, own]) => given(own).map(([key, each]) => [`${part}_${key}`, each]))
      : [[name, value]],
  );
  return flat.filter(([, value]) => has(value)).map(([name]) => name);
}

/** A key of the study that comes and goes with the parameters that call for it. `update` follows an edit. */
function dependent(key, calledFor, start, makeCard, form) {
  const element = box("stack");
  let drawnFor, earlier; // which is kept in case it is called for again
  function update(isEdit) {
    const names = calledFor();
    if (String(names) === drawnFor) return;
    earlier = form.study[key] ?? earlier;
    if (isEdit) form.study[key] = names.length ? (form.study[key] ?? start(names, earlier)) : undefined;
    if (isEdit || form.study[key]) drawnFor = String(names);
    refill(element, isMapping(form.study[key]) && makeCard(names));
  }
  update(false);
  return { element, update };
}

function optionsCard(key, title, form) {
  const { study, schemas } = form;
  const options = study[key] ?? {};
  const keep = () => form.changed((study[key] = given(options).length ? options : undefined));
  const [schema] = shapes(schemas.Study.properties[key], schemas);
  const fields = box("fields wide", optionFields(key, schema, options, keep, schemas));
  const element = foldedCard(title, study[key], muted(schema.description), fields);
  element.dataset.place = key;
  return element;
}

function buildingCards(form) {
  const { study, model } = form;
  const groups = box("");
  const draw = (tabled) =>
    refill(groups, parameterGroups(model.parameters, study.parameters, form, "parameters", { tabled }));
  const table =
    form.takesTable &&
    card("Storey table", tableEditor("Table", study, study.parameters, model.parameters, form, draw));
  if (table) table.dataset.place = "table";
  else draw([]);
  const parts = model.parameters.filter((each) => each.parameters).map((each) => partsCard(each, form));
  return [table, card("Building", muted(model.description), groups), parts];
}

/** Calls `changed` with the new YAML at each edit. */
export async function studyForm(text, changed) {
  const [study, models, vocabulary] = await Promise.all([
    parsed(text),
    constant("v1/models"),
    constant("v1/drafts/vocabulary"),
  ]);
  const model = models.find((each) => each.name === study.model);
  if (!model) throw new Error(`its model must be one of ${models.map((each) => each.name).join(", ")}`);
  study.parameters ??= {};
  study.table ??= undefined; // a null would be written as a file's name
  for (const key of ["parameters", "cases", "scale", "sample", "solver", "optimize"]) {
    if (study[key] != null && !isMapping(study[key])) throw new Error(`${key} is not a mapping`);
  }
  const { schemas, measures, distributions, queries } = vocabulary;
  const takesTable = model.parameters.some((each) => each.by_storey);
  const form = { study, model, schemas, measures, takesTable };
  form.changed = () => {
    for (const each of dependents) each.update(true);
    changed(preamble(text) + studyText(study));
  };
  const dependents = [
    dependent(
      "optimize",
      () => holding(["between"], form),
      (names, earlier = {}) => {
        const [aim] = (earlier.minimize ?? earlier.maximize ?? "").match(/[\w-]+(?=\)|$)/) ?? [];
        const isSought = names.some((name) => [name, `${name}_factor`].includes(aim));
        const stands = isSought || model.outputs.some(({ name }) => name === aim);
        return stands ? earlier : { ...earlier, minimize: `sum(${names[0]})`, maximize: undefined };
      },
      (names) => aimCard(form, shapes(schemas.Study.properties.optimize, schemas)[0] ?? {}, names),
      form,
    ),
    dependent(
      "sample",
      () => holding(distributions, form),
      (names, earlier) => earlier ?? { n: 100 },
      () => optionsCard("sample", "Random draws", form),
      form,
    ),
  ];
  const name = wired(textInput(study.name ?? ""), "Name", (typed) =>
    form.changed((study.name = typed || undefined)),
  );
  const about = study.description || preambleProse(text);
  return box(
    "stack",
    card("Study", field("Name", name), about && muted(String(about))),
    buildingCards(form),
    dependents.map((each) => each.element),
    casesCard(form),
    await recordsCard(form),
    questionCards(
      form,
      queries.filter((query) => !query.model || query.model === model.name),
    ),
    optionsCard("solver", "Solver", form),
  );
}
