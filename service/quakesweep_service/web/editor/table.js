// A storey table: pasted, dropped as a file, or edited in place. The service reads it.

import { pause, post } from "../lib/api.js";
import { dropZone, field, textInput } from "../lib/controls.js";
import { box, button, el, fill, fold, muted, note, problem, refill, slot } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { cellSheet, cellsText } from "./cells.js";
import { optionFields, shapes } from "./options.js";
import { fieldText, given, hasKey, isMapping } from "./yaml.js";

const TYPING_PAUSE = 300; // ms
const isOption = (key) => !["text", "file", "sheet"].includes(key);

/** Headings for the columns that are required, or that one number can stand in for, over three storeys. */
function emptyCells(parameters) {
  const isShortcut = (name) =>
    parameters.some((each) => each.name === name && each.kind === "number" && !each.by_storey);
  const columns = parameters.filter(
    (each) => each.by_storey && (each.required || each.rivals.some(isShortcut)),
  );
  const headings = columns.map(({ name, shown_unit: unit }) => (unit ? `${name} (${unit})` : name));
  return [["storey", ...headings], ["3"], ["2"], ["1"]];
}

/** Takes out the typed values that a table now gives, and those that served them alone. A factor on one stays. */
function yieldTo(tabled, values, parameters) {
  const isFactor = (value) => hasKey(value, "times") && !hasKey(value, "profile");
  const clashes = ({ name, rivals }) =>
    values[name] != null && !isFactor(values[name]) && [name, ...rivals].some((each) => tabled.includes(each));
  const names = parameters.filter(clashes).map((each) => each.name);
  const isLost = (others) =>
    others.some((name) => names.includes(name)) &&
    others.every((name) => !tabled.includes(name) && (names.includes(name) || values[name] === undefined));
  names.push(
    ...parameters
      .filter(({ name, needs }) => values[name] !== undefined && needs.some(isLost))
      .map((each) => each.name),
  );
  for (const name of names) values[name] = undefined;
  return names;
}

/**
 * Edits `holder.table`, beside which `values` are given for `parameters`. Calls `gives` with the names of
 * those that the table gives, at first and whenever they change.
 */
export function tableEditor(label, holder, values, parameters, form, gives) {
  const [body, reading, taken] = [box("stack"), slot(), box("stack")];
  const [schema] = shapes(form.schemas.Study.properties.table, form.schemas);
  let tabled;
  let dropped = { sheet: holder.table?.sheet }; // the last file and its sheet, to read another from it

  function read({ text, ...options } = holder.table, file = new Blob([text])) {
    const sent = new FormData();
    sent.set("file", file, file.name ?? "table");
    sent.set("model", form.model.name);
    for (const [key, value] of given(options)) sent.set(key, fieldText(value));
    return post("v1/tables", sent);
  }

  function announce(names, isEdit) {
    const removed = isEdit ? yieldTo(names, values, parameters) : [];
    if (removed.length) {
      form.changed();
      taken.append(note(`The table takes the place of what was given for ${removed.join(", ")}.`));
    }
    if (removed.length || String(names) !== String(tabled)) gives((tabled = names));
  }

  function report(found, isEdit) {
    if (found.error) {
      announce(tabled ?? []);
      return problem({ message: found.error });
    }
    announce(Object.keys(found.parameters), isEdit);
    const { labels, columns, notes } = found;
    const meanings = columns
      .map(({ name, heading }) =>
        heading.toLowerCase().startsWith(name.toLowerCase()) ? name : `${name} from ${heading}`,
      )
      .join(", ");
    return [
      muted(
        `Read as ${counted(labels.length, "storey")}, from ${labels[0]} at the bottom to ${labels.at(-1)} at the top, with ${meanings}.`,
      ),
      notes.map(note),
    ];
  }

  function edited() {
    form.changed();
    reading.show(async (signal) => {
      await pause(TYPING_PAUSE);
      const found = !signal.aborted && (await read());
      return !signal.aborted && report(found, true);
    });
  }

  function drawCells({ cells, separator }) {
    const { table } = holder;
    const options = optionFields(label, schema, table, edited, form.schemas, isOption);
    // Commas stay, as they are what says that 3.625 has a decimal point.
    const keepCells = () => edited((table.text = cellsText(cells, separator === "," ? "," : "\t")));
    function discard() {
      holder.table = undefined;
      form.changed(announce([]));
      reading.show(() => fill(taken));
      drawEmpty();
    }
    refill(
      body,
      cellSheet(label, cells, keepCells, () => Boolean(table.columns)),
      fold(
        "Where the table does not say its order or units",
        given(table).length > 1,
        box("fields wide", options),
      ),
      fold("Replace it", false, intake(), box("row", button("Remove the table", discard, "small danger"))),
    );
  }

  function take(file, sheet) {
    reading.show(async (signal) => {
      const options = isMapping(holder.table) ? given(holder.table).filter(([key]) => isOption(key)) : [];
      const found = await read({ ...Object.fromEntries(options), sheet }, file);
      if (signal.aborted) return null;
      form.changed((holder.table = { text: found.text, ...Object.fromEntries(options) }));
      const kept = options.map(([key, value]) => `${key}: ${fieldText(value)}`).join("; ");
      fill(taken, kept && note(`The table's options still apply (${kept}).`));
      const hadFocus = body.contains(document.activeElement);
      drawCells(found);
      if (hadFocus) body.querySelector(".cells input").focus();
      return report(found, true);
    });
  }

  function intake() {
    const area = el("textarea", {
      rows: 3,
      spellcheck: false,
      ariaLabel: `Paste the ${label.toLowerCase()}`,
    });
    area.placeholder = "Copy the cells in your spreadsheet, with their headings, and paste them here";
    area.oninput = ({ data, inputType }) => {
      const isPasted =
        inputType !== "insertText" ? !/^(delete|insertLine|insertComp)/.test(inputType) : data?.length > 1;
      if (!isPasted || !area.value.trim()) return;
      dropped = {};
      take(new Blob([area.value]));
    };
    const sheet = textInput(dropped.sheet, "the only one");
    function takeFile(file) {
      dropped = { file, sheet: sheet.value || undefined };
      if (file) take(file, dropped.sheet);
      else if (holder.table) fill(taken, note("To read that sheet, drop the workbook here."));
    }
    sheet.onchange = () => takeFile(dropped.file);
    const drop = dropZone(`${label} file`, "Drop a CSV or Excel file", ([file]) => takeFile(file));
    return box("intake", area, drop, field("Workbook's sheet", sheet));
  }

  function start() {
    const cells = emptyCells(parameters);
    drawCells({ cells }, (holder.table = { text: cellsText(cells) }));
    edited();
    body.querySelector(".cells input").focus();
  }

  function drawEmpty() {
    const about =
      "A row for each storey, with its weight, height, stiffness and strength. Without one, give the values below.";
    refill(body, muted(about), intake(), box("row", button("Type a table here", start, "small")));
  }

  if (typeof holder.table?.text === "string") {
    reading.show(async () => {
      const withoutOptions = () => read({ text: holder.table.text }).catch(() => ({ cells: [] }));
      const refused = async ({ message }) => ({ ...(await withoutOptions()), error: message });
      const found = await read().catch(refused);
      drawCells(found);
      return report(found, false);
    });
  } else {
    drawEmpty();
    announce([]);
    if (holder.table)
      fill(
        taken,
        note("The study names its table's file, which the service cannot open. Drop that file here."),
      );
  }
  return box("stack", body, reading.element, taken);
}
