// A query's answer as a table, with its units, its notes and what its columns mean.

import { box, el, muted, note, table } from "../lib/dom.js";
import { columnFormat, counted, unit, whole } from "../lib/format.js";

const MOST_ROWS = 500;

export function answerTable({ rows: all, row_count: count, units, descriptions, notes }, ...actions) {
  const rows = all.slice(0, MOST_ROWS);
  const isBlank = (name) => !(name in units) && rows.every((row) => row[name] === null); // as when no reason is given
  const names = Object.keys(descriptions).filter((name) => !isBlank(name));
  const formats = names.map((name) => columnFormat(rows.map((row) => row[name])));
  const breakable = (name) => name.split(/(?<=\w{4}_)(?=\w{5})/).map((part) => [part, el("wbr")]);
  const head = (name) => [
    el("span", { title: descriptions[name] }, breakable(name)),
    el("small", {}, unit(units[name])),
  ];
  const meaning = (name) => [el("dt", {}, el("code", {}, name)), el("dd", {}, descriptions[name])];
  const cell = (row, name, column) =>
    row[name] === null && row.reason === "collapsed" ? "collapsed" : formats[column](row[name]);
  const extent =
    count > rows.length
      ? `The first ${MOST_ROWS} of ${whole(count)} rows; the CSV has all.`
      : counted(count, "row");
  return [
    notes.map(note),
    table(
      names.map(head),
      rows.map((row) => names.map((name, column) => cell(row, name, column))),
      names.flatMap((name, column) => (name in units ? [column] : [])),
    ),
    box("row apart", muted(extent), actions),
    el("dl", { className: "meanings" }, names.filter((name) => descriptions[name] !== name).map(meaning)),
  ];
}
