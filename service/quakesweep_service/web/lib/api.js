// Requests to the service. Paths are relative, so that the page works under a proxy's prefix.

import { el } from "./dom.js";
import { askForToken, token } from "./token.js";

/** A key with a list is repeated, and an empty one is left out. */
function address(path, keys = {}) {
  const pairs = Object.entries(keys).flatMap(([key, values]) => [values].flat().map((each) => [key, each]));
  const query = String(new URLSearchParams(pairs.filter(([, value]) => value !== "" && value != null)));
  return query ? `${path}?${query}` : path;
}

async function request(method, url, body) {
  const sent = token();
  const headers = sent ? { Authorization: `Bearer ${sent}` } : {};
  if (typeof body === "string") headers["Content-Type"] = "application/yaml";
  const response = await fetch(url, { method, headers, body }).catch(() => {
    throw new Error("The service cannot be reached.");
  });
  if (response.status === 401) {
    if (token() === sent) await askForToken();
    return request(method, url, body);
  }
  if (response.ok) return response;
  const refusal = await response.json().catch(() => ({}));
  const error = new Error(refusal.detail ?? `The service answered with status ${response.status}.`);
  throw Object.assign(error, { status: response.status });
}

export const get = async (path, keys) => (await request("GET", address(path, keys))).json();
export const getBlob = async (path, keys) => (await request("GET", address(path, keys))).blob();
export const post = async (path, body) => (await request("POST", path, body)).json();
export const remove = (path) => request("DELETE", path);

let description;
export const openApi = async () => (description ??= await get("openapi.json"));

export function save(blob, filename) {
  const href = URL.createObjectURL(blob);
  el("a", { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Through a blob, because a link cannot carry the token. */
export const download = async (path, keys, filename) => save(await getBlob(path, keys), filename);

/** Calls `step`, which handles its own failures, after each pause until the signal aborts. */
export async function poll(step, milliseconds, signal) {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, milliseconds));
    if (signal?.aborted) return;
    if (!document.hidden) await step();
  }
}
