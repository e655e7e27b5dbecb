// Form controls. Each is an element with a `value`, and fires `change`.

import { box, el, fill, prose } from "./dom.js";

/** Options are `{value, text?, title?, detail?}`. A chosen value that is not among them is added. */
function including(options, chosen) {
  const missing = chosen.filter((value) => !options.some((option) => option.value === value));
  return [...options, ...missing.map((value) => ({ value }))];
}

export function select(options, chosen = options[0].value) {
  const option = ({ value, text = value, title = "" }) => el("option", { value, title }, text);
  return Object.assign(el("select", {}, including(options, [chosen]).map(option)), { value: chosen });
}

export const textInput = (value = "", placeholder = "") =>
  el("input", { type: "text", value, placeholder, spellcheck: false, autocapitalize: "off" });

/** A drop-down list of checkboxes, whose value is a list in the order chosen. `none` stands for an empty one. */
export function severalOf(options, chosen, none) {
  const all = including(options, chosen).map((option) => ({
    ...option,
    input: el("input", { type: "checkbox", checked: chosen.includes(option.value) }),
  }));
  const summary = el("summary");
  const rows = all.map(({ input, value, text = value, title = "", detail }) =>
    el("label", { title }, input, text, detail && el("small", {}, detail)),
  );
  const element = el("details", { className: "several" }, summary, box("menu", rows));
  let ticked = chosen.map((value) => all.find((option) => option.value === value));
  function update() {
    ticked = [...new Set([...ticked, ...all])].filter((option) => option.input.checked);
    element.value = ticked.map((option) => option.value);
    fill(summary, ticked.map((option) => option.text ?? option.value).join(", ") || none);
    summary.className = ticked.length ? "" : "muted";
  }
  element.addEventListener("change", update);
  update();
  return element;
}

addEventListener("click", (event) => {
  for (const open of document.querySelectorAll(".several[open]")) open.open = open.contains(event.target);
});

/** A control with its name above it, and perhaps a hint below. */
export function field(name, control, { title = "", hint = "" } = {}) {
  control.ariaLabel = name;
  const tag = control.matches("details") ? "div" : "label";
  return el(
    tag,
    { className: "field", title },
    el("span", {}, name),
    control,
    hint && el("small", {}, prose(hint)),
  );
}

export const described = ({ name, description }) => ({ value: name, title: description });
