// Editing the draft, as a form or as YAML, while the service checks it.

import { post, save } from "../lib/api.js";
import { box, button, card, el, fill, heading, muted, note, problem, slot, tabs } from "../lib/dom.js";
import { bytes, counted, duration, whole } from "../lib/format.js";
import { draft, keepDraft } from "./draft.js";
import { studyForm } from "./form.js";
import { startView } from "./start.js";

const TYPING_PAUSE = 350; // ms

function size(found) {
  const factors = Object.entries(found.dimensions).map(([name, count]) => `${name}\u00a0(${whole(count)})`);
  return [
    el("p", { className: "run-count" }, counted(found.runs_total, "run")),
    el("p", { className: "detail" }, factors.join(" × ")),
    el(
      "p",
      { className: "detail muted" },
      `About ${duration(found.core_seconds)} on one core, and ${bytes(found.result_bytes)} of results`,
    ),
    found.warnings.map(note),
  ];
}

export async function editorView() {
  if (draft() === null) return startView();
  const body = box("stack");
  const verdict = slot();
  const submit = button("Run the study", run, "primary");
  let timer;
  let missing = () => [];

  async function run() {
    location.hash = `#/studies/${(await post("v1/studies", draft())).id}`;
  }

  function check(pause = 0) {
    clearTimeout(timer);
    submit.disabled = true;
    verdict.show(async () => {
      const text = draft();
      await new Promise((resolve) => (timer = setTimeout(resolve, pause)));
      if (missing().length) return muted(`Give a value for ${missing().join(", ")}.`);
      const found = await post("v1/studies/validate", text);
      if (text === draft()) submit.disabled = false;
      return size(found);
    });
  }

  function changed(text) {
    if (text === draft()) return;
    keepDraft(text);
    check(TYPING_PAUSE);
  }

  function showText(error) {
    const area = el("textarea", {
      className: "yaml",
      value: draft(),
      spellcheck: false,
      ariaLabel: "The study as YAML",
    });
    area.oninput = () => changed(area.value);
    missing = () => [];
    fill(body, error && problem({ message: `The form cannot show this study: ${error.message}` }), area);
  }

  async function open(tab) {
    let isOpen = true;
    try {
      if (tab === "YAML") showText();
      else {
        const form = await studyForm(draft(), changed);
        missing = form.missing;
        fill(body, form.element);
      }
    } catch (error) {
      showText(error);
      isOpen = false;
    }
    check();
    return isOpen;
  }

  const first = (await open("Form")) ? "Form" : "YAML";
  verdict.element.role = "status";
  return box(
    "stack",
    heading(
      "Edit the study",
      "",
      button("Save as YAML", () => save(new Blob([draft()]), "study.yaml")),
    ),
    tabs(["Form", "YAML"], open, first),
    box("editor", body, el("aside", {}, card("Before it runs", verdict.element, submit))),
  );
}
