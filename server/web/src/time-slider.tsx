import { useEffect, useState } from "preact/hooks";
import { number } from "./format";

export const FRAME_MS = 120;

interface Props {
  times: number[];
  t: number;
  /** Playing waits for each time to arrive, so a slow link skips none. */
  isLoading: boolean;
  onChange: (t: number) => void;
}

export function TimeSlider({ times, t, isLoading, onChange }: Props) {
  const [isPlaying, setPlaying] = useState(false);
  const index = times.indexOf(t);
  const last = times.length - 1;
  useEffect(() => {
    if (!isPlaying || isLoading) return;
    const timer = setTimeout(() => (index < last ? onChange(times[index + 1]) : setPlaying(false)), FRAME_MS);
    return () => clearTimeout(timer);
  }, [isPlaying, isLoading, index]);
  const toggle = () => {
    if (!isPlaying && index === last) onChange(times[0]);
    setPlaying(!isPlaying);
  };
  return (
    <div class="row playback">
      <button type="button" onClick={toggle}>{isPlaying ? "Pause" : "Play"}</button>
      <input type="range" aria-label="Saved time" aria-valuetext={`t = ${number(t)}`} min={0} max={last} value={index}
        onInput={(event) => onChange(times[event.currentTarget.valueAsNumber])} />
      <small class="time">t = {number(t, 4)}</small>
    </div>
  );
}
