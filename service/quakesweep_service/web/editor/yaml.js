// Writing YAML. Reading it is left to the service, so that there is only one reader.

const PLAIN = /^[A-Za-z0-9_][\w .%/*^<>=+-]*(?<! )$/;
const NOT_TEXT = /^(true|false|null|[\d.]+(e[+-]?\d+)?)$/i;
const FULL_WIDTH = /[\u3000\uff01-\uff5e]/g;

/** YAML that was typed in a field, and is passed on as it is. */
export class Typed {
  constructor(text) {
    this.text = text;
  }
}

export const isMapping = (value) => value?.constructor === Object;
export const listed = (value) => [value ?? []].flat();

/** A mapping's entries. A field that is cleared leaves `undefined`, and so keeps its key's place. */
export const given = (mapping) => Object.entries(mapping ?? {}).filter(([, value]) => value !== undefined);

/** Whether a mapping has this key, or YAML that was typed has it anywhere. */
export const hasKey = (value, key) =>
  value instanceof Typed
    ? new RegExp(`\\b${key}["']?\\s*[:：]`).test(value.text)
    : isMapping(value) && value[key] !== undefined;

function quoted(text) {
  const json = JSON.stringify(text);
  // The reader takes a full-width sign for its half-width twin, and restores it only where nothing is escaped.
  const escape = (sign) => `\\u${sign.charCodeAt(0).toString(16)}`;
  return /[\\＂＼]/.test(json) ? json.replace(FULL_WIDTH, escape) : json;
}

/** Any value, on one line. */
export function flow(value) {
  if (value instanceof Typed) return value.text;
  if (Array.isArray(value)) return `[${value.map((each) => flow(each ?? null)).join(", ")}]`;
  if (isMapping(value)) {
    const pairs = given(value).map(([key, each]) => `${flow(key)}: ${flow(each)}`);
    return `{${pairs.join(", ")}}`;
  }
  if (typeof value !== "string") return String(value);
  return PLAIN.test(value) && !NOT_TEXT.test(value) ? value : quoted(value);
}

export const inWords = (mapping) => flow(mapping).replaceAll(/["{}]/g, "");

/** What was typed in a field, where outer brackets may be left off. `1,000` is not a list. */
export function typed(written) {
  const text = written.trim();
  if (/^[[{"'［｛]/.test(text)) return new Typed(text);
  if (text.includes(": ")) return new Typed(`{${text}}`);
  if (text.includes(", ")) return new Typed(`[${text}]`);
  return NOT_TEXT.test(text) ? new Typed(text) : text || undefined;
}

/** A value as a field shows it. */
export const fieldText = (value) => (typeof value === "string" ? value : value == null ? "" : flow(value));

const WIDTH = 90;
const isLines = (value) =>
  typeof value === "string" && /^\S[^\r\\]*\n$/.test(value) && !value.endsWith("\n\n");

/** What follows a key's colon or an item's dash. What is long takes a line for each of its parts. */
function block(value, indent) {
  const lines = (texts) => texts.map((text) => `\n${indent}${text}`).join("");
  const isShort = indent.length > 2 && flow(value).length < WIDTH && !flow(value).includes("\\n");
  if (isLines(value) && !value.includes("\t")) return ` |${lines(value.slice(0, -1).split("\n"))}`;
  if (!isShort && isMapping(value) && given(value).length) return lines(pairs(value, indent));
  if (indent.length === 2 && Array.isArray(value) && value.length) {
    return lines(value.map((item) => `- ${flow(item)}`));
  }
  return ` ${flow(value)}`;
}

const pairs = (mapping, indent) =>
  given(mapping).map(([key, value]) => `${flow(key)}:${block(value, `${indent}  `)}`);

export const studyText = (study) => `${pairs(study, "").join("\n")}\n`;

/** The comment lines that a text begins with. */
export const preamble = (text) => text.match(/^(#.*\n)*/)[0];
export const preambleProse = (text) => preamble(text).replace(/^#\s*/gm, "").replaceAll("\n", " ").trim();
