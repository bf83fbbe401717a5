"""How long the daemon takes to compute a full table on one core, and to start with its default tables."""
import json
import time

from harness import print_table
from service import daemon

EXTENT = 256
N = EXTENT - 15


def table_seconds(s: float) -> float:
    with daemon() as server:
        began = time.perf_counter()
        server.link.request("POST", "/v1/tables", json.dumps({"sigma": s, "N": N, "side": N + 1}))
        table = json.load(server.link.getresponse())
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
