// Every study, the newest first.

import { get, poll } from "../lib/api.js";
import { box, card, el, fill, heading, muted } from "../lib/dom.js";
import { moment } from "../lib/format.js";
import { progress, title } from "./progress.js";

export async function listView(signal) {
  const list = box("studies");
  let shownIds;

  const row = (study) =>
    el(
      "a",
      { className: "study", href: `#/studies/${study.id}` },
      box("", el("strong", {}, title(study)), muted(`${study.model} · ${moment(study.created)}`)),
      progress(study),
    );

  async function load() {
    const studies = (await get("v1/studies")).sort((a, b) => b.created.localeCompare(a.created));
    const ids = studies.map((study) => study.id).join();
    if (ids === shownIds) {
      // The rows stay, so that a click or the keyboard's focus is not lost.
      studies.forEach((study, index) => list.children[index].lastChild.replaceWith(progress(study)));
    } else {
      const welcome = card("No studies yet", muted("Choose New study, and start from an example."));
      fill(list, studies.length ? studies.map(row) : welcome);
    }
    shownIds = ids;
  }

  await load();
  poll(() => load().catch(() => {}), 1500, signal); // the top bar tells of a lost connection
  return box(
    "stack",
    heading("Studies", "", el("a", { className: "button primary", href: "#/new" }, "New study")),
    list,
  );
}
