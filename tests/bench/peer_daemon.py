"""bae as the peers' rival: a daemon on one core, timed from its client."""
import http.client
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator

from harness import BAE, BUILD, Json

REPEATS = 5
# The daemon starts to measure within two seconds of its last job. It logs nothing if it has nothing to measure.
MEASURING_SECONDS = 6


class Daemon:
    def __init__(self, pid: int, address: str, log: Path) -> None:
        self.pid = pid
        self.log = log
        self.connection = http.client.HTTPConnection(address)

    def submit(self, job: Json) -> Json:
        """The job's document, or the refusal."""
        self.connection.request("POST", "/v1/jobs?wait=60", json.dumps(job))
        document: Json = json.loads(self.connection.getresponse().read())
        return document

    def timed(self, job: Json) -> Json:
        began = time.perf_counter()
        document = self.submit(job)
        seconds = time.perf_counter() - began
        if document["status"] != "succeeded":
            sys.exit(f"bae did not solve {job}:\n{document}")
        result = document["result"]
        return {"N": job["N"], "seconds": seconds, "stages": result["seconds"], "error": result["errors"]["max"],
                "iterations": result["iterations"], "unknowns": result["unknowns"]["volume"]}

    def await_plans(self) -> None:
        deadline = time.monotonic() + MEASURING_SECONDS
        while "saved FFTW's wisdom" not in self.log.read_text() and time.monotonic() < deadline:
            time.sleep(0.1)

    def peak_bytes(self) -> int:
        return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{self.pid}/status").read_text())[0]) * 1024


@contextmanager
def serve() -> Iterator[Daemon]:
    # Beside the build, because /tmp may be in memory, where durable writes cost nothing.
    with tempfile.TemporaryDirectory(dir=BUILD) as folder, Path(folder, "log").open("w") as log:
        command = ["taskset", "-c", str(max(os.sched_getaffinity(0))), BAE, "serve", "--listen", "127.0.0.1:0",
                   "--data", f"{folder}/data", "--workers", "1", "--threads", "1"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True) as child:
            try:
                assert child.stdout
                address = re.search(r"http://([\d.:]+)", child.stdout.readline())
                if not address:
                    sys.exit(f"bae serve did not start:\n{Path(log.name).read_text()}")
                yield Daemon(child.pid, address[1], Path(log.name))
            finally:
                child.terminate()


def time_warm(job: Json) -> Json:
    """The median of some jobs on a new daemon. It keeps tables of G, their transforms and FFT plans, but no shape."""
    with serve() as daemon:
        daemon.timed(job)
        daemon.await_plans()
        runs = sorted((daemon.timed(job) for _ in range(REPEATS)), key=lambda run: float(run["seconds"]))
        return {**runs[REPEATS // 2], "peak": daemon.peak_bytes()}


def smallest_grid(job: Json, error: float, largest: int) -> int:
    """Tries every N up to 64, then steps of an eighth. Gives `largest` if none below it reaches the error."""
    with serve() as daemon:
        n = 7
        while n < largest:
            document = daemon.submit({**job, "N": n})
            if document["status"] == "succeeded" and document["result"]["errors"]["max"] <= error:
                return n
            n += 1 if n < 64 else n // 8
    return largest
