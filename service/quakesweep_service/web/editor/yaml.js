// Writing YAML. Reading it is left to the service, so that there is only one reader.

const PLAIN = /^[A-Za-z0-9_][\w .%/*^<>=+-]*(?<! )$/;
const NOT_TEXT = /^(true|false|null|[\d.]+(e[+-]?\d+)?)$/i;
const FULL_WIDTH = /[\u3000\uff01-\uff5e]/g;

export const isMapping = (value) => value !== null && typeof value === "object" && !Array.isArray(value);

function quoted(text) {
  const json = JSON.stringify(text);
  // The reader takes a full-width sign for its half-width twin, and restores it only where nothing is escaped.
  const escape = (sign) => `\\u${sign.charCodeAt(0).toString(16)}`;
  return /[\\＂＼]/.test(json) ? json.replace(FULL_WIDTH, escape) : json;
}

/** Any value, on one line. */
export function flow(value) {
  if (Array.isArray(value)) return `[${value.map(flow).join(", ")}]`;
  if (isMapping(value)) {
    const pairs = Object.entries(value).map(([key, each]) => `${flow(key)}: ${flow(each)}`);
    return `{${pairs.join(", ")}}`;
  }
  if (typeof value !== "string") return String(value);
  return PLAIN.test(value) && !NOT_TEXT.test(value) ? value : quoted(value);
}

/** What was typed in a field, with the outer brackets that may be left off. `1,000` is not a list. */
export function typed(written) {
  const text = written.trim();
  if (/^[[{"'［｛]/.test(text)) return text;
  if (text.includes(": ")) return `{${text}}`;
  return text.includes(", ") ? `[${text}]` : text;
}

const indented = (lines) => lines.map((line) => `\n  ${line}`).join("");

/** A line for each pair of a key and its YAML, leaving out the empty ones. */
export const pairLines = (pairs) =>
  pairs.filter(([, text]) => text).map(([key, text]) => `${flow(key)}:${text[0] === "\n" ? "" : " "}${text}`);

export const blockMapping = (pairs) => indented(pairLines(pairs));
export const blockList = (items) => indented(items.map((item) => `- ${item}`));

/** A whole study, with a line for each parameter, record and query. */
export function studyText(study) {
  function block(value) {
    if (Array.isArray(value)) return blockList(value.map(flow));
    return isMapping(value) && blockMapping(Object.entries(value).map(([key, each]) => [key, flow(each)]));
  }
  return `${pairLines(Object.entries(study).map(([key, each]) => [key, block(each) || flow(each)])).join("\n")}\n`;
}

/** The comment lines that a text begins with. */
export const preamble = (text) => text.match(/^(#.*\n)*/)[0];
export const preambleProse = (text) => preamble(text).replace(/^#\s*/gm, "").replaceAll("\n", " ").trim();
