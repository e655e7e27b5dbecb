// The ways in which a study can give one parameter, each with its fields.
//
// A way has `applies(parameter, form)`, `fits(value)`, `start(value before, parameter)`, and
// `fields(value, parameter, set, form)`, which calls `set` with the whole value at each edit.

import { described, field, plain, select, severalOf, textInput, wired } from "../lib/controls.js";
import { box, fill, muted } from "../lib/dom.js";
import { RATIO, inUnit, numberText, quantitiesInput, quantityInput } from "../lib/quantity.js";
import { Typed, fieldText, given, isMapping, listed, typed } from "./yaml.js";

const AS_IN_STUDY = "as in the study";

const isScalar = (value) => value === undefined || typeof value !== "object";
const typedNumber = (value) =>
  value instanceof Typed && isFinite(value.text) ? Number(value.text) : undefined;
const scalar = (value) => (isScalar(value) ? value : typedNumber(value));
const isNumber = ({ kind }) => kind === "number";
const isScalars = (value) => Array.isArray(value) && value.every(isScalar);
const hasOnly = (value, ...keys) =>
  isMapping(value) && given(value).length > 0 && given(value).every(([key]) => keys.includes(key));

/** Makes the fields for the keys of a mapping or the items of a list. */
const fieldsOf =
  (parts, parameter, changed) =>
  (key, caption, declared = parameter) => {
    const set = (value) => changed((parts[key] = value));
    return field(
      caption,
      quantityInput(`${parameter.label} ${caption.toLowerCase()}`, parts[key], declared, set),
    );
  };

const choicesOf = ({ kind, choices }) =>
  kind === "flag"
    ? [
        { value: "true", text: "yes" },
        { value: "false", text: "no" },
      ]
    : plain(choices);
const YES = /^(true|yes|on)$/i;
const FLAG = /^(true|yes|on|false|no|off)$/i;
const meant = (value, { kind }) => (kind === "flag" && FLAG.test(value) ? YES.test(value) : value);
const choice = (value, parameter) => String(meant(value, parameter));
const chosen = (text, parameter) => meant(text || undefined, parameter);

const one = {
  text: "One value",
  applies: (parameter) => parameter.kind !== "other" && !parameter.inTable,
  fits: isScalar,
  start: (before) => scalar(listed(before?.stop ?? before)[0]),
  fields(value, parameter, set) {
    const { label, default: usual, required, rivals, inCase } = parameter;
    if (parameter.kind === "word" || parameter.kind === "flag") {
      const options = choicesOf(parameter);
      const usualText = options.find((each) => each.value === String(usual))?.text ?? usual;
      const unset = usual === null ? "Choose…" : `${usualText} (default)`;
      const none = { value: "", text: inCase ? AS_IN_STUDY : unset };
      return wired(select([none, ...options], choice(value ?? "", parameter)), label, (text) =>
        set(chosen(text, parameter)),
      );
    }
    const usualText = numberText(typeof usual === "number" ? Number(usual.toPrecision(4)) : usual, parameter);
    const unset = required ? ["required", ...rivals].join(", or else ") : usualText;
    return quantityInput(label, value, parameter, set, inCase ? AS_IN_STUDY : unset);
  },
};

const without = {
  text: "Without it",
  applies: (parameter) => parameter.inCase,
  fits: (value) => value === null,
  start: () => null,
  fields: () => muted("What the study gives for it is left out of this case."),
};

const tabled = {
  text: "From the table",
  applies: (parameter) => parameter.inTable,
  fits: (value) => value === undefined,
  start: () => undefined,
  fields: () => muted("The table gives it."),
};

const sweep = {
  text: "Sweep this",
  applies: (parameter) =>
    ["number", "count"].includes(parameter.kind) && !parameter.inTable && !parameter.single,
  fits: (value) => hasOnly(value, "start", "stop", "step", "num", "log"),
  start: (before) => ({ start: scalar(before), stop: undefined, step: undefined }),
  fields(range, parameter, set) {
    const input = fieldsOf(range, parameter, () => set(range));
    const count = YES.test(range.log) ? "Values, by ratio" : "Values";
    const last = "num" in range ? input("num", count, RATIO) : input("step", "Step");
    return [input("start", "From"), input("stop", "To"), last];
  },
};

const list = {
  text: "Several values",
  applies: (parameter) => one.applies(parameter) && !parameter.single,
  fits: isScalars,
  start: (before) => listed(scalar(before)),
  fields(values, parameter, set) {
    if (!["word", "flag"].includes(parameter.kind)) {
      return quantitiesInput(`${parameter.label} values`, values, parameter, set, "such as 1, 2, 4");
    }
    const ticked = values.map((each) => choice(each, parameter));
    const control = severalOf(choicesOf(parameter), ticked, "Choose…");
    return wired(control, `${parameter.label} values`, (texts) =>
      set(texts.map((text) => chosen(text, parameter))),
    );
  },
};

function factorFields(value, parameter, set) {
  const keep = (key, single) => (items) => {
    value[key] = items.length > 1 || (items.length && !single) ? items : items[0];
    set(given(value).length ? value : undefined);
  };
  const input = (key, placeholder, single) =>
    quantitiesInput(`${parameter.label} ${key}`, listed(value[key]), RATIO, keep(key, single), placeholder);
  return [
    field("Times", input("times", parameter.single ? "1" : "such as 0.9, 1, 1.1", true)),
    field("In storeys", input("storeys", "all")),
  ];
}

