"""STL meshes through `bae solve` and a real daemon, with the example's part."""
import hashlib
import json
import math
import struct
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from typing import Any

from served import Served, serve
from support import BUILD, ENVIRONMENT, PATIENCE_SECONDS, ROOT, solve, violations_of

FOLDER = ROOT / "examples/stl"
STL = (FOLDER / "spacer.stl").read_bytes()
JOB = json.loads((FOLDER / "spacer.json").read_bytes())
# u = ln(10/r) / ln 2
PROBE, FLUX = math.log(10 / 7.5) / math.log(2), 40 * math.pi / math.log(2)


def upload(served: Served, stl: bytes) -> tuple[int, Any]:
    with served.connect() as link:
        link.request("POST", "/v1/meshes", stl)
        reply = link.getresponse()
        return reply.status, json.loads(reply.read())


class Meshes(unittest.TestCase):
    def test_the_example_is_what_its_script_writes(self) -> None:
        self.assertEqual(subprocess.check_output([sys.executable, FOLDER / "spacer.py"]), STL)

    def test_a_file_is_found_beside_its_job(self) -> None:
        self.assertEqual(violations_of("job", JOB), [])
        result = json.loads(subprocess.check_output([BUILD / "bae", "solve", FOLDER / "spacer.json"], cwd="/",
                                                    env=ENVIRONMENT, timeout=PATIENCE_SECONDS))["result"]
        self.assertAlmostEqual(result["probes"][0]["u"], PROBE, delta=1e-3)
        self.assertAlmostEqual(result["boundaries"][1]["flux"], FLUX, delta=0.02 * FLUX)
        for geometry in {"file": "no-such-part.stl"}, {"mesh": "0" * 64}, {}, {"file": 1}:
            self.assertEqual(solve({"geometry": geometry})["error"]["pointer"], "/geometry")

    def test_a_mesh_and_its_solution_outlive_the_daemon(self) -> None:
        with tempfile.TemporaryDirectory() as data:
            with serve(data=Path(data)) as served:
                status, mesh = upload(served, STL)
                self.assertEqual((status, mesh), (201, {"id": hashlib.sha256(STL).hexdigest(), "triangles": 768,
                                                        "box": [[-10, 10], [-10, 10], [0, 20]]}))
                job = JOB | {"geometry": {"mesh": mesh["id"]}, "N": 31}
                solved = served.submit(job, wait=300)
            with serve(data=Path(data)) as served:
                self.assertEqual(served.ask("POST", "/v1/preview", job=job).status, 200)
                self.assertEqual(served.ask("GET", solved + "/surface.vtp").status, 200)
                probes = served.ask("POST", solved + "/probe", job={"points": [[7.5, 0, 10], [0, 0, 10], [0, 5, 20]]})
                self.assertEqual([probe["inside"] for probe in probes.json["probes"]], [True, False, True])
                self.assertAlmostEqual(probes.json["probes"][0]["u"], PROBE, delta=2e-3)

    def test_the_daemon_takes_only_closed_meshes_that_were_uploaded(self) -> None:
        with serve() as served:
            status, problem = upload(served, STL[:80] + struct.pack("<I", 767) + STL[84:-50])
            self.assertEqual(status, 422)
            self.assertIn("3 open edges", problem["detail"])
            self.assertEqual(upload(served, b"")[0], 422)
            self.assertFalse((served.data / "meshes").exists())
            # Collapsed triangles take it past the limits of any other request.
            large = STL[:80] + struct.pack("<I", 768 + 700000) + STL[84:] + bytes(50 * 700000)
            self.assertEqual(upload(served, large)[1]["triangles"], 768)
            (served.data / "other.stl").write_bytes(STL)
            for geometry in {"file": str(FOLDER / "spacer.stl")}, {"mesh": "../other"}, {"mesh": "0" * 64}:
                for route in "/v1/jobs", "/v1/preview":
                    reply = served.ask("POST", route, job={"geometry": geometry})
                    self.assertEqual((reply.status, reply.json["pointer"]), (422, "/geometry"))


if __name__ == "__main__":
    unittest.main()
