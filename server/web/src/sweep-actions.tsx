import { download, request, sweepPath } from "./api";
import { textOf, writeDraft, writeVary } from "./draft";
import { sweepTitleOf } from "./format";
import { useAction } from "./hooks";
import { isActive, type Sweep, type SweepSummary } from "./types";
import { rowsOf } from "./vary";
import { Alert } from "./widgets";

export const countsOf = ({ counts }: SweepSummary) =>
  Object.entries(counts).filter(([, count]) => count > 0).map(([status, count]) => `${count} ${status}`).join(", ");

export function SweepActions({ sweep, onChange, onDelete }: { sweep: Sweep | SweepSummary; onChange: () => void; onDelete: () => void }) {
  const [run, problem] = useAction();
  const path = sweepPath(sweep.id);
  const edit = ({ name, job, vary }: Sweep) => {
    writeDraft(textOf(name ? { name, ...job } : job));
    writeVary(rowsOf(vary));
    location.hash = "#/compose";
  };
  const remove = () => {
    if (confirm(`Delete "${sweepTitleOf(sweep).slice(0, 200)}", with all its jobs and their solutions?`)) {
      run(() => request(path, { method: "DELETE" }).then(onDelete));
    }
  };
  return (
    <div class="row actions">
      {isActive(sweep) && <button onClick={() => run(() => request(`${path}/cancel`, { method: "POST" }).then(onChange))}>Cancel</button>}
      <button onClick={() => run(() => download(`${path}?format=csv`, `${sweep.id}.csv`))}>Download CSV</button>
      {"vary" in sweep && <button onClick={() => edit(sweep)}>Edit and run again</button>}
      <button onClick={remove}>Delete</button>
      <Alert problem={problem} />
    </div>
  );
}
