// One run by time: a label along each dimension chooses it.

import { download, get } from "../lib/api.js";
import { field, select, severalOf, textInput } from "../lib/controls.js";
import { box, button, card, muted, slot } from "../lib/dom.js";
import { picture } from "../lib/picture.js";
import { dimensionControl, group, labelOptions } from "./keys.js";

const oneLabel = (dimension) =>
  dimension.labels.length < dimension.size
    ? textInput(String(dimension.labels[0]))
    : select(labelOptions(dimension));

export async function historyPanel({ path, contents }) {
  const dimensions = contents.dimensions.filter((each) => each.of_run);
  if (!dimensions.some((each) => each.name === "record")) {
    return { element: card("History", muted("The study has no records, so it has no histories.")) };
  }
  const run = group(dimensions.map((each) => dimensionControl(each, oneLabel(each))));
  const [controls, result] = [box("fields wide", run.fields), slot()];
  let signals;

  /** Only a history says which signals there are. Without it, the figure still has its usual ones. */
  async function offerSignals() {
    const history = await get(`${path}/history`, run.values()).catch(() => null);
    if (!history || signals) return;
    const option = ([value, { attrs }]) => ({ value, title: attrs.long_name });
    signals = severalOf(Object.entries(history.data_vars).map(option), [], "default");
    controls.append(field("signals", signals));
  }

  function show() {
    const keys = { ...run.values(), signals: signals?.value };
    result.show(async () => {
      const figure = await picture(`${path}/figures/history`, keys, "history", "One run by time");
      if (!signals) await offerSignals();
      return figure;
    });
  }

  controls.onchange = show;
  show();
  const csv = button("Download this history as CSV", () =>
    download(`${path}/history`, { ...run.values(), format: "csv" }, "history.csv"),
  );
  return { element: card("History", controls, result.element, box("row", csv)) };
}