const hasPlainFactor = (value) => listed(value.times).every(isScalar);

const profile = {
  text: "By storey",
  applies: (parameter) => parameter.by_storey && !parameter.inTable,
  fits: (value) =>
    hasOnly(value, "profile", "unit", "times", "storeys") &&
    isScalars(value.profile) &&
    hasPlainFactor(value),
  start: (before) => ({ profile: listed(scalar(before)) }),
  fields(value, parameter, set) {
    const stated = value.profile.map((item) => inUnit(value.unit, item));
    const keep = (items) => set(Object.assign(value, { profile: items, unit: undefined }));
    const input = quantitiesInput(`${parameter.label} by storey`, stated, parameter, keep);
    const values = field("Each storey, the lowest first", input);
    values.classList.add("whole");
    return [values, isNumber(parameter) && factorFields(value, parameter, set)];
  },
};

const times = {
  text: "× a factor",
  applies: (parameter) =>
    (parameter.inTable || parameter.single) && parameter.by_storey && isNumber(parameter),
  fits: (value) => hasOnly(value, "times", "storeys") && hasPlainFactor(value),
  start: (before, { single }) => ({ times: single ? 1 : [0.9, 1, 1.1] }),
  fields: factorFields,
};

// Each distribution's arguments: their keys, their captions, and whether they have no unit.
const DISTRIBUTIONS = {
  uniform: [
    [0, "Least"],
    [1, "Most"],
  ],
  normal: [
    ["mean", "Mean"],
    ["std", "Deviation"],
  ],
  lognormal: [
    ["median", "Median"],
    ["sigma", "Sigma of log", RATIO],
  ],
};
const noArguments = (name) => ({ [name]: name === "uniform" ? [] : {} });

const drawn = {
  text: "Uncertain",
  applies: (parameter) =>
    isNumber(parameter) && !parameter.inTable && !parameter.isLevel && !parameter.single,
  fits: (value) =>
    Object.keys(DISTRIBUTIONS).some(
      (name) => hasOnly(value, name) && Array.isArray(value[name]) === (name === "uniform"),
    ),
  start: (before) => ({ lognormal: { median: scalar(before), sigma: 0.2 } }),
  fields(first, parameter, set) {
    const numbers = box("contents");
    function draw(value) {
      const [[name, parts]] = given(value);
      const input = fieldsOf(parts, parameter, () => set(value));
      fill(
        numbers,
        DISTRIBUTIONS[name].map((each) => input(...each)),
      );
      return value;
    }
    draw(first);
    const kind = select(plain(Object.keys(DISTRIBUTIONS)), given(first)[0][0]);
    wired(kind, `${parameter.label} distribution`, (name) => set(draw(noArguments(name))));
    return [field("Distribution", kind), numbers];
  },
};

const find = {
  text: "Find it",
  applies: (parameter) => isNumber(parameter) && !parameter.inTable && !parameter.single,
  fits: (value) => hasOnly(value, "find") && isMapping(value.find),
  start: () => ({ find: { from: undefined, to: undefined, until: "collapse" } }),
  fields(value, parameter, set, { model }) {
    const search = value.find;
    const input = fieldsOf(search, parameter, () => set(value));
    const outputs = model.outputs.filter((each) => !each.of_building);
    const target = box("contents");
    function draw(name, levels) {
      const output = outputs.find((each) => each.name === name);
      const keep = (items) => {
        search.until = output ? { [name]: items.length === 1 ? items[0] : items } : name;
        set(value);
      };
      fill(
        target,
        output && field("Reaches", quantitiesInput(`${parameter.label} target`, levels, output, keep)),
      );
      return keep;
    }
    const [name, levels] = isMapping(search.until) ? (given(search.until)[0] ?? []) : [search.until];
    draw(name, listed(levels));
    const until = select([{ value: "collapse", text: "it collapses" }, ...outputs.map(described)], name);
    wired(until, `${parameter.label} until`, (output) => draw(output, [])([]));
    return [input("from", "From"), input("to", "To"), field("Until", until), target];
  },
};

const optimise = {
  text: "Optimise it",
  applies: (parameter) => find.applies(parameter) && !parameter.isLevel,
  fits: (value) => hasOnly(value, "between", "by_storey") && isScalars(value.between),
  start: () => ({ between: [] }),
  fields(value, parameter, set) {
    const input = fieldsOf(value.between, parameter, () => set(value));
    const options = [
      { value: "", text: "all alike" },
      { value: "each", text: "each its own" },
    ];
    const storeys = wired(
      select(options, YES.test(value.by_storey) ? "each" : ""),
      `${parameter.label} storeys`,
      (each) => set(Object.assign(value, { by_storey: Boolean(each) || undefined })),
    );
    return [input(0, "Least"), input(1, "Most"), parameter.by_storey && field("Storeys", storeys)];
  },
};

const written = {
  text: "As in a file",
  applies: () => true,
  fits: () => true,
  start: (before) => before,
  fields: (value, { label }, set) =>
    Object.assign(
      wired(textInput(fieldText(value)), label, (text) => set(typed(text))),
      { className: "code", placeholder: "YAML, in which a bare number is SI" },
    ),
};

export const WAYS = { tabled, one, sweep, list, profile, times, drawn, find, optimise, without, written };
