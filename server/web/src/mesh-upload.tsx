// Sends an STL file to the daemon, and hands on its id.
import { useRef, useState } from "preact/hooks";
import { problemOf, request } from "./api";

export function MeshUpload({ onStored }: { onStored: (id: string) => void }) {
  const [note, setNote] = useState({ text: "", failed: false });
  const picker = useRef<HTMLInputElement>(null);
  // The job may be edited while the file is on its way.
  const latest = useRef(onStored);
  latest.current = onStored;

  async function send(input: HTMLInputElement) {
    const file = input.files?.[0];
    if (!file) return;
    setNote({ text: `Sending ${file.name}…`, failed: false });
    try {
      const mesh: { id: string; triangles: number } = await (await request("v1/meshes", { method: "POST", body: file })).json();
      setNote({ text: `${file.name}: ${mesh.triangles} triangles`, failed: false });
      latest.current(mesh.id);
    } catch (error) {
      setNote({ text: problemOf(error).detail, failed: true });
    }
    input.value = "";
  }

  return (
    <div class="row">
      <input ref={picker} type="file" accept=".stl" hidden onChange={(event) => void send(event.currentTarget)} />
      <button type="button" onClick={() => picker.current?.click()}>Use an STL file</button>
      {note.failed ? <div class="problem" role="alert">{note.text}</div> : <small aria-live="polite">{note.text}</small>}
    </div>
  );
}
