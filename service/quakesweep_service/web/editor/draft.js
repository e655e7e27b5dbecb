// The study that is being edited, as YAML. It outlives a reload and a visit to another view.

import { post } from "../lib/api.js";
import { isMapping, preamble, studyText } from "./yaml.js";

const KEY = "quakesweep-draft";

export const draft = () => sessionStorage.getItem(KEY);
export const keepDraft = (text) => sessionStorage.setItem(KEY, text);

export function edit(text) {
  keepDraft(text);
  location.hash = "#/edit";
}

export async function parsed(text) {
  const study = await post("v1/studies/parse", text);
  if (!isMapping(study)) throw new Error("A study is a mapping, with keys such as model and parameters.");
  return study;
}

export const listed = (value) => [value ?? []].flat();

export async function editWithRecord(name) {
  const study = await parsed(draft());
  const records = [...new Set([...listed(study.records), name])];
  edit(preamble(draft()) + studyText({ ...study, records }));
}
