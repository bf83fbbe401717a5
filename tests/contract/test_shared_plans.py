"""Sharing a plan among workers changes no figure, and ties no job to another's fate."""
import unittest
from typing import Any

from served import Served, eventually, serve
from support import BALL, FINNED

WALL = {"name": "wall", "where": "z > 0.2", "type": "robin", "alpha": 2, "g": "a"}
KINDS: dict[str, Any] = {
    "robin": BALL | {"method": "cut-edge", "f": "a * x", "boundaries": [WALL], "probes": [[0, 0, 0.3]]},
    "floating": BALL | {"exact": "a * (x^2 - y^2)", "boundaries": [{"type": "neumann"}]},
    "exterior": BALL | {"domain": "exterior", "g": "a", "far_field": "a * x"},
    "time": BALL | {"f": "a * t", "time": {"end": 0.1, "steps": 4, "initial": "a"}},
    "paper": BALL | {"method": "double-layer", "sigma": 3, "g": "a * y"},
    "cut-cell": FINNED | {"f": "a * x", "boundaries": [WALL], "probes": [[0.04, 0, 0.6]]},
    # Only the solve shows that cut-edge leaks at the re-entrant edge.
    "cut-cell by a leak": {"geometry": "subtract(box(0,0,0, 2,2,1), box(1,1,-1, 3,3,2))", "N": 15,
                           "boundaries": [{"where": "x > 1.9 && nx > 0.5", "g": "a"}, {"where": "y > 1.9 && ny > 0.5"},
                                          {"type": "neumann"}]},
    "cut-cell in time": FINNED | {"f": "a * t", "time": {"end": 0.1, "steps": 4, "initial": "a"}},
}
# Tracing so many spheres takes long enough to cancel a job in the midst of it.
FOAM = "min(" + ",".join(f"sphere({k % 7},{k // 7 % 7},{k // 49},0.4)" for k in range(343)) + ")"


def results(daemon: Served, sweep: Any) -> list[Any]:
    ended = daemon.ask("GET", sweep["links"]["self"] + "?wait=300").json
    return [daemon.ask("GET", "/v1/jobs/" + row["id"]).json for row in ended["jobs"]]


def figures(document: Any) -> Any:
    return {name: value for name, value in document["result"].items() if name not in ("seconds", "table", "plan")}


class SharedPlans(unittest.TestCase):
    def test_each_job_equals_the_same_job_alone_bit_for_bit(self) -> None:
        with serve("--workers", "3", "--threads", "1") as daemon:
            for kind, job in KINDS.items():
                sweep = daemon.ask("POST", "/v1/sweeps", job={"job": job, "vary": {"params.a": [1, -2, 0.5, 7, 3]}})
                members = results(daemon, sweep.json)
                plans = [member["result"]["plan"] for member in members]
                self.assertTrue("shared" in plans or kind == "cut-cell by a leak", kind)
                if kind.startswith("cut-cell"):
                    self.assertEqual({member["result"]["method"] for member in members}, {"cut-cell"})
                for member, plan in zip(members, plans):
                    alone = daemon.ask("POST", "/v1/jobs?wait=300", job=member["job"]).json
                    self.assertEqual(figures(member), figures(alone), kind)
                    seconds = member["result"]["seconds"]
                    self.assertEqual("preconditioner" in seconds, plan == "computed", kind)
                    self.assertGreaterEqual(2.001 * seconds["total"], sum(seconds.values()))

    def test_each_job_gets_the_method_that_its_own_data_need(self) -> None:
        smooth, spot = "exp(x)", "sphere(0,0,0, 0.05) ? 1 : 0"
        with serve("--threads", "1") as daemon:
            for sources in [smooth, spot, "2"], [spot, smooth, f"2 * ({spot})"]:
                sweep = daemon.ask("POST", "/v1/sweeps", job={"job": BALL, "vary": {"f": sources}})
                for member, f in zip(results(daemon, sweep.json), sources, strict=True):
                    self.assertEqual(member["result"]["method"], "cut-cell" if spot in f else "cut-edge")
                    alone = daemon.ask("POST", "/v1/jobs?wait=300", job=member["job"]).json
                    self.assertEqual(figures(member), figures(alone))

    def test_jobs_that_choose_their_own_grid_share_nothing(self) -> None:
        job = {"geometry": BALL["geometry"], "accuracy": 1e-2}
        with serve() as daemon:
            members = results(daemon, daemon.ask("POST", "/v1/sweeps", job={"job": job, "vary": {"f": [6, 12]}}).json)
        self.assertEqual([(round(each["result"]["max"], 3), each["result"]["plan"]) for each in members],
                         [(1, "computed"), (2, "computed")])

    def test_a_job_that_waits_for_a_plan_outlives_the_one_that_was_making_it(self) -> None:
        job = {"geometry": FOAM, "N": 47, "order": 2, "error_estimate": False}
        with serve("--workers", "3") as daemon:
            sweep = daemon.ask("POST", "/v1/sweeps", job={"job": job, "vary": {"g": [1, 2, 3]}}).json
            eventually(lambda: daemon.ask("GET", sweep["links"]["self"]).json["counts"]["queued"] == 0)
            for row in sweep["jobs"][:2]:
                daemon.ask("POST", f"/v1/jobs/{row['id']}/cancel")
            result = results(daemon, sweep)[2]["result"]
            self.assertAlmostEqual(result["min"], 3, delta=1e-6)
            self.assertAlmostEqual(result["max"], 3, delta=1e-6)

    def test_a_plan_that_cannot_be_made_fails_each_job_with_its_cause(self) -> None:
        job = BALL | {"boundaries": [{"type": "robin", "alpha": "log(x - 5)"}]}
        with serve("--workers", "3") as daemon:
            members = results(daemon, daemon.ask("POST", "/v1/sweeps", job={"job": job, "vary": {"f": [1, 2, 3]}}).json)
        self.assertEqual([each["error"]["pointer"] for each in members], ["/boundaries/0/alpha"] * 3)


if __name__ == "__main__":
    unittest.main()
