// A sheet of cells to edit in place. Tab enters and leaves it, and the arrows and Enter move within it.

import { textInput, wired } from "../lib/controls.js";
import { box, button, el, fill } from "../lib/dom.js";

const letters = (column) =>
  (column > 25 ? letters(Math.floor(column / 26) - 1) : "") + String.fromCharCode(65 + (column % 26));

/** Edits `rows`, which hold text, in place. While the columns `arePlaced` by letter or order, none moves. */
export function cellSheet(label, rows, changed, arePlaced) {
  const sheet = el("table", { className: "cells", ariaLabel: label });
  let at = [0, 0];
  const width = () => Math.max(1, ...rows.map((row) => row.length));
  const inputAt = ([row, column]) => sheet.tBodies[0].rows[row]?.cells[column + 1]?.firstChild;

  function moveKey(event) {
    const { key, target } = event;
    const isWhole = target.selectionEnd - target.selectionStart === target.value.length;
    const step = {
      ArrowUp: [-1, 0],
      ArrowDown: [1, 0],
      Enter: [1, 0],
      ArrowLeft: (isWhole || !target.selectionEnd) && [0, -1],
      ArrowRight: (isWhole || target.selectionStart === target.value.length) && [0, 1],
    }[key];
    if (!step || event.isComposing || event.ctrlKey) return;
    event.preventDefault();
    const next = inputAt([at[0] + step[0], at[1] + step[1]]);
    next?.focus();
    next?.select();
  }

  function pasteBlock(event) {
    const text = event.clipboardData.getData("text").replace(/\r?\n$/, "");
    if (!/[\t\n]/.test(text)) return;
    event.preventDefault();
    for (const [down, line] of text.split(/\r?\n/).entries()) {
      const row = (rows[at[0] + down] ??= []);
      for (const [across, cell] of line.split("\t").entries()) row[at[1] + across] = cell;
    }
    reshaped();
    inputAt(at).focus();
  }

  function cell(row, column) {
    const name = `${label} ${letters(column)}${row + 1}`;
    const input = wired(textInput(rows[row][column]), name, (text) => changed((rows[row][column] = text)));
    input.tabIndex = row === at[0] && column === at[1] ? 0 : -1;
    input.onfocus = () => {
      inputAt(at).tabIndex = -1;
      [input.tabIndex, at] = [0, [row, column]];
    };
    return el("td", {}, input);
  }

  function draw() {
    if (!rows.length) rows.push([]);
    const columns = [...Array(width()).keys()];
    for (const row of rows) for (const column of columns) row[column] ??= "";
    at = [Math.min(at[0], rows.length - 1), Math.min(at[1], width() - 1)];
    const edge = (scope, text) => el("th", { scope }, text);
    fill(
      sheet,
      el(
        "thead",
        {},
        el(
          "tr",
          {},
          el("td"),
          columns.map((column) => edge("col", letters(column))),
        ),
      ),
      el(
        "tbody",
        {},
        rows.map((_, row) =>
          el(
            "tr",
            {},
            edge("row", row + 1),
            columns.map((column) => cell(row, column)),
          ),
        ),
      ),
    );
  }

  function reshaped() {
    draw();
    changed();
  }

  const deleteCell = (row) => (arePlaced() ? (row[at[1]] = "") : row.splice(at[1], 1));
  const action = (text, change) => button(text, () => reshaped(change()), "small");
  Object.assign(sheet, { onkeydown: moveKey, onpaste: pasteBlock });
  draw();
  return [
    box("scroll", sheet),
    box(
      "row",
      action("Add a row below", () => rows.splice(at[0] + 1, 0, [])),
      action("Delete the row", () => rows.splice(at[0], 1)),
      action("Add a column", () => rows[0].push("")),
      action("Delete the column", () => rows.forEach(deleteCell)),
    ),
  ];
}

/** By default, as a spreadsheet puts cells on the clipboard. */
export function cellsText(rows, separator = "\t") {
  const needsQuotes = (cell) => /["\t\n，]/.test(cell) || cell.includes(separator);
  const quoted = (cell) => (needsQuotes(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  return rows.map((row) => `${row.map(quoted).join(separator)}\n`).join("");
}
