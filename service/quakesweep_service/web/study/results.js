// The answers as a table, and a figure beside it.

import { download, get } from "../lib/api.js";
import { field, select } from "../lib/controls.js";
import { box, button, card, el, fill, muted, slot } from "../lib/dom.js";
import { picture } from "../lib/picture.js";
import { answerTable } from "./answer.js";
import { keyFields, sliceFields } from "./keys.js";

/** A card to choose one of `offers`, each `{name, description, keys, text, given}`, and set its keys and slice. */
function explorer(title, noun, offers, contents, render, onChange = () => {}) {
  if (!offers.length) return { element: card(title, muted("This study has none.")), refresh() {}, follow() {} };
  const chooser = select(offers.map((offer, index) => ({ value: String(index), text: offer.text })));
  const [controls, result] = [box("stack"), slot()];
  let read;

  function choose(given = offers[chooser.value].given ?? {}) {
    const schema = offers[chooser.value].keys;
    const dimensions = contents.dimensions.filter(({ name }) => !(name in schema.properties));
    const [keys, slice] = [keyFields(schema, contents, given), sliceFields(dimensions, given)];
    const open = dimensions.some(({ name }) => name in given);
    read = () => ({ ...given, ...keys.values(), ...slice.values() });
    fill(
      controls,
      box("fields", keys.fields),
      slice.fields.length > 0 &&
        el("details", { open }, el("summary", {}, "Slice"), box("fields", slice.fields)),
    );
    refresh();
  }

  function refresh() {
    const [offer, keys] = [offers[chooser.value], read()];
    const missing = (offer.keys.required ?? []).filter((key) => keys[key] === "");
    const wanted = (key) => muted(`Give ${key}. ${offer.keys.properties[key].description ?? ""}`);
    result.show(() => (missing.length ? missing.map(wanted) : render(offer, keys)));
  }

  /** Turns to the offer of this name, if there is one. */
  function follow({ name, keys }) {
    const index = offers.findIndex((offer) => offer.name === name);
    if (index < 0) return;
    chooser.value = String(index);
    choose(fitting(keys, offers[index], contents));
  }

  const changed = (update) => () => {
    update();
    onChange({ name: offers[chooser.value].name, keys: read() });
  };
  chooser.onchange = changed(choose);
  controls.onchange = changed(refresh);
  choose();
  return { element: card(title, field(noun, chooser), controls, result.element), refresh, follow };
}

/** Those of these keys that the offer takes. */
function fitting(keys, offer, { dimensions }) {
  const fits = ([key]) => key in offer.keys.properties || dimensions.some((each) => each.name === key);
  return Object.fromEntries(Object.entries(keys).filter((entry) => fits(entry) && String(entry[1]) !== ""));
}

const captioned = (offer) => ({ ...offer, text: `${offer.name}: ${offer.description}` });

/** The study's own questions come first, with their keys. */
function questions(offers, asked) {
  const own = asked.map(({ name, keys }) => {
    const offer = captioned(offers.find((each) => each.name === name));
    const written = Object.entries(keys)
      .map(([key, value]) => `${key} ${value}`)
      .join("; ");
    return { ...offer, given: keys, text: written ? `${name}: ${written}` : offer.text };
  });
  return [...own, ...offers.map(captioned).filter((offer) => !own.some((each) => each.text === offer.text))];
}

/** A crossing is seen in the figure `response`, with its limit as a line. */
function asFigure({ name, keys }) {
  if (name !== "crossing") return { name, keys };
  const limit = /^\p{L}/u.test(keys.equals) ? "" : keys.equals; // it may be another output
  return { name: "response", keys: { ...keys, x: keys.over, limit } };
}

/** A figure that is named after one of the study's questions comes first, with that question's keys. */
function figures(offers, contents) {
  const all = offers.map((offer) => {
    const asked = contents.queries.map(asFigure).find((each) => each.name === offer.name);
    return { ...captioned(offer), given: asked && fitting(asked.keys, offer, contents) };
  });
  return [...all.filter((each) => each.given), ...all.filter((each) => !each.given)];
}

export async function resultsPanel({ path, contents }) {
  const [queries, plots] = await Promise.all([get(`${path}/queries`), get(`${path}/figures`)]);

  async function answer({ name }, keys) {
    const address = `${path}/queries/${name}`;
    const csv = button("CSV", () => download(address, { ...keys, format: "csv" }, `${name}.csv`), "small");
    return answerTable(await get(address, keys), csv);
  }

  const figure = ({ name, description }, keys) => picture(`${path}/figures/${name}`, keys, name, description);
  const drawing = explorer("Figures", "Figure", figures(plots, contents), contents, figure);
  const follow = (question) => drawing.follow(asFigure(question));
  const cards = [
    explorer("Answers", "Question", questions(queries, contents.queries), contents, answer, follow),
    drawing,
  ];
  return {
    element: box(
      "halves",
      cards.map((each) => each.element),
    ),
    refresh: () => cards.forEach((each) => each.refresh()),
  };
}
