// Named sets of values: the study's cases, and a building's frames.

import { described, field, select, textInput, wired } from "../lib/controls.js";
import { box, button, card, el, focusIn, fold, foldedCard, muted, refill, remover } from "../lib/dom.js";
import { capital } from "../lib/format.js";
import { parameterGroups, parameterRow } from "./parameters.js";
import { tableEditor } from "./table.js";
import { given } from "./yaml.js";

/** A name is part of its fields' labels and places. They are not drawn anew, which would lose a click. */
function relabel(element, before, name) {
  for (const each of element.querySelectorAll("[aria-label]")) {
    each.ariaLabel = ` ${each.ariaLabel} `.replace(` ${before} `, () => ` ${name} `).trim();
  }
  for (const { dataset } of element.querySelectorAll("[data-place]")) {
    dataset.place = dataset.place.replace(`.${before}.`, () => `.${name}.`);
  }
}

/** Edits `holder[key]`, a mapping from names to values. `body(values, name)` gives the fields of one. */
function namedList(holder, key, noun, form, body) {
  const list = box("stack");
  const entries = given(holder[key]).map(([name, values]) => ({ name, values: values ?? {} }));
  const isFree = (name) => entries.every((entry) => entry.name !== name);

  function keep() {
    const pairs = entries.map(({ name, values }) => [name, values]);
    form.changed((holder[key] = pairs.length ? Object.fromEntries(pairs) : undefined));
  }

  /** All at once, as a name that was refused may have become free. */
  function rename() {
    const names = entries.map(({ input }) => input.value);
    const isFine = (name) => name && names.indexOf(name) === names.lastIndexOf(name);
    for (const { input } of entries) {
      input.setCustomValidity(isFine(input.value) ? "" : `Each ${noun} needs a name of its own.`);
    }
    const taken = names.map((name, index) => (isFine(name) ? name : entries[index].name));
    if (new Set(taken).size === taken.length) {
      entries.forEach((entry, index) => relabel(entry.element, entry.name, (entry.name = taken[index])));
    }
    keep();
  }

  function item(entry) {
    const input = wired(textInput(entry.name), `Name of the ${noun} ${entry.name}`, () =>
      input.reportValidity(rename()),
    );
    const drop = () => draw(rename(entries.splice(entries.indexOf(entry), 1)));
    const element = el(
      "div",
      { className: "item stack", role: "group", ariaLabel: `${capital(noun)} ${entry.name}` },
      box("row apart", field(capital(noun), input), remover(`the ${noun} ${entry.name}`, drop)),
      body(entry.values, entry.name, keep),
    );
    Object.assign(entry, { input, element });
    return element;
  }

  function add() {
    let number = entries.length + 1;
    while (!isFree(`${noun}${number}`)) number += 1;
    draw(keep(entries.push({ name: `${noun}${number}`, values: {} })));
    focusIn(list.children[entries.length - 1]);
  }

  const draw = () => refill(list, entries.map(item), box("row", button(`Add a ${noun}`, add)));
  draw();
  return list;
}

/** For a parameter that has parameters of its own under each of several names. */
export function partsCard({ name: key, description, parameters }, form) {
  function body(values, name, keep) {
    const own = { ...form, changed: keep };
    const groups = box("");
    const place = `parameters.${key}.${name}`;
    const table = tableEditor(`${name} table`, values, values, parameters, own, (tabled) =>
      refill(groups, parameterGroups(parameters, values, own, place, { tabled, prefix: `${name} ` })),
    );
    return [groups, fold("Its storey table", values.table, table)];
  }
  const list = namedList(form.study.parameters, key, key.replace(/s$/, ""), form, body);
  const element = card(capital(key), muted(description), list);
  element.dataset.place = `parameters.${key}`;
  return element;
}

/** The model's parameters, and each frame's as FRAME_NAME. */
export const flatParameters = ({ model, study }) =>
  model.parameters.flatMap((each) =>
    each.parameters
      ? given(study.parameters[each.name]).flatMap(([part]) =>
          each.parameters.map((own) => ({ ...own, name: `${part}_${own.name}` })),
        )
      : each,
  );

export function casesCard(form) {
  function body(values, name, keep) {
    const simple = flatParameters(form);
    const own = { ...form, changed: keep };
    const rows = box("parts");
    function row(key) {
      const declared = simple.find((each) => each.name === key) ?? {
        name: key,
        description: key,
        kind: "other",
      };
      const drop = remover(`${key} from ${name}`, () => draw(keep(delete values[key])));

      return parameterRow(
        { ...declared, label: `${name} ${key}`, single: true, inCase: true },
        values,
        own,
        `cases.${name}`,
        drop,
      );
    }
    const draw = () =>
      refill(
        rows,
        Object.keys(values)
          .filter((key) => key !== "table")
          .map(row),
      );
    const chooser = select([{ value: "", text: "Choose a parameter…" }, ...simple.map(described)]);
    chooser.ariaLabel = `A parameter to set in ${name}`;
    function add() {
      if (chooser.value) draw(chooser.value in values || (values[chooser.value] = undefined));
      focusIn(rows.lastChild);
    }
    draw();
    const table = form.takesTable && tableEditor(`${name} table`, values, values, simple, own, draw);
    return [
      rows,
      box("adder", chooser, button("Set it", add)),
      table && fold("Its own storey table", values.table, table),
    ];
  }

  const about = "Values that go together, such as an isolator's hard and soft properties. Each case is run.";
  const element = foldedCard(
    "Cases",
    form.study.cases,
    muted(about),
    namedList(form.study, "cases", "case", form, body),
  );
  element.dataset.place = "cases";
  return element;
}
