// One study: its progress and actions, and tabs for its results.

import { edit } from "../editor/draft.js";
import { studyText } from "../editor/yaml.js";
import { get, getBlob, poll, post, remove } from "../lib/api.js";
import { box, button, card, el, fill, heading, muted, note, problem, slot, tabs } from "../lib/dom.js";
import { moment } from "../lib/format.js";
import { downloadPanel } from "./download.js";
import { historyPanel } from "./history.js";
import { isActive, progress, title } from "./progress.js";
import { resultsPanel } from "./results.js";

async function definitionPanel({ path }) {
  const text = studyText(await get(`${path}/study`));
  return { element: card("The study as it is run", muted("In SI units."), el("pre", {}, text)) };
}

// Each is `async ({id, path, contents}) => {element, refresh?}`, and is built when it is first opened.
const PANELS = {
  Results: resultsPanel,
  "One run": historyPanel,
  Download: downloadPanel,
  Definition: definitionPanel,
};

export async function studyView(signal, id) {
  const path = `v1/studies/${id}`;
  let study = await get(path);
  const [actions, status, body] = [box("row"), box("stack"), slot()];
  const built = new Map();
  let openTab = "Results";
  let isDeleting = false;

  async function panel(name) {
    if (name === "Results" && !study.runs_done)
      return muted("Answers appear here once some runs have finished.");
    if (!built.has(name))
      built.set(name, await PANELS[name]({ id, path, contents: await get(`${path}/contents`) }));
    return built.get(name).element;
  }

  function open(name) {
    openTab = name;
    body.show(() => panel(name));
  }

  function refresh() {
    if (built.has("Results")) built.get("Results").refresh();
    else if (openTab === "Results") open(openTab);
  }

  async function discard() {
    if (!confirm(`Delete ${title(study)} and its results?`)) return;
    isDeleting = true;
    await remove(path).catch((error) => {
      isDeleting = false;
      throw error;
    });
    location.hash = "#/studies";
  }

  function drawActions() {
    const act = (verb) => async () => update(await post(`${path}/${verb}`));
    fill(
      actions,
      isActive(study) && [button("Update the answers", refresh), button("Cancel", act("cancel"))],
      !isActive(study) && study.state !== "done" && button("Resume", act("resume"), "primary"),
      button("Edit a copy", async () => edit(await (await getBlob(`${path}/source`)).text())),
      button("Delete", discard, "danger"),
    );
  }

  const drawStatus = () =>
    fill(status, progress(study), study.error && problem({ message: study.error }), study.warnings.map(note));

  function update(now) {
    const before = study;
    study = now;
    drawStatus();
    if (now.state !== before.state) drawActions();
    if ((now.state !== before.state && !isActive(now)) || (!before.runs_done && now.runs_done)) refresh();
  }

  async function watch() {
    const before = study;
    if (isDeleting || !isActive(before)) return;
    try {
      const now = await get(path);
      if (study === before && !isDeleting) update(now); // or else an action has answered meanwhile
    } catch (error) {
      fill(status, progress(study), problem(error));
    }
  }

  drawActions();
  drawStatus();
  open(openTab);
  poll(watch, 600, signal);
  return box(
    "stack",
    heading(title(study), `${study.model} · ${moment(study.created)}`, actions),
    status,
    tabs(Object.keys(PANELS), open),
    body.element,
  );
}
