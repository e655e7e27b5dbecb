// Dropping in record files. A file that is refused waits, with the reason and the options for reading it.

import { openApi, post } from "../lib/api.js";
import { field, textInput } from "../lib/controls.js";
import { box, button, el, fill, muted, problem } from "../lib/dom.js";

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
  const form = (await openApi()).paths["/v1/records"].post.requestBody.content["multipart/form-data"].schema;
  const waiting = box("stack");

  function take(file) {
    const element = el(
      "div",
      { className: "upload stack", role: "group", ariaLabel: file.name },
      muted(`Reading ${file.name}…`),
    );
    const options = Object.entries(form.properties)
      .filter(([name]) => name !== "file")
      .map(([name, { format, description }]) => ({
        name,
        hint: description,
        input: format === "binary" ? el("input", { type: "file" }) : textInput(),
      }));
    async function send() {
      const body = new FormData();
      body.set("file", file);
      for (const { name, input } of options) if (input.value) body.set(name, input.files?.[0] ?? input.value);
      try {
        await uploaded(await post("v1/records", body));
        element.remove();
      } catch (error) {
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
    const sends = [...files].map(take);
    input.value = ""; // so that the same file can be chosen again
    for (const send of sends) await send();
  }

  const input = el("input", {
    type: "file",
    multiple: true,
    ariaLabel: "Record files",
    onchange: () => takeAll(input.files),
  });
  const zone = el(
    "label",
    { className: "drop" },
    input,
    el("strong", {}, "Drop record files here"),
    " or choose them",
  );
  zone.ondragover = (event) => {
    event.preventDefault();
    zone.classList.add("over");
  };
  zone.ondragleave = () => zone.classList.remove("over");
  zone.ondrop = (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    takeAll(event.dataTransfer.files);
  };
  return box("stack", zone, waiting);
}
