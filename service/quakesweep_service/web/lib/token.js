// The bearer token, kept for as long as the browser's tab.

const KEY = "quakesweep-token";
const dialog = document.querySelector("#token");
let asking = null;

export const token = () => sessionStorage.getItem(KEY);

/** Resolves once one is typed. Requests that are refused together share the question. */
export function askForToken() {
  asking ??= new Promise((resolve) => {
    const input = dialog.querySelector("input");
    dialog.querySelector(".problem").hidden = !token();
    dialog.onclose = () => asking && dialog.showModal(); // nothing works without one, so Escape is no way out
    dialog.querySelector("form").onsubmit = () => {
      sessionStorage.setItem(KEY, input.value.trim());
      input.value = "";
      asking = null;
      resolve();
    };
    dialog.showModal();
  });
  return asking;
}
