"""How long the daemon takes to compute a full table on one core, and to start with its default tables."""
import contextlib
import http.client
import json
import subprocess
import tempfile
import time
from collections.abc import Iterator

from harness import BAE, print_table

EXTENT = 256
N = EXTENT - 15


@contextlib.contextmanager
def daemon() -> Iterator[int]:
    """A fresh daemon's port on 127.0.0.1."""
    with tempfile.TemporaryDirectory() as data:
        command = [BAE, "serve", "--listen", "127.0.0.1:0", "--data", data]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
            try:
                assert process.stdout
                yield int(process.stdout.readline().rpartition(":")[2])
            finally:
                process.terminate()


def table_seconds(s: float) -> float:
    with daemon() as port, contextlib.closing(http.client.HTTPConnection("127.0.0.1", port)) as link:
        began = time.perf_counter()
        link.request("POST", "/v1/tables", json.dumps({"sigma": s, "N": N, "side": N + 1}))
        table = json.load(link.getresponse())
        seconds = time.perf_counter() - began
    assert (table["s"], table["extent"], table["hits"]) == (s, EXTENT, 0), table
    return seconds


def start_seconds() -> float:
    began = time.perf_counter()
    with daemon():
        return time.perf_counter() - began


if __name__ == "__main__":
    rows = [[f"{s:g}", f"{min(table_seconds(s) for _ in range(3)):.3f}"] for s in (0, 1e-9, 1e-3, 1, 1e6)]
    print_table(f"A table of extent {EXTENT}", ["s", "Seconds"], rows)
    print(f"\nStart-up, with the default tables: {min(start_seconds() for _ in range(3)):.3f} s")
