import type { RefObject } from "preact";
import { useEffect, useState } from "preact/hooks";
import { pause, persist, problemOf } from "./api";
import type { Problem } from "./types";

export interface Loaded<T> {
  value?: T;
  problem?: Problem;
  /** The value or the problem belongs to an earlier key. */
  stale: boolean;
}

/** Loads `delay` ms after `key` last changed, and then `every` ms while the page can be seen, until a value `isFinal`. */
export function useLoaded<T>(
  key: string,
  load: (signal: AbortSignal) => Promise<T>,
  { delay = 0, every = 0, isFinal }: { delay?: number; every?: number; isFinal?: (value: T) => boolean } = {},
): Loaded<T> {
  const [state, setState] = useState<{ key?: string; value?: T; problem?: Problem }>({});
  useEffect(() => {
    const stop = new AbortController();
    const { signal } = stop;
    const refresh = async () => {
      try {
        const value = await persist(() => load(signal), signal);
        if (!signal.aborted) setState({ key, value });
        if (isFinal?.(value)) stop.abort();
      } catch (error) {
        if (!signal.aborted) setState((last) => ({ key, value: last.value, problem: problemOf(error) }));
      }
    };
    const timer = setTimeout(async () => {
      await refresh();
      while (every && !signal.aborted) {
        await pause(every);
        if (!document.hidden && !signal.aborted) await refresh();
      }
    }, delay);
    return () => {
      clearTimeout(timer);
      stop.abort();
    };
  }, [key]);
  return { value: state.value, problem: state.problem, stale: state.key !== key };
}

/** Runs what a button does, and keeps its failure for showing. */
export function useAction(after?: () => void): [(action: () => Promise<unknown>) => void, Problem | undefined] {
  const [problem, setProblem] = useState<Problem>();
  const run = (action: () => Promise<unknown>) => {
    setProblem(undefined);
    action().then(after, (error: unknown) => setProblem(problemOf(error)));
  };
  return [run, problem];
}

export function useWidth(element: RefObject<HTMLElement | null>): number {
  const [width, setWidth] = useState(0);
  useEffect(() => {
    const observer = new ResizeObserver(([entry]) => setWidth(Math.floor(entry.contentRect.width)));
    observer.observe(element.current!);
    return () => observer.disconnect();
  }, []);
  return width;
}
