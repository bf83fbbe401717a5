"""A data folder in each released format opens whole. stored/ holds them, as the daemon of that format left them."""
import json
import shutil
import tempfile
import unittest
from pathlib import Path

from served import serve
from support import ROOT, violations_of


class Upgrade(unittest.TestCase):
    def test_jobs_solutions_keys_and_the_queue_come_through(self) -> None:
        folders = sorted((ROOT / "tests/contract/stored").iterdir())
        self.assertTrue(folders)
        for stored in folders:
            with self.subTest(stored.name), tempfile.TemporaryDirectory() as scratch:
                data = Path(shutil.copytree(stored, Path(scratch, "data")))
                for _ in "migrating", "migrated":
                    self.check(data, json.loads((stored / "ended.json").read_bytes()))

    def check(self, data: Path, ended: list[dict[str, dict[str, str]]]) -> None:
        with serve(data=data) as daemon:
            waiting, *rest = daemon.ask("GET", "/v1/jobs").json["jobs"]
            self.assertEqual(rest, ended)
            self.assertEqual([violations_of("job-document", job) for job in rest], [[], []])
            result = daemon.ask("GET", waiting["links"]["self"] + "?wait=300").json["result"]
            self.assertLess(result["errors"]["max"], 1e-8)

            ball = ended[-1]
            probes = daemon.ask("POST", ball["links"]["self"] + "/probe", job={"points": [[0.3, 0, 0.4]]}).json
            self.assertAlmostEqual(probes["probes"][0]["u"], 1 - 0.3**2 - 0.4**2, delta=1e-8)
            again = daemon.ask("POST", "/v1/jobs", {"Idempotency-Key": "first"}, ball["job"])
            self.assertEqual(again.json["id"], ball["id"])


if __name__ == "__main__":
    unittest.main()
