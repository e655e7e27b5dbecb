// Editing the draft, as a form or as YAML, while the service checks it and sketches it.

import { pause, post, save } from "../lib/api.js";
import { box, button, el, fill, focusIn, heading, problem, slot, tabs, warning } from "../lib/dom.js";
import { bytes, counted, duration, whole } from "../lib/format.js";
import { draft, examined, keepDraft, markSafe } from "./draft.js";
import { studyForm } from "./form.js";
import { previews } from "./preview.js";
import { startView } from "./start.js";

const TYPING_PAUSE = 300; // ms

function size(found) {
  const factors = Object.entries(found.dimensions).map(([name, count]) => `${name}\u00a0(${whole(count)})`);
  const trials = found.trial_runs > 0 && `, found in up to ${whole(found.trial_runs)} trials`;
  return box(
    "size",
    el("strong", {}, counted(found.runs_total, "run")),
    el(
      "span",
      { className: "detail" },
      factors.join(" × "),
      trials,
      el(
        "small",
        {},
        `About ${duration(found.core_seconds)} on one core, and ${bytes(found.result_bytes)} of results`,
      ),
    ),
  );
}

/** The part of the form that a refusal begins by naming, such as `parameters.mass`. */
function culprit(form, refusal) {
  const message = refusal.replace(/^parameters: /, "parameters.");
  const isNamed = ({ dataset: { place } }) => message.startsWith(place) && !/\w/.test(message[place.length]);
  const named = [...form.querySelectorAll("[data-place]")].filter(isNamed);
  return named.sort((a, b) => b.dataset.place.length - a.dataset.place.length)[0];
}

function reveal(element) {
  for (let around = element; around; around = around.parentElement)
    if (around.matches("details")) around.open = true;
  element.scrollIntoView({ block: "center" });
  focusIn(element);
}

export async function editorView(signal) {
  if (draft() === null) return startView();
  const [body, status, warnings, beside] = [box("stack"), slot(), box("stack"), previews()];
  const submit = button("Run the study", run, "primary");
  let isValid = Promise.resolve(false);

  /** A table or a record that is still being read is about to change the draft. */
  async function taken() {
    while (body.querySelector("[aria-busy=true]")) await pause(50);
  }

  /** The button is never disabled, so that it can be reached while a check is under way. */
  async function run() {
    const before = [...body.querySelectorAll(".problem")];
    await taken();
    const unseen = [...body.querySelectorAll(".problem")].find((each) => !before.includes(each));
    if (unseen) return reveal(unseen);
    const refused = body.querySelector("input:invalid"); // it shows what the draft does not hold
    if (refused) return refused.reportValidity(reveal(refused));
    if (!(await isValid)) return status.element.querySelector("button")?.click();
    const { id } = await post("v1/studies", draft());
    markSafe();
    location.hash = `#/studies/${id}`;
  }

  function showFault(error) {
    const faulty = culprit(body, error.message);
    faulty?.classList.add("faulty");
    return box("fault", problem(error), faulty && button("Show me", () => reveal(faulty), "small"));
  }

  function check(wait = 0) {
    const text = draft();
    const outcome = Promise.withResolvers();
    isValid = outcome.promise;
    status.show(async (superseded) => {
      await pause(wait);
      const stop = AbortSignal.any([signal, superseded]);
      if (stop.aborted) return outcome.resolve(false);
      beside.show(text);
      const found = await examined("check", text, stop).catch((error) => error);
      const isFault = found instanceof Error;
      setTimeout(outcome.resolve, 0, !isFault); // once it is shown
      if (stop.aborted) return null;
      for (const each of body.querySelectorAll(".faulty")) each.classList.remove("faulty");
      submit.classList.toggle("primary", !isFault);
      fill(warnings, found.warnings?.map(warning));
      if (isFault) return showFault(found);
      const count = found.warnings.length;
      return box(
        "fault",
        size(found),
        count > 0 &&
          button(
            counted(count, "warning"),
            () => warnings.scrollIntoView({ block: "center" }),
            "small warning",
          ),
      );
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
    fill(body, error && problem({ message: `The form cannot show this study: ${error.message}` }), area);
  }

  async function showForm() {
    const form = await studyForm(draft(), (text) => form.isConnected && changed(text));
    fill(body, form);
  }

  async function open(tab) {
    let isOpen = true;
    await taken();
    try {
      if (tab === "yaml") showText();
      else await showForm();
    } catch (error) {
      showText(error);
      isOpen = false;
    }
    check();
    return isOpen;
  }

  const first = (await open("form")) ? "form" : "yaml";
  status.element.role = "status";
  const saver = button("Save as YAML", async () => {
    await taken();
    markSafe(save(new Blob([draft()]), "study.yaml"));
  });
  function onkeydown({ key, ctrlKey, metaKey }) {
    if (key !== "Enter" || !(ctrlKey || metaKey)) return;
    submit.focus(); // so that the field that is left reports its change
    submit.click();
  }
  submit.title = "Ctrl+Enter";
  return el(
    "div",
    { className: "stack", onkeydown },
    heading("Edit the study", "", saver),
    tabs({ form: "Form", yaml: "YAML" }, open, first).element,
    box(
      "editor",
      body,
      el("aside", { className: "stack", ariaLabel: "Preview", tabIndex: 0 }, warnings, beside.element),
    ),
    box("run-bar", status.element, submit),
  );
}
