// The job being composed, as JSON text, and what a sweep varies in it. They outlive a reload of the tab.
import type { Job } from "./types";
import type { VaryRow } from "./vary";

declare const EXAMPLES: { id: string; job: Job }[];

export const GALLERY = EXAMPLES;

const KEY = `bae-draft:${location.pathname}`;
const VARY_KEY = `bae-vary:${location.pathname}`;
const FIRST: Job = { name: "A torus", geometry: "(sqrt(x^2+y^2) - 0.6)^2 + z^2 < 0.09", sigma: 10, f: 1, g: 0 };
const written = new Map<string, string>();

const read = (key: string) => written.get(key) ?? sessionStorage.getItem(key);

function write(key: string, text: string) {
  written.set(key, text);
  try {
    sessionStorage.setItem(key, text);
  } catch {
    // A job past the storage quota lasts until the page is left.
    sessionStorage.removeItem(key);
  }
}

export const textOf = (job: Job) => JSON.stringify(job, null, 2);
export const readDraft = () => read(KEY) ?? textOf(FIRST);
export const writeDraft = (text: string) => write(KEY, text);
export const readVary = (): VaryRow[] => JSON.parse(read(VARY_KEY) ?? "[]");
export const writeVary = (rows: VaryRow[]) => write(VARY_KEY, JSON.stringify(rows));
