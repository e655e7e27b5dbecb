// A query's answer as a table in engineers' units. The service sorts it, and sends a page at a time.

import { download, get } from "../lib/api.js";
import { saver } from "../lib/controls.js";
import { badge, box, el, fold, muted, note } from "../lib/dom.js";
import { pager, table } from "../lib/table.js";

/** Sentences about an answer. Those that warn stand out, and come first. */
export function notes(sentences) {
  const isPlain = (text) => text.startsWith("The answer rests on");
  const loud = sentences.filter((text) => !isPlain(text));
  return [loud.length > 0 && note(loud.join("\n")), sentences.filter(isPlain).map((text) => muted(text))];
}

export const outcome = (passes) => (passes ? badge("passes", "pass") : badge("fails", "fail"));

export function shownTable(caption, { columns, rows }, sorting) {
  const cell = (value, { name }) => {
    if (typeof value === "boolean") return name === "passes" ? outcome(value) : value ? "yes" : "no";
    return value?.length > 48 ? el("span", { className: "prose" }, value) : (value ?? "–");
  };
  const cells = rows.map((row) => row.map((value, index) => cell(value, columns[index])));
  return table(caption, columns, cells, sorting);
}

/** `view` holds `_sort` and `_offset`, and `turn` is called with another. */
export async function answer(path, name, keys, view, turn, signal) {
  const found = await get(`${path}/views/answers/${name}`, { ...keys, ...view }, signal);
  const sorting = { order: view._sort, sort: (order) => turn({ _sort: order }) };
  const saveCsv = () => download(`${path}/queries/${name}`, { ...keys, format: "csv" }, `${name}.csv`);
  const meaning = ({ title, hint }) => [el("dt", {}, title), el("dd", {}, hint)];
  return [
    notes(found.notes),
    shownTable("The answer", found, sorting),
    box(
      "row apart",
      pager(found.offset, found.page_size, found.row_count, ["row", "rows"], (_offset) =>
        turn({ ...view, _offset }),
      ),
      saver("CSV, in SI", path, saveCsv),
    ),
    fold("What the columns mean", false, el("dl", { className: "meanings" }, found.columns.map(meaning))),
  ];
}
