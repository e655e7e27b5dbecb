// The study's records: those chosen, a list to add from, and a place to drop files.

import { get } from "../lib/api.js";
import { field } from "../lib/controls.js";
import { box, card, el, fill, muted, slot } from "../lib/dom.js";
import { preview } from "../records/preview.js";
import { uploader } from "../records/upload.js";
import { blockList, flow } from "./yaml.js";

export async function recordsPart(written) {
  const suites = await get("v1/suites");
  let records = await get("v1/records");
  let entries = written;
  const chosen = box("row");
  const shown = slot();
  const adder = el("select", { onchange: () => add([adder.value]) });

  function chip(entry) {
    const text = typeof entry === "string" ? entry : flow(entry);
    const record = records.find((each) => each.name === entry);
    const look = () => shown.show(() => preview(record));
    const drop = () => set(entries.filter((each) => each !== entry));
    return box(
      "chip",
      record
        ? el("button", { title: "Show its waveform and spectrum", onclick: look }, text)
        : el("span", {}, text),
      el("button", { ariaLabel: `Remove ${text}`, onclick: drop }, "×"),
    );
  }

  function draw() {
    const option = ({ name, description }) =>
      el(
        "option",
        { value: name, disabled: entries.includes(name) },
        description ? `${name}: ${description}` : name,
      );
    const group = (label, items) => items.length > 0 && el("optgroup", { label }, items.map(option));
    fill(chosen, entries.length ? entries.map(chip) : muted("None yet."));
    fill(
      adder,
      el("option", { value: "" }, "Choose…"),
      group(
        "Uploaded",
        records.filter((each) => !each.suite),
      ),
      group("Suites", suites),
      group(
        "Built in",
        records.filter((each) => each.suite),
      ),
    );
  }

  function set(changed) {
    entries = changed;
    draw();
    element.dispatchEvent(new Event("change", { bubbles: true }));
  }

  const add = (names) => set([...new Set([...entries, ...names])]);

  async function uploaded(added) {
    records = await get("v1/records");
    add(added.map((each) => each.name));
    shown.show(() => preview(added[0]));
  }

  const element = card(
    "Records",
    chosen,
    field("Add a suite or record", adder),
    await uploader(uploaded),
    shown.element,
  );
  draw();
  return { element, yaml: () => blockList(entries.map(flow)) };
}
