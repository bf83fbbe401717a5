"""Kills a loaded daemon at random moments and checks every job that it acknowledged; then watches its memory."""
import argparse
import contextlib
import http.client
import json
import random
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Optional

from harness import BAE, Json, print_table
from service import daemon

CLIENTS = 4
MEMORY_SAMPLES = 10
ALLOWED_GROWTH_MIB = 2


def job_for(number: int) -> Json:
    """u = number + 1 - r² in the unit ball. The scheme is exact for it, and no two jobs share an answer."""
    return {"geometry": "x^2+y^2+z^2 < 1", "N": (9, 11, 15)[number % 3], "f": 6, "g": number}


def connect(port: int) -> contextlib.closing[http.client.HTTPConnection]:
    return contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=120))


def ask(link: http.client.HTTPConnection, path: str, job: Optional[Json] = None, key: str = "") -> Json:
    link.request("POST" if job else "GET", path, json.dumps(job).encode() if job else None,
                 {"Idempotency-Key": key} if key else {})
    reply: Json = json.loads(link.getresponse().read())
    return reply


class Client:
    """Submits jobs until the daemon dies. A request that got no answer is sent again, with its key, to the next."""

    def __init__(self, first: int) -> None:
        self.number = first
        self.acknowledged: dict[int, str] = {}

    def submit(self, link: http.client.HTTPConnection) -> None:
        # Waiting for some of them keeps the queue short, so that kills meet every stage.
        path = "/v1/jobs?wait=60" if len(self.acknowledged) % 4 == 3 else "/v1/jobs"
        document = ask(link, path, job_for(self.number), f"job-{self.number}")
        if "id" not in document:
            sys.exit(f"A job was refused: {document}")
        self.acknowledged[self.number] = document["id"]
        self.number += CLIENTS

    def load(self, port: int) -> None:
        with contextlib.suppress(OSError, http.client.HTTPException, json.JSONDecodeError), connect(port) as link:
            while True:
                self.submit(link)


def serve(data: str) -> "subprocess.Popen[str]":
    return subprocess.Popen([BAE, "serve", "--listen", "127.0.0.1:0", "--data", data, "--workers", "2"],
                            stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)


def port_of(process: "subprocess.Popen[str]") -> int:
    """0 if it died first."""
    assert process.stdout
    return int(process.stdout.readline().rpartition(":")[2] or 0)


def verdict(link: http.client.HTTPConnection, number: int, job_id: str) -> str:
    document = ask(link, f"/v1/jobs/{job_id}?wait=100")
    if document.get("job") != job_for(number):
        return "lost"
    if document["status"] != "succeeded":
        return "crashed" if document.get("error", {}).get("code") == "crashed" else "wrong"
    plane = ask(link, f"/v1/jobs/{job_id}/slice?z=0.3")
    errors = [abs(value - (number + 1 - x * x - y * y - plane["at"] ** 2))
              for y, row in zip(plane.get("y", []), plane.get("values", []))
              for x, value in zip(plane["x"], row) if value is not None]
    errors.append(abs(document["result"]["max"] - number - 1))
    return "right" if len(errors) > 1 and all(error < 1e-6 * (number + 1) for error in errors) else "wrong"


def count_jobs(link: http.client.HTTPConnection) -> int:
    count, path = 0, "/v1/jobs?limit=1000"
    while path:
        page = ask(link, path)
        count, path = count + len(page["jobs"]), page["next"]
    return count


def survives_kills(kills: int, seed: int) -> bool:
    chance = random.Random(seed)
    clients = [Client(first) for first in range(CLIENTS)]
    with tempfile.TemporaryDirectory(dir="/var/tmp") as data, ThreadPoolExecutor(CLIENTS) as pool:
        for _ in range(kills):
            with serve(data) as process:
                threading.Timer(chance.uniform(0, 0.8), process.kill).start()  # from its start, so recovery is hit too
                if port := port_of(process):
                    list(pool.map(Client.load, clients, [port] * CLIENTS))
            if process.returncode != -9:
                sys.exit(f"The daemon ended by itself, with status {process.returncode}.")
        with serve(data) as process, contextlib.ExitStack() as cleanup:
            cleanup.callback(process.terminate)
            link = cleanup.enter_context(connect(port_of(process)))
            for client in clients:
                client.submit(link)
            jobs = [pair for client in clients for pair in client.acknowledged.items()]
            found = Counter(verdict(link, number, job_id) for number, job_id in jobs)
            doubled = count_jobs(link) - len(jobs) + found["lost"]
            stray = len(list(Path(data, "solutions").iterdir())) - found["right"]
    print_table(f"{kills} kills, seed {seed}",
                ["Acknowledged", "Right", "Failed as crashed", "Lost", "Wrong", "Doubled", "Stray files"],
                [[len(jobs), found["right"], found["crashed"], found["lost"], found["wrong"], doubled, stray]])
    return not (found["lost"] or found["wrong"] or doubled or stray)


def resident_mib(pid: int) -> float:
    resident = re.search(r"VmRSS:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text(encoding="utf-8"))
    assert resident
    return int(resident[1]) / 1024


def memory_is_flat(jobs: int) -> bool:
    """The first half may grow, as SQLite's two page caches fill."""
    step = jobs // MEMORY_SAMPLES
    samples = []
    with daemon("--workers", "2", "--disk", "16M") as server, ThreadPoolExecutor(CLIENTS) as pool:
        def solve(numbers: range) -> None:
            with connect(server.link.port) as link:
                for number in numbers:
                    job_id = ask(link, "/v1/jobs?wait=100", job_for(number))["id"]
                    if verdict(link, number, job_id) != "right":
                        sys.exit(f"Job {number} is wrong.")

        began = time.perf_counter()
        for done in range(0, step * MEMORY_SAMPLES, step):
            list(pool.map(solve, [range(done + first, done + step, CLIENTS) for first in range(CLIENTS)]))
            samples.append(resident_mib(server.pid))
    print_table(f"Resident memory, over {time.perf_counter() - began:.0f} s",
                ["Jobs", *(str(step * (at + 1)) for at in range(MEMORY_SAMPLES))],
                [["MiB", *(f"{sample:.1f}" for sample in samples)]])
    return samples[-1] - max(samples[:MEMORY_SAMPLES // 2]) < ALLOWED_GROWTH_MIB


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--jobs", type=int, default=10000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if not survives_kills(options.kills, options.seed):
        sys.exit("Jobs did not survive the kills.")
    if not memory_is_flat(options.jobs):
        sys.exit("Memory grew.")


if __name__ == "__main__":
    main()
