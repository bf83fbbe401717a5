import { useEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import { number } from "./format";
import { useWidth } from "./hooks";

export const HEIGHT = 220;
export const AXIS = { stroke: "#7a8594", grid: { stroke: "#7a859430", width: 1 }, ticks: { show: false } };

/** Plots log10 of each residual. A zero has none, and leaves a gap. */
export function ResidualPlot({ residuals }: { residuals: number[] }) {
  const holder = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot>(undefined);
  const width = useWidth(holder);
  useEffect(() => {
    const options: uPlot.Options = {
      width: 300,
      height: HEIGHT,
      scales: { x: { time: false }, y: { range: (_, low, high) => [Math.floor(low ?? -1), Math.max(0, Math.ceil(high ?? 0))] } },
      axes: [
        { ...AXIS, size: 28, incrs: [1, 2, 5, 10, 20, 50, 100, 200, 500, 1e3, 5e3, 2e4, 1e5] },
        { ...AXIS, incrs: [1, 2, 4, 8, 16], values: (_, powers) => powers.map((power) => (power ? `1e${power}` : "1")) },
      ],
      series: [
        { label: "iteration" },
        { label: "residual", stroke: "#2f7fd1", width: 2, value: (_, power) => (power == null ? "–" : number(10 ** power, 3)) },
      ],
    };
    plot.current = new uPlot(options, [[], []], holder.current!);
    return () => plot.current?.destroy();
  }, []);
  useEffect(() => void (width > 0 && plot.current?.setSize({ width, height: HEIGHT })), [width]);
  useEffect(
    () => plot.current?.setData([residuals.map((_, i) => i + 1), residuals.map((r) => (r > 0 ? Math.log10(r) : null))]),
    [residuals],
  );
  return <div ref={holder} class="plot" role="img" aria-label={`The relative residual over ${residuals.length} iterations`} />;
}
