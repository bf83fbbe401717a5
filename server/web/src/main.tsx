// The frame of the page. Views are named in the fragment, which no proxy rewrites.
import { render } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { connection, setToken, token, urlOf } from "./api";
import { Compose } from "./compose";
import { Inspect } from "./inspect";
import { Watch } from "./watch";
import "./style.css";

function useChanging<T>(target: EventTarget, event: string, read: () => T): T {
  const [value, setValue] = useState(read);
  useEffect(() => {
    const update = () => setValue(read());
    update();
    target.addEventListener(event, update);
    return () => target.removeEventListener(event, update);
  }, []);
  return value;
}

function TokenForm() {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => input.current?.focus(), []);
  const submit = (event: Event) => {
    event.preventDefault();
    setToken(input.current!.value.trim());
  };
  return (
    <form class="card token" onSubmit={submit}>
      <h1>This daemon needs its token</h1>
      <p>It is in the file <code>token</code> of the data folder, or in the one that <code>--token-file</code> names.</p>
      {token() && <p class="problem" role="alert">The daemon refused that token.</p>}
      <div class="row">
        <input ref={input} type="password" aria-label="Token" required pattern="\s*[!-~]+\s*" autocomplete="off" />
        <button class="primary">Unlock</button>
      </div>
    </form>
  );
}

function App() {
  const hash = useChanging(window, "hashchange", () => location.hash);
  const state = useChanging(connection, "change", () => connection.state);
  const main = useRef<HTMLElement>(null);
  const id = /^#\/jobs\/(\w+)$/.exec(hash)?.[1];
  const view = id ? "Inspect" : hash === "#/jobs" ? "Watch" : "Compose";
  useEffect(() => {
    document.title = `${id ?? view} · bae`;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [hash]);
  return (
    <>
      <header>
        <b>bae</b>
        <nav>
          <a href="#/compose" aria-current={view === "Compose" && "page"}>Compose</a>
          <a href="#/jobs" aria-current={view === "Watch" && "page"}>Jobs</a>
          <a href={urlOf("openapi.json")}>API</a>
        </nav>
      </header>
      {state === "offline" && <p class="warning banner" role="alert">The daemon does not answer. Trying again…</p>}
      <main ref={main} tabIndex={-1}>
        {state === "locked" ? <TokenForm /> : id ? <Inspect key={id} id={id} /> : view === "Watch" ? <Watch /> : <Compose />}
      </main>
    </>
  );
}

render(<App />, document.body);
