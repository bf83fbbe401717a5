"""A daemon for a benchmark, and jobs timed from its client."""
import contextlib
import http.client
import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from harness import BAE, Json


@dataclass
class Answer:
    seconds: float
    result: Json


@dataclass
class Daemon:
    pid: int
    link: http.client.HTTPConnection

    def solve(self, job: Json) -> Answer:
        """Timed from the request to the answer's last byte. The job is deleted afterwards."""
        body = json.dumps(job).encode()
        began = time.perf_counter()
        self.link.request("POST", "/v1/jobs?wait=3600", body)
        reply = self.link.getresponse().read()
        seconds = time.perf_counter() - began
        document = json.loads(reply)
        if document.get("status") != "succeeded":
            sys.exit(f"The job did not succeed:\n{reply.decode()}")
        self.link.request("DELETE", f"/v1/jobs/{document['id']}")
        self.link.getresponse().read()
        return Answer(seconds, document["result"])

    def quickest(self, job: Json, repeats: int) -> Answer:
        """After one run that warms the tables and transforms."""
        self.solve(job)
        return min((self.solve(job) for _ in range(repeats)), key=lambda answer: answer.seconds)

    def peak_bytes(self) -> int:
        peak = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{self.pid}/status").read_text(encoding="utf-8"))
        assert peak
        return int(peak[1]) * 1024


@contextlib.contextmanager
def daemon(*options: str) -> Iterator[Daemon]:
    """A fresh daemon on 127.0.0.1. Its data is in /var/tmp, because /tmp may be in memory, where a sync is free."""
    with tempfile.TemporaryDirectory(dir="/var/tmp") as data:
        command = [BAE, "serve", "--listen", "127.0.0.1:0", "--data", data, *options]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
            try:
                assert process.stdout
                port = int(process.stdout.readline().rpartition(":")[2])
                with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port)) as link:
                    yield Daemon(process.pid, link)
            finally:
                process.terminate()
