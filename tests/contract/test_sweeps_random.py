"""Seeded random sweeps: whatever varies, and whatever plan is shared, each job ends as it does alone."""
import copy
import os
import random
import unittest
from typing import Any

from served import serve

SEED = int(os.environ.get("SWEEP_SEED", 1))
COUNT = int(os.environ.get("SWEEP_COUNT", 12))

# Each parameter appears in some fields that shape the operator and in some that are only data.
FIELDS: dict[str, list[Any]] = {
    "geometry": ["x^2 + y^2 + z^2 < 1", "x^2 + y^2 + z^2 < 1 - a/9", "sphere(0,b/9,0, 0.8)"],
    "f": [0, "a * x", "b + y", None],
    "g": [1, "a * nx", "b * z", None],
    "exact": [None, None, "a * x * y + b"],
    "sigma": [0, 1, 30],
    "N": [11, 12],
    "order": [2, 4],
    "box": [None, [-1.2, 1.2], [-1.3, 1.25]],
    "domain": [None, None, None, "exterior"],
    "summation": [None, "free-space"],
    "error_estimate": [False, True],
    "probes": [[[0, 0, 0.1]], [[0.2, 0, 0], [1.1, 0, 0]]],
    "time": [None, None, None, {"end": 0.1, "steps": 2}, {"end": 0.2, "steps": 2, "initial": "a"}],
    "solver.tolerance": [1e-5, 1e-10],
    "solver.precondition": [True, False],
    "boundaries.0.name": ["top", "cap"],
    "boundaries.0.where": [None, "z > 0.2", "z > a/9", "nz < b/9"],
    "boundaries.0.g": [0, "a", "b * y", None],
    "boundaries.0.alpha": [0, 2, "a", "b + x^2"],
    "boundaries.0.beta": [1, "a", "b"],
    "params.a": [1, 2, 3],
    "params.b": [1, 2],
}


def assigned(job: Any, values: dict[str, Any]) -> Any:
    job = copy.deepcopy(job)
    for path, value in values.items():
        *parents, last = path.split(".")
        holder = job
        for name in parents:
            holder = holder[int(name) if name.isdigit() else name]
        holder[last] = value
    return job


def random_sweep(chance: random.Random) -> Any:
    values = {path: chance.choice(choices) for path, choices in FIELDS.items()}
    job = assigned({"solver": {}, "params": {}, "boundaries": [{"type": "robin"}]}, values)
    paths = [chance.choice(["params.a", "params.b"]), *chance.sample(list(FIELDS), 2)]
    return {"job": job, "vary": {path: chance.sample(FIELDS[path], 2) for path in paths}}


def outcome(document: Any) -> Any:
    result = document.get("result", {})
    return (document["status"], document.get("error"),
            {name: value for name, value in result.items() if name not in ("seconds", "table", "plan")})


class RandomSweeps(unittest.TestCase):
    def test_each_job_ends_as_it_does_alone(self) -> None:
        chance = random.Random(SEED)
        plans = []
        with serve("--workers", "2", "--threads", "1") as daemon:
            for _ in range(COUNT):
                request = random_sweep(chance)
                reply = daemon.ask("POST", "/v1/sweeps?wait=300", job=request)
                self.assertIn(reply.status, (200, 422), reply.body)
                for row in reply.json.get("jobs", []):
                    job = assigned(request["job"], row["parameters"])
                    alone = daemon.ask("POST", "/v1/jobs?wait=300", job=job).json
                    self.assertEqual(outcome(daemon.ask("GET", "/v1/jobs/" + row["id"]).json), outcome(alone), job)
                    plans.append(row.get("plan"))
        self.assertGreater(plans.count("shared"), COUNT // 2)
        self.assertGreater(plans.count("computed"), COUNT)


if __name__ == "__main__":
    unittest.main()
