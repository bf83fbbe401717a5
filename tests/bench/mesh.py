"""A torus of a million triangles at N = 255: the time to load it and to classify the grid. Fails past 3 s."""
import json
import math
import struct
import sys
import tempfile
from datetime import datetime
from pathlib import Path

from harness import print_table, solve

AROUND, ACROSS = 1000, 500
LIMIT_SECONDS = 3


def write_torus(path: Path) -> None:
    tube = [(0.6 + 0.3 * math.cos(2 * math.pi * j / ACROSS), 0.3 * math.sin(2 * math.pi * j / ACROSS))
            for j in range(ACROSS)]
    turns = [2 * math.pi * i / AROUND for i in range(AROUND)]
    rings = [[struct.pack("<3f", r * math.cos(turn), r * math.sin(turn), z) for r, z in tube] for turn in turns]
    with path.open("wb") as out:
        out.write(struct.pack("<80xI", 2 * AROUND * ACROSS))
        for i in range(AROUND):
            for j in range(ACROSS):
                a, b, c, d = rings[i - 1][j - 1], rings[i][j - 1], rings[i][j], rings[i - 1][j]
                out.write(bytes(12) + a + b + c + bytes(14) + a + c + d + bytes(2))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "torus.stl")
        write_torus(path)
        run = solve({"geometry": {"file": str(path)}, "N": 255, "exact": "sin(x)*cos(y)*exp(z)"}, repeats=3)
    document = json.loads(run.output)
    created, started = (datetime.fromisoformat(document[key]) for key in ("created", "started"))
    load, classify = (started - created).total_seconds(), run.result["seconds"]["geometry"]
    print_table("A million triangles, N = 255, one core", ["Load", "Classify", "Whole solve", "Peak memory"],
                [[f"{load:.2f} s", f"{classify:.2f} s", f"{run.seconds:.2f} s", f"{run.peak_bytes / 1e6:.0f} MB"]])
    if load + classify >= LIMIT_SECONDS:
        sys.exit(f"Loading and classifying took more than {LIMIT_SECONDS} s.")


if __name__ == "__main__":
    main()
