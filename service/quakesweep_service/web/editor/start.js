// Where a study begins: an example, or a model's parameter table.

import { get } from "../lib/api.js";
import { box, el, heading, muted } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { draft, edit, parsed } from "./draft.js";
import { preambleProse, studyText } from "./yaml.js";

const choice = (title, description, tag, text) =>
  el(
    "button",
    { className: "card choice", onclick: () => edit(text) },
    el("strong", {}, title),
    el("span", { className: "muted" }, description),
    el("code", {}, tag),
  );

async function exampleChoice({ name, text }) {
  const study = await parsed(text);
  return choice(study.name || name, study.description || preambleProse(text), name, text);
}

function modelChoice({ name, description, parameters }) {
  const text = studyText({ model: name, parameters: {}, records: ["classic"] });
  return choice(name, description, counted(parameters.length, "parameter"), text);
}

export async function startView() {
  const [examples, models] = await Promise.all([get("v1/examples"), get("v1/models")]);
  const resume = draft() !== null && el("a", { className: "button", href: "#/edit" }, "Continue your draft");
  return box(
    "stack",
    heading("New study", "A study runs a model for every combination of parameters and records.", resume),
    el("h2", {}, "From an example"),
    examples.length
      ? box("choices", await Promise.all(examples.map(exampleChoice)))
      : muted("There are none."),
    el("h2", {}, "From a model's parameter table"),
    box("choices", models.map(modelChoice)),
  );
}
