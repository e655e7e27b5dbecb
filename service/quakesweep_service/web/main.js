// Shows the view that the address names. A view is `async (signal, ...parts of the address) => element`,
// and its signal aborts when the reader leaves it.

import { editorView } from "./editor/editor.js";
import { startView } from "./editor/start.js";
import { get, poll } from "./lib/api.js";
import { el, problem } from "./lib/dom.js";
import { counted } from "./lib/format.js";
import { askForToken, token } from "./lib/token.js";
import { recordsView } from "./records/library.js";
import { listView } from "./study/list.js";
import { studyView } from "./study/study.js";

const VIEWS = new Map([
  ["studies", (signal, id) => (id ? studyView(signal, id) : listView(signal))],
  ["new", startView],
  ["edit", editorView],
  ["records", recordsView],
]);

const main = document.querySelector("main");
const health = document.querySelector("#health");
let visit = new AbortController();

async function show() {
  visit.abort();
  const { signal } = (visit = new AbortController());
  const [, written, ...parts] = location.hash.split("/");
  const name = VIEWS.has(written) ? written : "studies";
  for (const link of document.querySelectorAll(".top nav a")) {
    link.ariaCurrent = link.dataset.views.split(" ").includes(name) ? "page" : null;
  }
  main.replaceChildren(el("p", { className: "muted" }, "Loading…"));
  const view = await VIEWS.get(name)(signal, ...parts).catch(problem);
  if (signal.aborted) return;
  main.replaceChildren(view);
  document.title = [main.querySelector("h1")?.textContent, "quakesweep"].filter(Boolean).join(" · ");
}

async function showHealth() {
  const found = await get("health").catch(() => null);
  health.className = found?.status ?? "unreachable";
  health.textContent = found ? counted(found.workers, "worker") : "No connection";
  return found;
}

if ((await showHealth())?.needs_token && !token()) await askForToken();
poll(showHealth, 5000);
addEventListener("hashchange", show);
show();
