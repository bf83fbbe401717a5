import { useState } from "preact/hooks";
import { ApiError, curlLine, problemOf, request } from "./api";
import { GALLERY, readDraft, readVary, textOf, writeDraft, writeVary } from "./draft";
import { counted } from "./format";
import { useLoaded } from "./hooks";
import { Fault, formShows, JobForm } from "./job-form";
import { SurfaceView } from "./surface-view";
import { isObject, type Job, type Problem } from "./types";
import { isFilled, repeatIn, varyOf, withParameters, type VaryRow } from "./vary";
import { rowAtFault, VaryForm } from "./vary-form";
import { loadSurface } from "./vtp";
import { Card, Choice } from "./widgets";

const TYPING_PAUSE_MS = 500;

function parsed(text: string): Job | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** A problem's place in the JSON view: a line of the text, or else the expression that its pointer names. */
function textAtFault(text: string, { line, pointer = "" }: Problem): string {
  if (line) return text;
  const step = (value: unknown, key: string) => (value as Job | undefined)?.[key];
  return String(pointer.split("/").slice(1).reduce(step, parsed(text)) ?? "");
}

/** A sweep's problem with its job, as that job's own. */
const withinJob = (problem: Problem): Problem => ({ ...problem, pointer: problem.pointer?.replace(/^\/job(?=\/|$)/, "") });

export function Compose() {
  const [opening] = useState(readDraft);
  const [text, setText] = useState(opening);
  const [rows, setRows] = useState(readVary);
  const [view, setView] = useState<"Form" | "JSON">(parsed(text) ? "Form" : "JSON");
  const [refusal, setRefusal] = useState<Problem>();
  const [isSending, setSending] = useState(false);
  const [copied, setCopied] = useState<string>();
  const job = parsed(text);
  const varied = rows.filter(isFilled);
  const vary = varyOf(varied);
  const isSweep = varied.length > 0;
  const completed = job && withParameters(job, vary);
  const drawn = completed ? textOf(completed) : text;
  const preview = useLoaded(drawn, (signal) => loadSurface("v1/preview", { method: "POST", body: drawn, signal }), {
    delay: drawn === opening ? 0 : TYPING_PAUSE_MS,
  });
  const problem = refusal ?? (preview.stale ? undefined : preview.problem);
  const hasForm = view === "Form" && job !== undefined;
  const isAtField = problem && (rowAtFault(rows, problem) >= 0 || (hasForm && formShows(job, problem)));
  const kind = isSweep ? "sweeps" : "jobs";
  const name = typeof job?.name === "string" ? job.name : undefined;
  // The job goes as it was typed, so that a problem's line is a line of the text.
  const bodyOf = (source: string) => (isSweep ? `{"job":${source},${JSON.stringify({ vary, name }).slice(1)}` : source);
  const line = curlLine(`v1/${kind}`, bodyOf(job ? JSON.stringify(job) : text));
  const size = Object.values(vary).reduce((product, values) => product * values.length, 1);

  const edit = (changed: string) => {
    writeDraft(changed);
    setText(changed);
    setRefusal(undefined);
    setCopied(undefined);
  };
  const editRows = (changed: VaryRow[]) => {
    writeVary(changed);
    setRows(changed);
    setRefusal(undefined);
    setCopied(undefined);
  };
  const submit = async (event: Event) => {
    event.preventDefault();
    if (isSending) return;
    setSending(true);
    try {
      const repeat = repeatIn(varied);
      if (repeat) throw new ApiError(repeat);
      // Text that is not a JSON object goes alone, so that its fault's column is not shifted.
      if (isSweep && !job) await request("v1/preview", { method: "POST", body: text });
      const made: { id: string } = await (await request(`v1/${kind}`, { method: "POST", body: bodyOf(text) })).json();
      location.hash = `#/${kind}/${made.id}`;
    } catch (error) {
      const found = isSweep ? withinJob(problemOf(error)) : problemOf(error);
      setRefusal(found);
      document.getElementById(`vary-${rowAtFault(rows, found)}`)?.focus();
      const field = document.getElementById(found.pointer ?? "");
      field?.focus();
      if (field instanceof HTMLTextAreaElement && found.column) field.setSelectionRange(found.column - 1, found.column);
    }
    setSending(false);
  };
  // A page that is not served over HTTPS or from localhost has no clipboard.
  const copy = async () => {
    try {
      await navigator.clipboard.writeText(line);
      setCopied("Copied.");
    } catch {
      setCopied("Copy this line:");
    }
  };

  return (
    <>
      <h1 class="unseen">Compose</h1>
      <div class="row gallery" role="group" aria-label="Examples">
        <small>Start from</small>
        {GALLERY.map(({ id, job: example }) => (
          <button title={String(example.name ?? "")} aria-pressed={text === textOf(example)} onClick={() => edit(textOf(example))}>
            {id.replaceAll("-", " ")}
          </button>
        ))}
      </div>
      <div class="columns">
        <form class="card" aria-label="Job" onSubmit={submit}
          onKeyDown={(event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && submit(event)}>
          <div class="row spread">
            <h2>Job</h2>
            <Choice label="View" options={["Form", "JSON"] as const} value={hasForm ? "Form" : "JSON"} onChange={(chosen) => job && setView(chosen)} />
          </div>
          {hasForm ? (
            <JobForm job={job} problem={problem} onChange={(changed) => edit(textOf(changed))} />
          ) : (
            <textarea class="source" aria-label="The job as JSON" spellcheck={false} value={text}
              onInput={(event) => edit(event.currentTarget.value)} />
          )}
          <VaryForm job={job} rows={rows} problem={problem} onChange={editRows} />
          <div class="row submit">
            {problem && !isAtField && <Fault problem={problem} text={textAtFault(text, problem)} />}
            <button class="primary" title="Ctrl+Enter" aria-disabled={isSending}>{isSweep ? `Run ${counted(size, "job")}` : "Run"}</button>
            <button type="button" onClick={copy}>Copy as curl</button>
            <small role="status">{copied}</small>
            {copied && <pre class="curl" tabIndex={0}>{line}</pre>}
          </div>
        </form>
        <div class={`preview ${preview.problem ? "outdated" : ""}`} aria-busy={preview.stale}>
          <Card title="Shape">
            <SurfaceView surface={preview.value} />
            {preview.problem && <small>The shape is drawn once the job has no error.</small>}
          </Card>
        </div>
      </div>
    </>
  );
}
