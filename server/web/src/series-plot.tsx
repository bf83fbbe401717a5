import { useEffect, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import { number, triple } from "./format";
import { useWidth } from "./hooks";
import { AXIS, HEIGHT } from "./residual-plot";
import type { Series } from "./types";
import { Choice } from "./widgets";

export const COLOURS = ["#2f7fd1", "#d9730d", "#2e9e6b", "#c2428a", "#8460d6", "#a08a14", "#1b9aaa", "#7a8594"];

type Curve = { label: string; values: (number | null)[] };

const curvesOf = (series: Series): Record<string, Curve[]> => ({
  probes: series.probes.map(({ point, u }) => ({ label: triple(point), values: u })),
  fluxes: series.boundaries.map(({ name, flux }) => ({ label: name, values: flux })),
  integral: [{ label: "∫u", values: series.integral }],
});

export function SeriesPlot({ series }: { series: Series }) {
  const holder = useRef<HTMLDivElement>(null);
  const width = useWidth(holder);
  const all = curvesOf(series);
  const kinds = Object.keys(all).filter((name) => all[name].length > 0);
  const [kind, setKind] = useState(kinds[0]);
  const curves = all[kind].slice(0, COLOURS.length);
  useEffect(() => {
    if (width === 0) return;
    const value = (_: uPlot, at: number | null) => (at == null ? "–" : number(at));
    const values = (_: uPlot, ticks: number[]) => ticks.map((tick) => number(tick));
    const options: uPlot.Options = {
      width,
      height: HEIGHT,
      scales: { x: { time: false } },
      axes: [{ ...AXIS, size: 28, values }, { ...AXIS, size: 64, values }],
      series: [{ label: "t", value }, ...curves.map(({ label }, i) => ({ label, stroke: COLOURS[i], width: 2, value }))],
    };
    const plot = new uPlot(options, [series.t, ...curves.map((curve) => curve.values)], holder.current!);
    return () => plot.destroy();
  }, [series, kind, width]);
  return (
    <>
      <div class="row">
        <Choice label="Quantity" options={kinds} value={kind} onChange={setKind} />
        {curves.length < all[kind].length && <small>The first {curves.length} of {all[kind].length}</small>}
      </div>
      <div ref={holder} class="plot" role="img" aria-label={`The ${kind} over ${series.t.length} steps`} />
    </>
  );
}
