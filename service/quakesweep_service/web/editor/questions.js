// What the study is asked: its criteria, what it optimises, its other queries and its outputs.

import { described, field, plain, select, severalOf, textInput, wired } from "../lib/controls.js";
import { box, button, card, focusIn, fold, foldedCard, muted, refill, remover } from "../lib/dom.js";
import { caption } from "../lib/format.js";
import { quantityInput } from "../lib/quantity.js";
import { flatParameters } from "./cases.js";
import { optionFields } from "./options.js";
import { given, inWords, isMapping, listed } from "./yaml.js";

const COMPARISON = /^\s*(.+?)\s*([<>]=?)\s*(.*)$/;
const SIGNS = { "≤": "<=", "≦": "<=", "≥": ">=", "≧": ">=", "＜": "<", "＞": ">", "＝": "=" };
const BETWEEN_COMPARISONS = /,(?![^(]*\))(?=[^,]*[<>])/; // and not in sum(a, b) or 5,000
const RELATIONS = [
  { value: "<=", text: "at most" },
  { value: ">=", text: "at least" },
];
const VERDICT = "criteria";

/** A limit on an output needs that output computed. */
function compute(name, { study, model }) {
  const output = model.outputs.find((each) => each.name === name);
  const stated = JSON.stringify([study.parameters, study.cases, study.table]); // with tables' headings
  const isFitted = ({ of_device: device }) => !device.length || device.some((each) => stated.includes(each));
  const usual = model.outputs.filter((each) => !each.on_request && isFitted(each)).map((each) => each.name);
  const computed = study.outputs === undefined ? usual : listed(study.outputs);
  const isOmitted = output && !computed.includes(name) && (study.outputs !== undefined || output.on_request);
  if (isOmitted) study.outputs = [...computed, name];
}

const limitable = (model) => model.outputs.filter((each) => !each.on_request || !each.of_building);

/** Edits `holder[key]`, a list such as ["ductility <= 2"]. */
function limitList(label, holder, key, form) {
  const outputs = limitable(form.model);
  const inAscii = (text) => String(text).replace(/./g, (sign) => SIGNS[sign] ?? sign);
  const texts = listed(holder[key]).flatMap((text) => inAscii(text).split(BETWEEN_COMPARISONS));
  const limits = texts.map((text) => text.match(COMPARISON)?.slice(1) ?? [text, "<=", ""]);
  const list = box("stack");

  function keep() {
    holder[key] = limits.length ? limits.map((limit) => limit.join(" ").trim()) : undefined;
    for (const [name] of limits) compute(name, form);
    form.changed();
  }

  function row(limit, index) {
    const name = `${label} limit ${index + 1}`;
    const [source] = limit[0].replace("sum(", "").trim().split(/[^\w-]/);
    const declared = [...form.model.outputs, ...flatParameters(form)];
    const output = declared.find((each) => each.name === source) ?? {};
    const bare = limit[2] !== "" && Number.isFinite(Number(limit[2])) ? Number(limit[2]) : limit[2];
    const hint = output.as_fraction ? "such as 1/100" : "";
    return box(
      "limit",
      wired(select(outputs.map(described), limit[0]), `${name} output`, (chosen) =>
        draw(keep(limit.splice(0, 3, chosen, limit[1], ""))),
      ),
      wired(select(RELATIONS, limit[1]), `${name} relation`, (relation) => keep((limit[1] = relation))),
      quantityInput(name, bare, output, (value) => keep((limit[2] = value ?? "")), hint),
      remover(name, () => draw(keep(limits.splice(index, 1)))),
    );
  }

  function add() {
    draw(keep(limits.push([outputs[0].name, "<=", ""])));
    focusIn(list.children[limits.length - 1]);
  }

  const draw = () =>
    refill(list, limits.map(row), box("row", button("Add a limit", add, "small", `Add a limit to ${label}`)));
  draw();
  return list;
}

