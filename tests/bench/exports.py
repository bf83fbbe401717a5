"""The daemon's added memory and the time while it serves each export of the torus. Usage: exports [N]"""
import json
import re
import sys
import tempfile
import time
from pathlib import Path

from harness import TORUS, print_table
from service import Daemon, daemon

MOST_BYTES = 50e6
MOST_SLICE_SECONDS = 0.1
FILES = ["solution.vti", "solution.npy", "surface.vtp"]
SLICES = [f"slice?{axis}=0.05&format={form}" for form in ("json", "npy", "png") for axis in "xyz"]


def resident_bytes(served: Daemon) -> int:
    found = re.search(r"VmRSS:\s*(\d+) kB", Path(f"/proc/{served.pid}/status").read_text(encoding="utf-8"))
    assert found
    return int(found[1]) * 1024


def download(served: Daemon, url: str) -> tuple[int, float, int]:
    """Its bytes, its seconds, and the rise of the daemon's peak above what was resident."""
    Path(f"/proc/{served.pid}/clear_refs").write_text("5", encoding="ascii")  # resets the peak
    before = resident_bytes(served)
    began = time.perf_counter()
    served.link.request("GET", url)
    reply = served.link.getresponse()
    assert reply.status == 200, reply.read()
    size = sum(map(len, iter(lambda: reply.read(1 << 20), b"")))
    return size, time.perf_counter() - began, max(served.peak_bytes() - before, 0)


def main(n: int) -> None:
    rows, missed = [], []
    with tempfile.TemporaryDirectory(dir="/var/tmp") as data:
        with daemon("--data", data, "--plans", "estimated") as solver:
            solver.link.request("POST", "/v1/jobs?wait=3600", json.dumps(TORUS | {"N": n}))
            document = json.load(solver.link.getresponse())
            assert document["status"] == "succeeded", document
        for export in FILES + SLICES:
            # A fresh daemon has no freed memory to hide an export's in.
            with daemon("--data", data, "--plans", "estimated") as served:
                runs = [download(served, f"{document['links']['self']}/{export}") for _ in range(3)]
            seconds, added = sorted(run[1] for run in runs)[1], max(run[2] for run in runs)
            rows.append([f"`{export}`", f"{runs[0][0] / 1e6:.2f}", f"{seconds * 1e3:.0f}", f"{added / 1e6:.1f}"])
            if added > MOST_BYTES or (export in SLICES and seconds > MOST_SLICE_SECONDS):
                missed.append(export)
    print_table(f"The torus at N = {n}", ["Export", "Size, MB", "Time, ms", "Added memory, MB"], rows)
    if missed:
        sys.exit(f"Past 50 MB, or 100 ms for a slice: {', '.join(missed)}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 511)
