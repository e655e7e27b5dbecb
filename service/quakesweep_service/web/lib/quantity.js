// Fields for numbers. A bare number is in the unit that the field shows, and is written with that unit.

import { textInput, wired } from "./controls.js";
import { el } from "./dom.js";
import { unit as unitText } from "./format.js";

const BARE = /^[+-]?[\d.]+(e[+-]?\d+)?(\s*\/\s*[\d.]+)?$/i;
const WITH_UNIT = /^([+-]?[\d.]+(?:e[+-]?\d+)?)\s*(?!e[+-]?\d)([^\d\s./,].*)$/i;

/** Whether it needs this unit beside it. A fraction is a ratio already, and no percentage. */
const takes = (unit, text) => BARE.test(text) && !(unit === "%" && text.includes("/"));
export const inUnit = (unit, item) => (unit && BARE.test(String(item)) ? `${item} ${unit}` : item);

/** `declared` is a parameter or an output: its `unit` is SI, and `shown_unit` is `shown_size` of that. */
export function numberText(value, { unit, shown_unit: shown, shown_size: size = 1 }) {
  if (typeof value === "number") return String(Number((value / size).toPrecision(12)));
  const text = String(value ?? "");
  if (takes(shown, text)) return size === 1 ? text : `${text} ${unit}`;
  const [, number, written] = text.match(WITH_UNIT) ?? [];
  return written && written === shown ? number : text;
}

function value(text, { shown_unit: shown, shown_size: size = 1 }) {
  if (!takes(shown, text)) return text || undefined;
  if (size !== 1 || unitText(shown)) return `${text} ${shown}`;
  return Number.isNaN(Number(text)) ? text : Number(text);
}

const items = (text) =>
  text
    .split(/,\s+|[;\t]|,$/)
    .map((item) => item.trim())
    .filter(Boolean);

/** A unit on the last item alone is that of all: `25, 50 kine`. */
function shared(all) {
  const last = all.at(-1)?.match(WITH_UNIT)?.[2];
  const isShared = last && all.slice(0, -1).every((item) => BARE.test(item));
  return isShared ? all.map((item) => (takes(last, item) ? inUnit(last, item) : item)) : all;
}

/** So that none takes the last one's unit: each with its own, or beside a plain ratio, as ratios. */
function unshared(texts, declared) {
  if (!texts.some((each) => WITH_UNIT.test(each))) return texts;
  const values = texts.map((each) => value(each, declared));
  const ratio = (each) => (/%$/.test(each) ? numberText(parseFloat(each) / 100, RATIO) : each);
  return values.some((each) => BARE.test(each)) ? values.map(ratio) : values;
}

/** Values that were all written in one unit keep it as their field's, so that retyping one cannot change it. */
function inOwnUnit(values, declared) {
  const units = new Set(values.map((each) => String(each).match(WITH_UNIT)?.[2]));
  const [own] = units;
  return units.size === 1 && own && declared.unit !== "1" ? { ...declared, shown_unit: own } : declared;
}

function withSuffix(label, written, usual, placeholder, split, edited) {
  const declared = inOwnUnit(written, usual);
  const isBare = (item) => takes(declared.shown_unit, item);
  const texts = written.map((each) => numberText(each, declared));
  const text = unshared(texts, declared).join(", ");
  const suffix = el("span", { className: "suffix" }, unitText(declared.shown_unit));
  // Not NFKC, which would turn 10⁶ into 106.
  const narrow = (sign) => String.fromCharCode(sign.charCodeAt(0) - 0xfee0);
  const typed = () => split(input.value.replace(/[！-～]/g, narrow).trim());
  const read = () => shared(typed());
  const mark = () => (suffix.hidden = input.value.trim() !== "" && !read().some(isBare));
  const input = wired(textInput(text, declared === usual ? placeholder : ""), label, () => {
    mark();
    edited(read().map((item) => value(item, declared)));
  });
  input.addEventListener("blur", () => {
    if (String(read()) !== String(typed())) input.value = read().join(", "); // to show what was understood
  });
  mark();
  input.title = suffix.textContent && `In ${suffix.textContent}, unless you type another unit`;
  return el("span", { className: "quantity" }, input, suffix);
}

export const quantityInput = (label, written, declared, set, placeholder = "") =>
  withSuffix(
    label,
    [written],
    declared,
    placeholder,
    (text) => [text],
    ([one]) => set(one),
  );

export const quantitiesInput = (label, written, declared, set, placeholder = "") =>
  withSuffix(label, written, declared, placeholder, items, set);

export const RATIO = { unit: "1" };