/** The cards for the study's queries: the criteria, and the rest with the outputs. */
export function questionCards(form, offers) {
  const { study, schemas, model } = form;
  const asked = listed(study.queries)
    .flatMap((query) => (isMapping(query) ? given(query) : [[query]]))
    .map(([name, keys]) => ({ name, keys: keys ?? {} }));
  const [criteria, others] = [box("stack"), box("stack")];

  function keep() {
    const written = asked.map(({ name, keys }) => (given(keys).length ? { [name]: keys } : name));
    form.changed((study.queries = written.length ? written : undefined));
  }

  function item(query, index) {
    const { name, keys } = query;
    const schema = offers.find((offer) => offer.name === name)?.keys ?? {};
    const label = `${caption(name)} ${index + 1}`;
    const drop = remover(label, () => draw(keep(asked.splice(asked.indexOf(query), 1))));
    const options = (wanted) => box("fields wide", optionFields(label, schema, keys, keep, schemas, wanted));
    const group = wired(textInput(keys.group ?? "", "all"), `${label} group`, (text) =>
      keep((keys.group = text.trim() || undefined)),
    );
    const isSelection = ([key]) => key !== "group" && !schema.properties?.[key];
    const selection = Object.fromEntries(given(keys).filter(isSelection));
    const element =
      name === VERDICT
        ? box(
            "item stack",
            box("row apart", field("For the records of the group", group), drop),
            limitList(label, keys, "limits", { ...form, changed: keep }),
            given(selection).length > 0 && muted(`Only at ${inWords(selection)}`),
            fold(
              "Options",
              keys.statistic || keys.across,
              options((key) => key !== "limits" && key !== "group"),
            ),
          )
        : box(
            "item row apart start",
            fold(caption(name), !given(keys).length && schema.required, options()),
            drop,
          );
    element.dataset.place = `queries[${asked.indexOf(query)}]`;
    return element;
  }

  function add(name, keys, list) {
    draw(keep(asked.push({ name, keys })));
    focusIn(list.lastChild.previousSibling);
  }

  function draw() {
    const chooser = select(
      offers
        .filter(({ name }) => name !== VERDICT)
        .map(({ name, description }) => ({ value: name, text: `${caption(name)}: ${description}` })),
    );
    chooser.ariaLabel = "A query to add";
    const first = () => ({ limits: [`${limitable(model)[0].name} <=`] });
    refill(
      criteria,
      asked.filter(({ name }) => name === VERDICT).map(item),
      box(
        "row",
        button("Add criteria", () => add(VERDICT, first(), criteria)),
      ),
    );
    refill(
      others,
      asked.filter(({ name }) => name !== VERDICT).map(item),
      box(
        "adder",
        chooser,
        button("Add the query", () => add(chooser.value, {}, others)),
      ),
    );
  }

  const outputs = box("");
  function drawOutputs() {
    const options = model.outputs.map((each) => ({ value: each.name, detail: each.description }));
    const control = severalOf(options, listed(study.outputs), "The model's usual outputs");
    wired(control, "Outputs", (names) => form.changed((study.outputs = names.length ? names : undefined)));
    refill(outputs, field("Outputs", control, { hint: "Fewer outputs run faster and take less room." }));
  }

  draw();
  const rest = foldedCard(
    "Other queries, and outputs",
    false,
    muted("You can also ask after the study has run."),
    others,
    outputs,
  );
  rest.ontoggle = drawOutputs; // a limit may have added one
  rest.dataset.place = "outputs";
  return [card("Criteria", muted("The verdict and the report are made from these."), criteria), rest];
}

/** `names` are the parameters that are to be optimised. */
export function aimCard(form, schema, names) {
  const aim = form.study.optimize;
  let sense = aim.maximize ? "maximize" : "minimize";
  const sums = names.flatMap((name) => [
    { value: `sum(${name})`, text: `Sum of ${name} over the storeys` },
    ...plain([name]),
  ]);
  const target = select([...sums, ...limitable(form.model).map(described)], aim[sense]);
  function keep() {
    Object.assign(aim, { minimize: undefined, maximize: undefined, [sense]: target.value });
    form.changed(compute(target.value, form));
  }
  const senses = select(
    [
      { value: "minimize", text: "the least" },
      { value: "maximize", text: "the most" },
    ],
    sense,
  );
  const isOption = (key) => !["minimize", "maximize", "subject_to"].includes(key);
  const element = card(
    "What to optimise",
    box(
      "fields wide",
      field(
        "Look for",
        wired(senses, "Look for", (chosen) => keep((sense = chosen))),
      ),
      field("Of", wired(target, "What to optimise", keep)),
    ),
    muted("Subject to:"),
    limitList("the optimum", aim, "subject_to", form),
    box("fields wide", optionFields("optimize", schema, aim, form.changed, form.schemas, isOption)),
  );
  element.dataset.place = "optimize";
  return element;
}
