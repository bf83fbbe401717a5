import { useState } from "preact/hooks";
import { brief, counted } from "./format";
import { fits, LinePlot, type Scale } from "./line-plot";
import { categoriesOf, choicesOf, linesOf, STEP, variedBy } from "./sweep-lines";
import type { Quantity } from "./sweep-quantities";
import type { Sweep } from "./types";
import { Check } from "./widgets";

/** Gives the index of the option. */
const Select = (props: { label: string; options: string[]; index: number; onChange: (index: number) => void }) => (
  <label class="inline">
    <small>{props.label}</small>
    <select aria-label={props.label} value={props.index} onChange={(event) => props.onChange(event.currentTarget.selectedIndex)}>
      {props.options.map((option, i) => <option value={i}>{brief(option, 60)}</option>)}
    </select>
  </label>
);

/** N if it varies, and else the key with the most values. */
function firstAcross({ vary }: Sweep): string {
  return vary.N?.length > 1 ? "N" : Object.keys(vary).reduce((best, key) => (vary[key].length > vary[best].length ? key : best));
}

/** An error is of most interest when the grid varies, or when it is measured and not estimated. */
const firstQuantity = (sweep: Sweep, quantities: Quantity[]) =>
  quantities.find(({ kind, order }) => kind !== "error" || order || "N" in sweep.vary || "accuracy" in sweep.vary) ?? quantities[0];

const spansDecades = (values: number[]) => Math.min(...values) > 0 && Math.max(...values) >= 100 * Math.min(...values);

export function SweepPlot({ sweep, quantities }: { sweep: Sweep; quantities: Quantity[] }) {
  const [label, setLabel] = useState<string>();
  const [across, setAcross] = useState(() => firstAcross(sweep));
  const [only, setOnly] = useState(new Map<string, string>());
  const [logs, setLogs] = useState<{ x?: boolean; y?: boolean }>({});
  const quantity = quantities.find((other) => other.label === label) ?? firstQuantity(sweep, quantities);
  const keys = Object.keys(sweep.vary);
  const acrosses = keys.flatMap((key) => (key === "N" ? [key, STEP] : [key]));
  const categories = categoriesOf(sweep, across);
  const lines = linesOf(sweep, quantity, across, only);
  const points = lines.flatMap((line) => line.points);
  const solved = points.filter((point) => point.y !== null);

  const isGrid = variedBy(across) === "N";
  const prefersLogY = (quantity.kind === "error" || (quantity.label === "Seconds" && isGrid)) && solved.some((point) => point.y! > 0);
  const x: Scale = { label: across, categories, isLog: !categories && (logs.x ?? (isGrid || spansDecades(points.map((point) => point.x)))) };
  const y: Scale = { label: quantity.label, isLog: logs.y ?? prefersLogY };
  const unfit = solved.filter((point) => !fits(point.x, x) || !fits(point.y!, y)).length;

  const hold = (key: string, value?: string) => {
    const others = [...only].filter(([other]) => other !== key);
    setOnly(new Map(value === undefined ? others : [...others, [key, value]]));
  };
  return (
    <>
      <div class="row controls">
        <Select label="Quantity" options={quantities.map((other) => other.label)} index={quantities.indexOf(quantity)}
          onChange={(i) => { setLabel(quantities[i].label); setLogs({ x: logs.x }); }} />
        <Select label="Against" options={acrosses} index={acrosses.indexOf(across)}
          onChange={(i) => { setAcross(acrosses[i]); setLogs({ y: logs.y }); }} />
        {keys.filter((key) => key !== variedBy(across) && sweep.vary[key].length > 1).map((key) => {
          const choices = choicesOf(sweep.vary[key]);
          const index = only.has(key) ? choices.indexOf(only.get(key)!) + 1 : 0;
          return <Select key={key} label={key} options={["all", ...choices]} index={index} onChange={(i) => hold(key, choices[i - 1])} />;
        })}
        {!categories && <Check label="Log x" checked={x.isLog} onChange={(isLog) => setLogs({ ...logs, x: isLog })} />}
        <Check label="Log y" checked={y.isLog} onChange={(isLog) => setLogs({ ...logs, y: isLog })} />
      </div>
      <LinePlot lines={lines} x={x} y={y} />
      {unfit > 0 && <p class="warning">A log axis cannot show zero or less, so the plot leaves out {counted(unfit, "point")}.</p>}
    </>
  );
}
