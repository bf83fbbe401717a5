import { useEffect, useState } from "preact/hooks";
import { ApiError, download, getJson, jobPath, pause, persist, problemOf, readEvents } from "./api";
import { duration, number, titleOf, triple } from "./format";
import { useAction, useLoaded } from "./hooks";
import { JobActions } from "./job-actions";
import { ResidualPlot } from "./residual-plot";
import { SeriesPlot } from "./series-plot";
import { timeQuery } from "./slice-query";
import { SliceView } from "./slice-view";
import { SurfaceView } from "./surface-view";
import { FRAME_MS } from "./time-slider";
import { isActive, type JobDocument, type Problem, type Result } from "./types";
import { loadSurface } from "./vtp";
import { Alert, Card, Grid, Status } from "./widgets";

/** Follows the job's events until it ends, and connects again if the stream breaks. */
function useJob(id: string): { job?: JobDocument; problem?: Problem } {
  const [state, setState] = useState({});
  useEffect(() => {
    const stop = new AbortController();
    let job: JobDocument | undefined;
    const take = (event: string, data: unknown) => {
      if (event === "problem") throw new ApiError(data as Problem);
      job = { ...(event === "progress" && job), ...(data as JobDocument) };
      setState({ job });
    };
    const follow = async () => {
      while (!stop.signal.aborted && (!job || isActive(job))) {
        await persist(() => readEvents(`${jobPath(id)}/events`, stop.signal, take), stop.signal);
        await pause(500);
      }
    };
    follow().catch((error: unknown) => stop.signal.aborted || setState({ problem: problemOf(error) }));
    return () => stop.abort();
  }, [id]);
  return state;
}

function SurfaceCard({ id, result, t }: { id: string; result: Result; t?: number }) {
  const pathOf = (file: string) => `${jobPath(id)}/${file}${t === undefined ? "" : `?${new URLSearchParams(timeQuery(t))}`}`;
  const path = pathOf("surface.vtp");
  // A surface is costly, so it waits until the time stands still.
  const { value, problem } = useLoaded(path, (signal) => loadSurface(path, { signal }), { delay: t === undefined ? 0 : 3 * FRAME_MS });
  const [run, failure] = useAction();
  return (
    <Card title="Surface">
      <Alert problem={problem ?? failure} />
      {!problem && <SurfaceView surface={value} inside={[result.min, result.max]} />}
      <div class="row">
        <small>Download</small>
        {["surface.vtp", "solution.vti", "solution.npy"].map((file) => (
          <button onClick={() => run(() => download(pathOf(file), `${id}-${file}`))}>{file}</button>
        ))}
      </div>
    </Card>
  );
}

function Views({ id, result }: { id: string; result: Result }) {
  const [t, setTime] = useState(result.times?.at(-1));
  return (
    <div class="columns level">
      <SurfaceCard id={id} result={result} t={t} />
      <SliceView id={id} result={result} t={t} onTime={setTime} />
    </div>
  );
}

function Figures({ result }: { result: Result }) {
  const { grid, errors, boundaries, probes, seconds } = result;
  const share = (time: number) => <meter value={time} max={seconds.total} aria-label="Share of the total" />;
  return (
    <>
      <Card title={result.times ? `Result at t = ${number(result.times.at(-1)!)}` : "Result"}>
        <Grid
          rows={[
            ["Range of u", `${number(result.min)} … ${number(result.max)}`],
            ["Integral of u", number(result.integral)],
            ["Volume", number(result.volume)],
            ...Object.entries(errors ?? {}).map(([norm, value]) => [`Error, ${norm}`, number(value, 4)]),
            ...(result.error_estimate === undefined ? [] : [["Error, estimated", number(result.error_estimate, 2)]]),
            ["Residual", `${number(result.residual, 3)} after ${result.iterations} steps`],
            ["Grid", `N = ${grid.N}, h = ${number(grid.h, 4)}`],
            ["Unknowns", `${result.unknowns.volume} (boundary ${result.unknowns.boundary})`],
            ["Method", `${result.method}, order ${result.order}`],
            ["Table", result.table],
          ]}
        />
      </Card>
      <Card title="Stage times">
        <Grid rows={Object.entries(seconds).map(([stage, time]) => [stage, share(time), duration(time)])} />
      </Card>
      {boundaries && (
        <Card title="Fluxes">
          <Grid head={["Part", "Area", "∫ ∂u/∂n"]} rows={boundaries.map(({ name, area, flux }) => [name, number(area), number(flux)])} />
        </Card>
      )}
      {probes && probes.length > 0 && (
        <Card title="Probes">
          <Grid head={["Point", "u", "∇u"]} rows={probes.map(({ point, u, gradient }) => [triple(point), number(u), triple(gradient)])} />
        </Card>
      )}
    </>
  );
}

/** No event tells of Slurm's id or reason while a job is queued, so the document is read again until it starts. */
function SlurmPlace({ job }: { job: JobDocument }) {
  const read = async (signal: AbortSignal) => (job.status === "queued" ? getJson<JobDocument>(jobPath(job.id), signal) : job);
  const { value, stale } = useLoaded(job.status, read, { every: 2000, isFinal: ({ status }) => status !== "queued" });
  const slurm = job.status === "queued" && value && !stale ? value.slurm : job.slurm;
  if (!slurm) return null;
  return (
    <span class="slurm">
      {slurm.id === null ? "Bound for Slurm" : `Slurm job ${slurm.id}`}
      {slurm.node && ` on ${slurm.node}`}
      {slurm.reason && `, waiting: ${slurm.reason}`}
    </span>
  );
}

export function Inspect({ id }: { id: string }) {
  const { job, problem } = useJob(id);
  const [run, failure] = useAction();
  if (!job) return problem ? <Alert problem={problem} /> : <p>Loading…</p>;
  const { result } = job;
  const residuals = result?.residuals ?? job.residuals ?? [];
  return (
    <>
      <h1>{titleOf(job)}</h1>
      <div class="row headline">
        <span role="status"><Status job={job} /></span>
        <small>{job.id} · {new Date(job.created).toLocaleString()}</small>
        {job.sweep && <a href={`#/sweeps/${job.sweep}`}>Its sweep</a>}
        {job.slurm && <SlurmPlace job={job} />}
        <JobActions job={job} onDelete={() => (location.hash = "#/jobs")} />
      </div>
      <Alert problem={job.error ?? failure} />
      {result?.warnings.map(({ code, detail }) => <p class="warning"><b>{code}</b> {detail}</p>)}
      {result && <Views key={id} id={id} result={result} />}
      <div class="tiles">
        {result?.series && <Card title="Series"><SeriesPlot series={result.series} /></Card>}
        {result && <Figures result={result} />}
        {(residuals.length > 0 || isActive(job)) && <Card title="Residuals"><ResidualPlot residuals={residuals} /></Card>}
        <Card title="Job">
          <pre tabIndex={0}>{JSON.stringify(job.job, null, 2)}</pre>
          <button onClick={() => run(() => download(jobPath(id), `${id}.json`))}>Download the document</button>
        </Card>
      </div>
    </>
  );
}
