import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { ColourBar, rangeOf } from "./colour";
import { number } from "./format";
import { useWidth } from "./hooks";
import { extentOf, SurfaceScene } from "./scene";
import { AXES, type Range } from "./types";
import type { Surface } from "./vtp";
import { Choice } from "./widgets";

type Direction = { x: number; y: number };

const Compass = ({ axes }: { axes: Direction[] }) => (
  <svg class="compass" viewBox="-36 -36 72 72" aria-hidden="true">
    {axes.map(({ x, y }, axis) => (
      <g>
        <line x2={20 * x} y2={-20 * y} />
        <text x={29 * x} y={4 - 29 * y}>{AXES[axis]}</text>
      </g>
    ))}
  </svg>
);

const NOISE = 0.01;

/** Where u is given as a constant, it differs on the surface only by the solve's error, which is not worth a palette. */
function isLevel(u: Float64Array | undefined, [least, most]: Range): boolean {
  const range = u && rangeOf(u);
  return range !== undefined && range[1] - range[0] < NOISE * (most - least);
}

function extentText([low, high]: Range, axis: number): string {
  const end = (at: number) => number(Math.abs(at) < 1e-6 * (high - low) ? 0 : at, 3);
  return `${AXES[axis]} ${end(low)} … ${end(high)}`;
}

/** `inside` is the range of u in the domain. */
export function SurfaceView({ surface, inside = [0, 0] }: { surface?: Surface; inside?: Range }) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const width = useWidth(canvas);
  const [scene, setScene] = useState<SurfaceScene | null>();
  const [axes, setAxes] = useState<Direction[]>([]);
  const [chosen, setChosen] = useState<string>();
  const [isOpen, setOpen] = useState(false);
  const hasLevelU = useMemo(() => isLevel(surface?.fields.get("u"), inside), [surface]);
  const field = chosen ?? (hasLevelU ? "flux" : surface?.fields.keys().next().value);
  const values = field ? surface?.fields.get(field) : undefined;
  const range = useMemo(() => {
    const own = values && rangeOf(values);
    return own && field === "u" && hasLevelU ? rangeOf([...own, ...inside]) : own;
  }, [values]);
  const extent = useMemo(() => surface && extentOf(surface), [surface]);

  useEffect(() => {
    try {
      const made = new SurfaceScene(canvas.current!, setAxes);
      setScene(made);
      return () => made.dispose();
    } catch {
      setScene(null);
    }
  }, []);
  useEffect(() => void (width > 0 && scene?.resize(width, canvas.current!.clientHeight)), [scene, width]);
  useEffect(() => surface && scene?.show(surface), [scene, surface]);
  useEffect(() => scene?.paint(values, range), [scene, surface, values]);
  useEffect(() => scene?.cut(isOpen), [scene, isOpen]);

  return (
    <>
      <div class="row">
        {surface && field && <Choice label="Colour by" options={[...surface.fields.keys()]} value={field} onChange={setChosen} />}
        <label class="inline">
          <input type="checkbox" checked={isOpen} onChange={() => setOpen(!isOpen)} /> Cut open
        </label>
      </div>
      {scene === null && <p class="warning">The 3D view needs WebGL, which this browser has turned off.</p>}
      <div class="stage">
        <canvas
          ref={canvas}
          class="surface"
          tabIndex={0}
          role="img"
          aria-label="The surface in 3D. Arrow keys turn it; plus and minus zoom."
          aria-busy={!surface}
          onKeyDown={(event) => !event.ctrlKey && !event.metaKey && scene?.press(event.key) && event.preventDefault()}
        />
        <Compass axes={axes} />
      </div>
      {range && field && <ColourBar range={range} label={field} />}
      <p class="readout extent">{extent?.map(extentText).join(", ")}</p>
    </>
  );
}
