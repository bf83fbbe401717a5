"""What a sweep gains from a shared plan, and how quickly the largest sweep is accepted and tabulated."""
import json
import math
import sys
import time

from harness import GYROID, TORUS, Json, print_table
from service import Daemon, daemon

SOURCES = [f"{k} + x*y" for k in range(1, 9)]
REPEATS = 3
MOST_JOBS = 10_000


def timed(served: Daemon, method: str, path: str, request: Json | None = None) -> tuple[float, bytes]:
    body = json.dumps(request) if request else None
    began = time.perf_counter()
    served.link.request(method, path, body)
    reply = served.link.getresponse()
    content = reply.read()
    seconds = time.perf_counter() - began
    if reply.status >= 300:
        sys.exit(f"{method} {path} was refused:\n{content.decode()}")
    return seconds, content


def sharing_row(name: str, shape: Json, grid: int) -> list[object]:
    """The peer is the same jobs, sent one after another to the same daemon."""
    job = {"geometry": shape["geometry"], "box": shape["box"], "sigma": 10, "N": grid}
    apart = together = math.inf
    with daemon("--workers", "1", "--threads", "1") as served:
        served.solve(job | {"f": SOURCES[0]})
        for _ in range(REPEATS):
            answers = [served.solve(job | {"f": source}) for source in SOURCES]
            seconds, table = timed(served, "POST", "/v1/sweeps?wait=3600", {"job": job, "vary": {"f": SOURCES}})
            sweep = json.loads(table)
            for row, answer in zip(sweep["jobs"], answers, strict=True):
                if not math.isclose(row["integral"], answer.result["integral"], rel_tol=1e-9):
                    sys.exit(f"The sweep's answer differs from the job's: {row}")
            timed(served, "DELETE", sweep["links"]["self"])
            apart, together = min(apart, sum(answer.seconds for answer in answers)), min(together, seconds)
    return [name, grid, f"{apart:.2f}", f"{together:.2f}", f"{apart / together:.1f}"]


def largest_row() -> list[object]:
    request = {"job": {"geometry": "x^2 + y^2 + z^2 < 1", "N": 7}, "vary": {"f": list(range(MOST_JOBS))}}
    with daemon("--queue", str(MOST_JOBS)) as served:
        accepted, reply = timed(served, "POST", "/v1/sweeps", request)
        links = json.loads(reply)["links"]
        solved, table = timed(served, "GET", links["self"] + "?wait=3600")
        if json.loads(table)["counts"]["succeeded"] != MOST_JOBS:
            sys.exit("Not every job succeeded.")
        reads = [min(timed(served, "GET", links[name])[0] for _ in range(REPEATS)) for name in ("self", "csv")]
    return [MOST_JOBS, *(f"{seconds:.2f}" for seconds in (accepted, solved, *reads))]


if __name__ == "__main__":
    print_table(f"Seconds for {len(SOURCES)} sources on one core, the least of {REPEATS} runs",
                ["Shape", "N", "As separate jobs", "As a sweep", "Ratio"],
                [sharing_row("torus", TORUS, 63), sharing_row("torus", TORUS, 127), sharing_row("gyroid", GYROID, 127)])
    print_table("Seconds for the largest sweep, of balls at N = 7",
                ["Jobs", "Accepted", "Solved", "Table as JSON", "As CSV"], [largest_row()])
