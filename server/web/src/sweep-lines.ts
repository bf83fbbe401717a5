// A sweep's rows as lines: a quantity against one key, for each combination of the other keys.
import { brief, shown } from "./format";
import type { Quantity } from "./sweep-quantities";
import type { Sweep, SweepRow } from "./types";

/** The grid step, which stands in for the key N. */
export const STEP = "h";

export interface Line {
  label: string;
  /** A row without a value has a null, which breaks the line. */
  points: { x: number; y: number | null }[];
  /** Observed at the finest grid that has one. */
  order?: number;
}

/** A job may give a number as text. */
const numberOf = (value: unknown) => (typeof value === "number" || (typeof value === "string" && value.trim()) ? Number(value) : NaN);

export const variedBy = (across: string) => (across === STEP ? "N" : across);
export const choicesOf = (values: unknown[]) => [...new Set(values.map(shown))];

/** The names along the x axis, if the key's values are not all numbers. A point's x is then an index into them. */
export function categoriesOf({ vary }: Sweep, across: string): string[] | undefined {
  return across === STEP || vary[across].every((value) => Number.isFinite(numberOf(value))) ? undefined : choicesOf(vary[across]);
}

/** A row without a result has no h. Its gap goes between the grids on either side of it, if it has both. */
function stepOf(row: SweepRow, line: SweepRow[]): number {
  if (row.h !== undefined) return row.h;
  const stepsOn = (side: number) => line.filter(({ N = NaN }) => Math.sign(N - numberOf(row.parameters.N)) === side).map(({ h }) => h!);
  return (Math.min(...stepsOn(-1)) + Math.max(...stepsOn(1))) / 2;
}

/** `only` holds other keys at one of their values. */
export function linesOf(sweep: Sweep, quantity: Quantity, across: string, only: Map<string, string>): Line[] {
  const others = Object.keys(sweep.vary).filter((key) => key !== variedBy(across));
  const named = others.filter((key) => !only.has(key) && sweep.vary[key].length > 1);
  const categories = categoriesOf(sweep, across);
  const groups = new Map<string, SweepRow[]>();
  for (const row of sweep.jobs) {
    if (others.some((key) => only.has(key) && only.get(key) !== shown(row.parameters[key]))) continue;
    const group = JSON.stringify(others.map((key) => row.parameters[key]));
    if (!groups.has(group)) groups.set(group, []);
    groups.get(group)!.push(row);
  }
  return [...groups.values()].map((rows) => {
    const xOf = (row: SweepRow) =>
      across === STEP ? stepOf(row, rows) : (categories?.indexOf(shown(row.parameters[across])) ?? numberOf(row.parameters[across]));
    const finest = rows.filter((row) => quantity.order?.(row) != null).sort((a, b) => a.h! - b.h!)[0];
    return {
      label: named.map((key) => `${key} = ${brief(shown(rows[0].parameters[key]))}`).join(", ") || brief(quantity.label),
      points: rows.map((row) => ({ x: xOf(row), y: quantity.of(row) ?? null })).filter(({ x }) => Number.isFinite(x)),
      order: finest && variedBy(across) === "N" ? quantity.order!(finest)! : undefined,
    };
  });
}
