import type { JobDocument } from "./types";

export function number(value: number | null | undefined, digits = 6): string {
  if (value == null || !Number.isFinite(value)) return "–";
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size !== 0 && (size < 1e-3 || size >= 1e7) ? rounded.toExponential() : String(rounded);
}

export const triple = (values: number[] | null) => (values ? `(${values.map((v) => number(v, 5)).join(", ")})` : "–");
export const duration = (seconds: number) => (seconds < 1 ? `${number(seconds * 1e3, 3)} ms` : `${number(seconds, 3)} s`);
export const mebibytes = (bytes: number) => `${number(bytes / 2 ** 20, 3)} MiB`;
export const titleOf = ({ job, id }: JobDocument) => String(job.name || (typeof job.geometry === "string" ? job.geometry : id));
