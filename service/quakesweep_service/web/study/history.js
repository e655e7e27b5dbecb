// One run: its peaks, and its history. A label along each dimension chooses it.

import { corner } from "../lib/address.js";
import { download, get } from "../lib/api.js";
import { field, select, severalOf } from "../lib/controls.js";
import { box, button, card, fill, muted, slot } from "../lib/dom.js";
import { picture } from "../lib/picture.js";
import { notes, shownTable } from "./answer.js";
import { dimensionControl, group, labelOptions, typedLabels } from "./keys.js";

const oneLabel = (dimension, label) =>
  dimension.labels.length < dimension.size
    ? typedLabels(dimension, [String(label)], "")
    : select(labelOptions(dimension), String(label));

export async function historyPanel({ path, contents }) {
  const dimensions = contents.dimensions.filter((each) => each.of_run);
  if (!dimensions.some((each) => each.name === "record")) {
    return { element: card("History", muted("The study has no records, so it has no histories.")) };
  }
  const kept = corner("run");
  const { signals: keptSignals = [], ...asked } = kept.keys();
  const first = await get(`${path}/views/run`, { ...asked, _signals: true });
  const run = group(
    dimensions.map((each) => dimensionControl(each, oneLabel(each, first.labels[each.name]))),
  );
  const [controls, peaks, figure, chooser] = [box("fields", run.fields), slot(), slot(), box("fields wide")];
  let signals = { value: [keptSignals].flat() };

  function offerSignals(options) {
    signals = severalOf(
      options.map(({ name, description }) => ({ value: name, detail: description })),
      signals.value,
      "the usual ones",
    );
    fill(chooser, field("Signals", signals));
  }

  function showPeaks(known) {
    peaks.show(async (signal) => {
      const found =
        known ?? (await get(`${path}/views/run`, { ...run.values(), _signals: !chooser.firstChild }, signal));
      if (!chooser.firstChild && found.signals.length) offerSignals(found.signals);
      return [notes(found.notes), found.basis && muted(found.basis), shownTable("The run's peaks", found)];
    });
  }

  function showFigure() {
    const keys = { ...run.values(), signals: signals.value };
    kept.keep(null, keys);
    figure.show((signal) => picture(`${path}/figures/history`, keys, "history", "One run by time", signal));
  }

  controls.onchange = () => showFigure(showPeaks());
  chooser.onchange = showFigure;
  showFigure(showPeaks(first));
  const csv = button("Download this history as CSV", () =>
    download(`${path}/history`, { ...run.values(), format: "csv" }, "history.csv"),
  );
  return {
    element: box(
      "halves",
      card("The run", controls, peaks.element),
      card("History", chooser, figure.element, box("row", csv)),
    ),
    refresh: () => showPeaks(), // the run stays, and is no longer called the worst
  };
}
