import type { ComponentChildren } from "preact";
import type { JobDocument, Problem } from "./types";

export const Card = ({ title, children }: { title: string; children: ComponentChildren }) => (
  <section class="card" aria-label={title}>
    <h2>{title}</h2>
    {children}
  </section>
);

export const Alert = ({ problem }: { problem?: Problem }) =>
  problem ? <p class="problem" role="alert">{problem.detail}</p> : null;

export function Choice<T extends string>(props: { label: string; options: readonly T[]; value: T; onChange: (value: T) => void }) {
  return (
    <div class="choice" role="group" aria-label={props.label}>
      {props.options.map((option) => (
        <button type="button" aria-pressed={option === props.value} onClick={() => props.onChange(option)}>
          {option}
        </button>
      ))}
    </div>
  );
}

export const Grid = ({ head, rows }: { head?: string[]; rows: ComponentChildren[][] }) => (
  <div class="scroll">
    <table>
      {head && <thead><tr>{head.map((name) => <th scope="col">{name}</th>)}</tr></thead>}
      <tbody>
        {rows.map((row) => <tr>{row.map((cell) => <td>{cell}</td>)}</tr>)}
      </tbody>
    </table>
  </div>
);

export const Status = ({ job }: { job: JobDocument }) => (
  <span class="state">
    <span class={`status ${job.status}`}>{job.status}</span>
    {job.status === "running" && (
      <>
        <progress value={job.progress} aria-label="Progress" /> <small>{job.stage}</small>
      </>
    )}
  </span>
);
