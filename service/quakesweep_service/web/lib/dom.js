// Building elements. Strings become text nodes, so nothing that a user typed is ever read as HTML.

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

export function el(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...present(children));
  return element;
}

export const fill = (element, ...children) => element.replaceChildren(...present(children));
export const box = (className, ...children) => el("div", { className }, children);
export const muted = (...children) => el("p", { className: "muted" }, children);
export const note = (text) => el("p", { className: "note" }, text);
export const problem = (error) => el("p", { className: "problem", role: "alert" }, error.message);

/** A description from the API, with what is between backticks as code. */
export const prose = (text) =>
  text.split("`").map((part, index) => (index % 2 ? el("code", {}, part) : part));

export const card = (title, ...children) =>
  el("section", { className: "card stack", ariaLabel: title }, el("h2", {}, title), children);

export const heading = (title, subtitle, ...actions) =>
  box("heading", box("", el("h1", {}, title), subtitle && muted(subtitle)), box("row", actions));

/** It is disabled while its action runs, and a failure is shown beside it. */
export function button(text, action, className = "") {
  let failure;
  const element = el("button", { type: "button", className }, text);
  element.onclick = async () => {
    failure?.remove();
    element.disabled = true;
    try {
      await action();
    } catch (error) {
      element.after((failure = problem(error)));
    } finally {
      element.disabled = false;
    }
  };
  return element;
}

/** A table that scrolls by itself. The columns at the positions in `numeric` are aligned right. */
export function table(headings, rows, numeric = []) {
  const cells = (tag, row) =>
    row.map((cell, column) => el(tag, { className: numeric.includes(column) ? "number" : "" }, cell));
  const head = el("thead", {}, el("tr", {}, cells("th", headings)));
  const body = el(
    "tbody",
    {},
    rows.map((row) => el("tr", {}, cells("td", row))),
  );
  return el("div", { className: "scroll", tabIndex: 0 }, el("table", {}, head, body));
}

/** A place for slow content. Only the newest `show` is shown, whichever finishes first. */
export function slot() {
  const element = box("slot stack");
  let newest;
  async function show(make) {
    const mine = (newest = Symbol());
    element.ariaBusy = "true";
    const content = await Promise.resolve().then(make).catch(problem);
    if (mine !== newest) return;
    fill(element, content);
    element.ariaBusy = "false";
  }
  return { element, show };
}

/** A row of tabs. If `choose` returns false, the tab does not change. */
export function tabs(names, choose, first = names[0]) {
  const mark = (chosen) => buttons.forEach((each, index) => (each.ariaSelected = names[index] === chosen));
  const buttons = names.map((name) =>
    el("button", { role: "tab", onclick: async () => (await choose(name)) === false || mark(name) }, name),
  );
  mark(first);
  return el("div", { className: "tabs", role: "tablist" }, buttons);
}
