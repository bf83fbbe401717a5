// Values as colours: viridis, which is perceptually uniform.
import { interpolateViridis } from "d3-scale-chromatic";
import { number } from "./format";
import type { Range } from "./types";

const STEPS = 256;
const SHADES = Array.from({ length: STEPS }, (_, i) => interpolateViridis(i / (STEPS - 1)));
const BYTES = SHADES.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));

/** Of the finite values, if there are any. A spread that is only rounding counts as none. */
export function rangeOf(values: Iterable<number | null>): Range | undefined {
  let low = Infinity;
  let high = -Infinity;
  for (const value of values) {
    if (value !== null && Number.isFinite(value)) {
      low = Math.min(low, value);
      high = Math.max(high, value);
    }
  }
  if (low > high) return undefined;
  return high - low <= 1e-12 * Math.abs(high) ? [high, high] : [low, high];
}

/** Red, green and blue in sRGB, from 0 to 255. */
export function colourOf(value: number, [low, high]: Range): number[] {
  const share = high > low ? (value - low) / (high - low) : 0.5;
  return Number.isFinite(value) ? BYTES[Math.round(Math.min(Math.max(share, 0), 1) * (STEPS - 1))] : [160, 160, 160];
}

export function ColourBar({ range: [low, high], label }: { range: Range; label: string }) {
  const isFlat = low === high;
  const digits = isFlat ? 6 : Math.min(12, 3 + Math.max(0, Math.ceil(Math.log10(Math.abs(high) / (high - low) || 1))));
  const middle = Math.abs(low + high) < 1e-4 * (high - low) ? 0 : (low + high) / 2;
  const ticks = isFlat ? [low] : [low, middle, high];
  const background = isFlat ? SHADES[STEPS / 2] : `linear-gradient(to right, ${SHADES.join()})`;
  return (
    <div class="colour-bar">
      <b>{label}</b>
      <div class="shades" style={{ background }} />
      <div class="ticks">
        {ticks.map((tick) => (
          <span>{number(tick, digits)}</span>
        ))}
      </div>
    </div>
  );
}
