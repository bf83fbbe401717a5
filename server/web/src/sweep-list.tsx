import { useState } from "preact/hooks";
import { getJson } from "./api";
import { sweepTitleOf } from "./format";
import { useLoaded } from "./hooks";
import { countsOf, SweepActions } from "./sweep-actions";
import type { SweepSummary } from "./types";
import { Alert, Card, Pager, Status } from "./widgets";

export function SweepList() {
  const [pages, setPages] = useState<string[]>([]);
  const [changes, setChanges] = useState(0);
  const path = pages.at(-1) ?? "v1/sweeps";
  const read = (signal: AbortSignal) => getJson<{ sweeps: SweepSummary[]; next: string | null }>(path, signal);
  const { value: list, problem } = useLoaded(`${changes} ${path}`, read, { every: 1000 });
  const reload = () => setChanges(changes + 1);
  return (
    <>
      <h1 class="unseen">Sweeps</h1>
      <Card title="Sweeps">
        <Alert problem={problem} />
        {list?.sweeps.length === 0 && <p>No sweeps here. <a href="#/compose">Compose a job</a>, and vary a field of it.</p>}
        <ul class="jobs">
          {list?.sweeps.map((sweep) => (
            <li key={sweep.id}>
              <a href={`#/sweeps/${sweep.id}`}>{sweepTitleOf(sweep)}</a>
              <div class="row">
                <Status job={sweep} />
                <small>{new Date(sweep.created).toLocaleString()} · {countsOf(sweep)}</small>
                <SweepActions sweep={sweep} onChange={reload} onDelete={reload} />
              </div>
            </li>
          ))}
        </ul>
        <Pager pages={pages} next={list?.next} onChange={setPages} />
      </Card>
    </>
  );
}
