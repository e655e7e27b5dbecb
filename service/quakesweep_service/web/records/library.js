// The uploaded and built-in records.

import { draft, editWithRecord } from "../editor/draft.js";
import { get, remove } from "../lib/api.js";
import { box, button, card, el, fill, heading, muted, slot, table } from "../lib/dom.js";
import { preview, recordPath } from "./preview.js";
import { uploader } from "./upload.js";

const UNITS = { Record: "", PGA: "m/s²", PGV: "m/s", Length: "s", Step: "s" };
const headings = () => Object.entries(UNITS).map(([name, unit]) => [name, el("small", {}, unit)]);

export async function recordsView() {
  const [list, shown] = [box("stack"), slot()];

  function show(record) {
    for (const link of list.querySelectorAll(".link")) link.ariaCurrent = link.textContent === record.name;
    const actions = box(
      "row",
      draft() !== null && button("Add to the study", () => editWithRecord(record.name), "primary"),
      !record.suite && button("Delete", () => discard(record), "danger"),
    );
    shown.show(async () => [await preview(record), actions]);
  }

  async function discard({ name }) {
    if (!confirm(`Delete the record ${name}? Studies keep their own copies.`)) return;
    await remove(recordPath(name));
    await load();
  }

  function choose(record) {
    show(record);
    shown.element.scrollIntoView({ block: "nearest", behavior: "smooth" });
  }

  const row = (record) => [
    el("button", { className: "link", onclick: () => choose(record) }, record.name),
    record.pga.toFixed(2),
    record.pgv.toFixed(3),
    record.duration.toFixed(1),
    Number(record.dt.toPrecision(4)),
  ];

  async function load(added = []) {
    const records = await get("v1/records");
    const rows = (some) =>
      some.length ? table(headings(), some.map(row), [1, 2, 3, 4]) : muted("None yet.");
    fill(
      list,
      rows(records.filter((each) => !each.suite)),
      el("h2", {}, "Built in"),
      rows(records.filter((each) => each.suite)),
    );
    show(added[0] ?? records[0]);
  }

  const [drop] = await Promise.all([uploader(load), load()]);
  return box(
    "stack",
    heading("Records", "Ground motions that any study can use by name."),
    box("halves", card("Uploaded", drop, list), card("Waveform and spectra", shown.element)),
  );
}
