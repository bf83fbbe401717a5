"""What the tests of the Slurm backend share: a cluster for each class, and a data folder for each test."""
import contextlib
import signal
import tempfile
import unittest
from pathlib import Path
from typing import Any

from cluster import Cluster, cluster
from served import Served, eventually, serve
from support import violations_of

ALIVE = "pending,running,completing"


class OnSlurm(unittest.TestCase):
    slurm: Cluster

    @classmethod
    def setUpClass(cls) -> None:
        cls.slurm = cls.enterClassContext(cluster())

    def setUp(self) -> None:
        self.data = Path(self.enterContext(tempfile.TemporaryDirectory()), "data")

    def serve(self, *options: str, ending: int = signal.SIGTERM) -> "contextlib.AbstractContextManager[Served]":
        # Were these to reach squeue and sbatch, every job would look lost, or be submitted twice.
        environment = self.slurm.environment | {"SQUEUE_ACCOUNT": "nobody", "SBATCH_ARRAY_INX": "1-2"}
        return serve("--backend", "slurm", *options, data=self.data, environment=environment, ending=ending)

    def document(self, daemon: Served, url: str, wait: int = 0) -> Any:
        document = daemon.ask("GET", f"{url}?wait={wait}").json
        self.assertEqual(violations_of("job-document", document), [])
        return document

    def ended(self, daemon: Served, url: str, status: str) -> Any:
        document = self.document(daemon, url, 120)
        self.assertEqual(document["status"], status, (document.get("error"), daemon.log.read_text()[-2000:]))
        return document

    def running(self, daemon: Served, url: str) -> str:
        """Waits until the solver reports, and gives Slurm's id."""
        eventually(lambda: daemon.ask("GET", url).json["progress"] > 0)
        document = self.document(daemon, url)
        self.assertEqual(document["status"], "running")
        return str(document["slurm"]["id"])

    def in_slurm(self, url: str, *fields: str) -> list[list[str]]:
        """These fields, of each of Slurm's jobs that is named for this one."""
        return [rest for name, *rest in self.slurm.jobs("%j", *fields) if name == "bae-" + url.rpartition("/")[2]]

    def await_cleanup(self, folder: Path | None = None) -> None:
        eventually(lambda: not any((folder or self.data / "slurm").iterdir()))
        self.assertEqual(self.slurm.jobs("%j", states=ALIVE), [])
