// Form controls. Each is an element with a `value`, and fires `change`.

import { pause } from "./api.js";
import { box, button, el, fill, prose } from "./dom.js";
import { headline } from "./format.js";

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
    el("label", { title }, input, el("span", {}, text, detail && el("small", {}, detail))),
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
  element.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    element.open = false;
    summary.focus();
  });
  update();
  return element;
}

for (const type of ["click", "focusin"]) {
  addEventListener(type, (event) => {
    for (const open of document.querySelectorAll(".several[open]")) open.open = open.contains(event.target);
  });
}

/** Gives a control its name for screen readers, and calls `edited` with its value at each edit. */
export function wired(control, ariaLabel, edited) {
  const isTyped = control.matches("input[type=text], input[type=search], textarea");
  control.addEventListener(isTyped ? "input" : "change", () => edited(control.value));
  return Object.assign(control, { ariaLabel });
}

/** A button that downloads what is shown of `path`. While that is replaced, it presses its successor. */
export function saver(text, path, action) {
  async function press() {
    const renewed = element.closest(".slot[aria-busy=true]");
    if (!renewed) return action();
    while (renewed.ariaBusy === "true") await pause(50);
    [...renewed.querySelectorAll("button")].find((each) => each.value === element.value)?.click();
  }
  const element = Object.assign(button(text, press, "small"), { value: `${text} ${path}` });
  return element;
}

export const plain = (values) => values.map((value) => ({ value }));

/** A place to drop files, or to choose them. */
export function dropZone(label, invitation, take, multiple = false) {
  async function taken(files) {
    const list = [...files];
    input.value = ""; // so that the same file can be chosen again
    if (list.length) await take(list);
  }
  const input = el("input", { type: "file", multiple, ariaLabel: label, onchange: () => taken(input.files) });
  const choose = multiple ? " or choose them" : " or choose one";
  const zone = el(
    "label",
    { className: "drop" },
    input,
    el("span", {}, el("strong", {}, invitation), choose),
  );
  zone.ondragover = (event) => {
    event.preventDefault();
    zone.classList.add("over");
  };
  zone.ondragleave = () => zone.classList.remove("over");
  zone.ondrop = (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    taken(event.dataTransfer.files);
  };
  return zone;
}

/** A control with its name above it, and perhaps a hint below. */
export function field(name, control, { title = "", hint = "" } = {}) {
  if (!control.matches("div, span")) control.ariaLabel ||= name;
  const tag = control.matches("details, div") ? "div" : "label";
  return el(
    tag,
    { className: "field", title },
    el("span", {}, name),
    control,
    hint && el("small", {}, prose(hint)),
  );
}

/** An output or a dimension as an option. */
export const described = ({ name, description }) => ({
  value: name,
  text: description && description.toLowerCase() !== name ? `${name}: ${headline(description)}` : name,
  title: description,
});
