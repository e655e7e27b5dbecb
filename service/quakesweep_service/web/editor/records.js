// The study's records: those chosen, each with its group and scale; a list to add from; a place to drop files.

import { constant, get } from "../lib/api.js";
import { field, textInput, wired } from "../lib/controls.js";
import { box, button, card, el, fill, fold, muted, note, refill, remover, slot } from "../lib/dom.js";
import { preview } from "../records/preview.js";
import { uploader } from "../records/upload.js";
import { optionFields } from "./options.js";
import { scaleFields } from "./scale.js";
import { fieldText, flow, given, inWords, listed, typed } from "./yaml.js";

const SYNTHETIC = "\0"; // no record has this name
const OWN_SCALES = [
  { value: "", text: "The study's level" },
  { value: "none", text: "Nothing: as it is" },
];

const spelt = (entry) => (typeof entry === "string" ? { record: entry } : entry);
const short = (entry) => (given(entry).length === 1 && entry.record) || entry;

const spectrumName = (spectrum) => (typeof spectrum === "string" ? spectrum : null);

function title(entry) {
  const all = (parts, joint) =>
    listed(parts)
      .map((part) => title(spelt(part)))
      .join(joint);
  if (entry.synthetic)
    return `Motions fitted to ${spectrumName(entry.synthetic.spectrum) ?? "a design spectrum"}`;
  if (entry.pair) return entry.name ?? `${all(entry.pair, " and ")}, together`;
  if (entry.pairs) return `${all(entry.pairs, ", ")}, in pairs`;
  return entry.records ? all(entry.records, ", ") : String(entry.record ?? entry.file ?? flow(entry));
}

/** The options that have no field, such as `trim`, with those of the entries inside it. */
function hiddenOptions({ record, file, synthetic, pair, pairs, records, group, scale, name, ...options }) {
  const inner = listed(pair ?? pairs ?? records).flatMap((part) => hiddenOptions(spelt(part) ?? {}));
  return [...new Set([inWords(options), ...inner])];
}

function particulars(entry) {
  const { group, scale } = entry;
  const level = scale && (typeof scale === "object" ? inWords(scale) : "as it is");
  const groups = group && `group ${listed(group).map(fieldText).join(", ")}`;
  return [groups, level, ...hiddenOptions(entry)].filter(Boolean).join(" · ");
}

export async function recordsCard(form) {
  const { study, model, schemas } = form;
  const suites = await constant("v1/suites");
  let records = await get("v1/records");
  const entries = listed(study.records).map(spelt);
  const [chosen, adders, shown] = [box("stack"), box("stack"), slot()];
  const keep = () => form.changed((study.records = entries.length ? entries.map(short) : undefined));

  function item(entry, index) {
    const name = title(entry);
    const [heading, summary] = [el("strong", {}, name), el("small", {}, particulars(entry))];
    const changed = () => keep(fill(heading, title(entry)), fill(summary, particulars(entry)));
    const own = { ...form, changed };
    const group = textInput(listed(entry.group).map(fieldText).join(", "), "none");
    wired(group, `Group of ${name}`, (text) => changed((entry.group = typed(text))));
    const record = records.find((each) => each.name === entry.record);
    const [measure, level] = scaleFields(
      `Scale of ${name}`,
      entry,
      own,
      `records[${index}].scale`,
      OWN_SCALES,
      true,
    );
    const details = fold(
      [heading, summary],
      entry.synthetic && !entry.synthetic.spectrum,
      entry.synthetic &&
        box("fields wide", optionFields("Motions", schemas.Synthetic, entry.synthetic, changed, schemas)),
      box(
        "fields wide",
        field("Group", group, { hint: "Such as level-1. Criteria can be set for each group." }),
        measure,
      ),
      level,
      record &&
        box(
          "row",
          button("Show its waveform", () => shown.show(() => preview(record)), "small"),
        ),
    );
    const element = box(
      "item row apart start",
      details,
      remover(name, () => draw(keep(entries.splice(index, 1)))),
    );
    element.dataset.place = `records[${index}]`;
    return element;
  }

  function recordChooser(label, withSuites) {
    const option = ({ name, description, vertical }) =>
      el("option", { value: name }, name, description && `: ${description}`, vertical && " (vertical)");
    const group = (text, items) => items.length > 0 && el("optgroup", { label: text }, items.map(option));
    return el(
      "select",
      { ariaLabel: label },
      withSuites && [group("Suites", suites), el("option", { value: SYNTHETIC }, title({ synthetic: true }))],
      group(
        "Uploaded",
        records.filter((each) => !each.suite),
      ),
      group(
        "Built in",
        records.filter((each) => each.suite),
      ),
    );
  }

  function entryFor(name) {
    if (name === SYNTHETIC) return { synthetic: {} };
    return model.takes_pairs && suites.some((each) => each.name === name)
      ? { pairs: name }
      : { record: name };
  }

  const add = (...added) => draw(keep(entries.push(...added)));
  const draw = () => refill(chosen, entries.length ? entries.map(item) : muted("None yet."));

  function drawAdders() {
    const one = recordChooser("A suite or record to add", true);
    const two = ["First", "Second"].map((which) => recordChooser(`${which} component of a pair`));
    fill(
      adders,
      box(
        "adder",
        one,
        button("Add it", () => add(entryFor(one.value))),
      ),
      model.takes_pairs &&
        box(
          "adder",
          two,
          button("Add the pair", () => add({ pair: two.map((each) => each.value) })),
        ),
    );
  }

  async function uploaded(added) {
    records = await get("v1/records");
    const [vertical, horizontal] = [true, false].map((is) => added.filter((each) => each.vertical === is));
    const fresh = horizontal
      .map(({ name }) => name)
      .filter((name) => !entries.some((entry) => entry.record === name));
    add(...(model.takes_pairs && fresh.length === 2 ? [{ pair: fresh }] : fresh.map(spelt)));
    drawAdders();
    const leftOut = ({ name }) =>
      note(`${name} is a vertical component, so it was not added: the models shake sideways.`);
    shown.show(async () => [vertical.map(leftOut), await preview(horizontal[0] ?? added[0])]);
  }

  draw();
  drawAdders();
  const [measure, level] = scaleFields("Scale", study, form, "scale", [
    { value: "", text: "Nothing: as they are" },
  ]);
  const scale = card("Level of shaking", box("fields wide", measure), level);
  const element = card("Records", chosen, adders, await uploader(uploaded), shown.element);
  [element.dataset.place, scale.dataset.place] = ["records", "scale"];
  return [element, scale];
}
