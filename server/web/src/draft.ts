// The job being composed, as JSON text. It outlives a reload of the tab.
import type { Job } from "./types";

declare const EXAMPLES: { id: string; job: Job }[];

export const GALLERY = EXAMPLES;

const KEY = `bae-draft:${location.pathname}`;
const FIRST: Job = { name: "A torus", geometry: "(sqrt(x^2+y^2) - 0.6)^2 + z^2 < 0.09", sigma: 10, f: 1, g: 0 };
let draft: string | undefined;

export const textOf = (job: Job) => JSON.stringify(job, null, 2);
export const readDraft = () => draft ?? sessionStorage.getItem(KEY) ?? textOf(FIRST);

export function writeDraft(text: string) {
  draft = text;
  try {
    sessionStorage.setItem(KEY, text);
  } catch {
    // A job past the storage quota lasts until the page is left.
    sessionStorage.removeItem(KEY);
  }
}
