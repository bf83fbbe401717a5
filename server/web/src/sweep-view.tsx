import { useState } from "preact/hooks";
import { getJson, sweepPath } from "./api";
import { sweepTitleOf } from "./format";
import { useLoaded } from "./hooks";
import { countsOf, SweepActions } from "./sweep-actions";
import { SweepPlot } from "./sweep-plot";
import { quantitiesOf } from "./sweep-quantities";
import { SweepTable } from "./sweep-table";
import { isActive, type Sweep } from "./types";
import { Alert, Card, Status } from "./widgets";

export function SweepView({ id }: { id: string }) {
  const [changes, setChanges] = useState(0);
  const read = (signal: AbortSignal) => getJson<Sweep>(sweepPath(id), signal);
  const { value: sweep, problem } = useLoaded(`${changes} ${id}`, read, { every: 1000, isFinal: (latest) => !isActive(latest) });
  if (!sweep || problem?.code === "not-found") return problem ? <Alert problem={problem} /> : <p>Loading…</p>;
  const quantities = quantitiesOf(sweep.jobs);
  const warned = sweep.jobs.filter((row) => row.warnings?.length).length;
  return (
    <>
      <h1>{sweepTitleOf(sweep)}</h1>
      <div class="row headline">
        <span role="status"><Status job={sweep} /> {countsOf(sweep)}{warned > 0 && `; ${warned} with warnings`}</span>
        <small>{sweep.id} · {new Date(sweep.created).toLocaleString()}</small>
        <SweepActions sweep={sweep} onChange={() => setChanges(changes + 1)} onDelete={() => (location.hash = "#/sweeps")} />
      </div>
      <Alert problem={problem} />
      <div class="stack">
        <Card title="Plot">
          {quantities.length > 0 ? <SweepPlot sweep={sweep} quantities={quantities} /> : <small>No job has a result to plot.</small>}
        </Card>
        <Card title="Table"><SweepTable sweep={sweep} quantities={quantities} /></Card>
        <Card title="Sweep"><pre tabIndex={0}>{JSON.stringify({ job: sweep.job, vary: sweep.vary }, null, 2)}</pre></Card>
      </div>
    </>
  );
}
