// The answers as a table, and a figure beside it.

import { get } from "../lib/api.js";
import { box } from "../lib/dom.js";
import { caption } from "../lib/format.js";
import { picture } from "../lib/picture.js";
import { answer } from "./answer.js";
import { explorer, fitting } from "./explorer.js";
import { keyText } from "./keys.js";

const captioned = (offer) => ({
  ...offer,
  id: offer.name,
  text: `${caption(offer.name)}: ${offer.description}`,
});

const readyFirst = (a, b) => Boolean(a.keys.required) - Boolean(b.keys.required);

/** The study's own questions come first, with their keys. */
export function questions(offers, asked) {
  const own = asked.flatMap(({ name, keys }, index) => {
    if (keys.across?.length === 0) keys = { ...keys, across: "none" }; // an address holds no empty list
    const offer = offers.find((each) => each.name === name);
    const written = Object.entries(keys).map(([key, value]) => `${key.replace("_", " ")} ${keyText(value)}`);
    const text = `${caption(name)}: ${written.join("; ")}`;
    return offer
      ? [{ ...captioned(offer), ...(written.length && { id: `${name}-${index + 1}`, given: keys, text }) }]
      : [];
  });
  const rest = offers.map(captioned).filter((offer) => !own.some((each) => each.id === offer.id));
  return [...own, ...rest.toSorted(readyFirst)];
}

/** The output that a question limits, with its other keys. The service finds the strictest criterion. */
export function limitOf({ name, keys }) {
  const [, output] = String([keys.limits ?? keys.subject_to].flat()[0]).match(/(\w+)\s*[<≤≦＜]/) ?? [];
  if (output) return { statistic: name === "criteria" ? "" : "mean", ...keys, output };
  if (name !== "crossing") return null;
  const isOutput = /^\p{L}/u.test(keys.equals);
  return { statistic: "mean", ...keys, x: keys.over, limit: isOutput ? "" : keys.equals };
}

/** A crossing is seen in the figure `response`, with its limit as a line, and criteria in `storeys`. */
function asFigure(question) {
  if (question.name === "crossing") return { name: "response", keys: limitOf(question) };
  return question.name === "criteria" ? { name: "storeys", keys: {} } : question;
}

/** The figures that the study's questions are seen in come first, with those questions' keys. */
export function figures(offers, contents) {
  const all = offers.map((offer) => {
    const asked = contents.queries.map(asFigure).find((each) => each.name === offer.name);
    return { ...captioned(offer), given: asked && fitting(asked.keys, offer, contents) };
  });
  return [...all.filter((each) => each.given), ...all.filter((each) => !each.given).toSorted(readyFirst)];
}

export const figure = (path, { name, description }, keys, signal) =>
  picture(`${path}/figures/${name}`, keys, name, description, signal);

export async function resultsPanel({ path, contents }) {
  const [queries, plots] = await Promise.all([get(`${path}/queries`), get(`${path}/figures`)]);
  const draw = (offer, keys, view, turn, signal) => figure(path, offer, keys, signal);
  const ask = ({ name }, ...rest) => answer(path, name, ...rest);
  const drawing = explorer("Figures", "Figure", figures(plots, contents), contents, draw);
  const sliceOf = ({ keys }) => fitting(keys, { keys: { properties: {} } }, contents);
  function follow(question) {
    const { name, keys } = asFigure(question);
    drawing.follow({ name, keys: question.name === "criteria" ? sliceOf(question) : keys });
  }
  const cards = [
    explorer("Answers", "Query", questions(queries, contents.queries), contents, ask, follow),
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
