// How records are scaled: the study's levels, or one entry's own.

import { described, field, select, wired } from "../lib/controls.js";
import { box, fold, refill } from "../lib/dom.js";
import { optionFields, shapes } from "./options.js";
import { parameterRow } from "./parameters.js";
import { given, isMapping } from "./yaml.js";

/** Edits `holder.scale`. `words` are the options that need no level, the first of which leaves the key out. */
export function scaleFields(label, holder, form, place, words, single = false) {
  const { measures, schemas } = form;
  const [schema] = shapes(schemas.Study.properties.scale, schemas);
  const measureOf = (scale) =>
    measures.find(({ key }) => isMapping(scale) && key in scale && scale[key] !== null);
  const rest = box("stack");

  function draw() {
    const { scale } = holder;
    const measure = measureOf(scale);
    if (!measure) return refill(rest);
    const options = (wanted) =>
      box("fields wide", optionFields(label, schema, scale, form.changed, schemas, wanted));
    const isOptional = (key) =>
      key !== measure.name && !measure.needs.includes(key) && (key in scale || measure.options.includes(key));
    const level = { ...measure, label: `${label} ${measure.name}`, isLevel: true, single };
    refill(
      rest,
      options((key) => measure.needs.includes(key)),
      parameterRow(level, scale, form, place),
      measure.options.length > 0 &&
        fold(
          "Options",
          given(scale).some(([key]) => isOptional(key)),
          options(isOptional),
        ),
    );
  }

  const options = [...words, ...measures.map((each) => ({ ...described(each), value: each.key }))];
  const chooser = select(
    options,
    measureOf(holder.scale)?.key ?? (isMapping(holder.scale) ? "" : (holder.scale ?? "")),
  );
  const earlier = {}; // by measure, so that passing through others with the arrow keys loses nothing
  wired(chooser, label, (key) => {
    earlier[measureOf(holder.scale)?.key] = holder.scale;
    const isMeasure = measures.some((each) => each.key === key);
    holder.scale = isMeasure ? (earlier[key] ?? { [key]: undefined }) : key || undefined;
    form.changed(draw());
  });
  draw();
  return [field("Scaled to", chooser), rest];
}
