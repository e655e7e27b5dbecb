// Dropping in record files. A file that is refused waits, with the reason and the options for reading it.

import { constant, post } from "../lib/api.js";
import { dropZone, field, plain, select, textInput } from "../lib/controls.js";
import { box, button, el, fill, muted, problem } from "../lib/dom.js";

function optionInput({ choices, is_file: isFile }) {
  if (isFile) return el("input", { type: "file" });
  return choices.length ? select([{ value: "", text: "As the file says" }, ...plain(choices)]) : textInput();
}

/** The options that a refusal names are shown, and the others are folded away. */
function optionFields(options, error) {
  const words = new Set(error.message.split(/\W+/));
  const isAsked = ({ name, input }) => input.value || words.has(name);
  const fields = (some) =>
    box(
      "fields wide",
      some.map(({ name, input, hint }) => field(name, input, { hint })),
    );
  const others = options.filter((option) => !isAsked(option));
  return [
    fields(options.filter(isAsked)),
    el("details", {}, el("summary", {}, "Other options"), fields(others)),
  ];
}

/** `uploaded` is called with the records of each file that is accepted. */
export async function uploader(uploaded) {
  const { record_options: offered } = await constant("v1/drafts/vocabulary");
  const waiting = box("stack");

  function take(file) {
    const element = el(
      "div",
      { className: "upload stack", role: "group", ariaLabel: file.name, ariaBusy: "true" },
      muted(`Reading ${file.name}…`),
    );
    const options = offered.map((option) => ({ ...option, input: optionInput(option) }));
    async function send() {
      element.ariaBusy = "true";
      const body = new FormData();
      body.set("file", file);
      for (const { name, input } of options) if (input.value) body.set(name, input.files?.[0] ?? input.value);
      try {
        await uploaded(await post("v1/records", body));
        element.remove();
      } catch (error) {
        element.ariaBusy = "false";
        const actions = box(
          "row",
          button("Read it again", send, "primary"),
          button("Discard", () => element.remove()),
        );
        fill(element, el("h3", {}, file.name), problem(error), optionFields(options, error), actions);
      }
    }
    waiting.append(element);
    return send;
  }

  async function takeAll(files) {
    for (const send of files.map(take)) await send();
  }

  return box("stack", dropZone("Record files", "Drop record files here", takeAll, true), waiting);
}
