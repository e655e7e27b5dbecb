// Numbers, units and times as text.

export const whole = (number) => number.toLocaleString("en");
export const counted = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;

export const unit = (name) =>
  !name || name === "1" ? "" : name.replace("^2", "²").replaceAll("*", "·").replace("degree", "°");

export const withUnit = (text, name) => (unit(name) ? `${text} (${unit(name)})` : text);

/** A dimension's label or a default, without the noise of floating point. */
export const label = (value) => String(typeof value === "number" ? Number(value.toPrecision(6)) : value);

function significant(number) {
  const size = Math.abs(number);
  if (size === 0) return "0";
  if (size < 1e-4 || size >= 1e12) return number.toExponential(3);
  return size >= 1000 ? whole(Math.round(number)) : number.toPrecision(4);
}

const short = (number) => (Math.abs(number) >= 1000 ? significant(number) : String(number));

/** How to write a column: numbers as they are if all are short, or else to four digits or more. */
export function columnFormat(values) {
  const isShort = (value) => Number.isInteger(value) || Number(value.toPrecision(3)) === value;
  const write = values.every((value) => typeof value !== "number" || isShort(value)) ? short : significant;
  return (value) => (value === null ? "–" : typeof value === "number" ? write(value) : String(value));
}

export function duration(seconds) {
  if (seconds < 90) return `${Math.max(1, Math.round(seconds))} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export function bytes(size) {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(size, 1)) / 3));
  return `${Number((size / 1000 ** power).toPrecision(3))} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

export const moment = (iso) => new Date(iso).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
