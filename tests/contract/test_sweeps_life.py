"""Sweeps on a real daemon: refusals, limits, retries, waits, cancelling, deleting and restarts."""
import functools
import json
import subprocess
import tempfile
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import served
from served import SLOW, Reply, Served, eventually
from support import BALL, BUILD, ENVIRONMENT, violations_of

# On one thread, the slow job of `stall` takes far longer than any test here.
serve = functools.partial(served.serve, "--threads", "1")


def post(daemon: Served, job: Any, vary: Any, query: str = "") -> Reply:
    return daemon.ask("POST", "/v1/sweeps" + query, job={"job": job, "vary": vary})


def stall(daemon: Served) -> Any:
    """A sweep of three jobs, once the first has succeeded and the second holds the only worker."""
    url = post(daemon, SLOW | {"N": 63}, {"f": [1, SLOW["f"], 2]}).headers["Location"]
    eventually(lambda: statuses(daemon.ask("GET", url).json) == ["succeeded", "running", "queued"])
    return daemon.ask("GET", url).json


def statuses(sweep: Any) -> list[str]:
    assert not violations_of("sweep", sweep), sweep
    found = [row["status"] for row in sweep["jobs"]]
    assert sweep["counts"] == {status: found.count(status) for status in sweep["counts"]}
    return found


def begin_waiting(daemon: Served, pool: ThreadPoolExecutor, url: str) -> Any:
    """The future reply to a long wait, which the daemon has had time to take up."""
    reply = pool.submit(daemon.ask, "GET", url + "?wait=3000")
    daemon.ask("GET", url + "?wait=0.2")
    assert not reply.done()
    return reply


class Life(unittest.TestCase):
    def test_a_bad_sweep_is_refused_by_name_and_leaves_nothing(self) -> None:
        shell = {"geometry": "x^2 + y^2 + z^2 < r2", "params": {"r2": 1}, "name": "r", "boundaries": [{"name": "r"}]}
        many = list(range(1, 101))
        cases: list[tuple[Any, Any, str, str, str]] = [
            (BALL, {}, "invalid-job", "/vary", "empty"),
            (BALL, [], "invalid-job", "/vary", "object"),
            (None, {"N": [7]}, "invalid-job", "/job", "object"),
            (BALL, {"N": []}, "invalid-job", "/vary/N", "empty"),
            (BALL, {"N": 31}, "invalid-job", "/vary/N", "list"),
            (BALL, {"f": [1], "N": [7, 7.5]}, "invalid-job", "/vary/N/1", "With f = 1, N = 7.5: "),
            (BALL, {"f": ["x", "sin(x"]}, "invalid-expression", "/vary/f/1", 'f = "sin(x"'),
            (BALL, {"sigm": [1]}, "invalid-job", "/vary/sigm/0", 'Did you mean "sigma"'),
            (BALL, {"solvr.tolerance": [1e-3]}, "invalid-job", "/vary/solvr.tolerance/0", 'Did you mean "solver"'),
            (BALL, {"box": [[-2, 2], [-2, "a"]]}, "invalid-job", "/vary/box/1/1", "high end"),
            (BALL | {"g": "q"}, {"N": [7]}, "invalid-expression", "/job/g", "With N = 7: "),
            (BALL | {"box": [0, 9]}, {"box.0": [-2, 3], "box.1": [4, 2]}, "invalid-job", "/vary/box.0/1",
             "With box.0 = 3, box.1 = 2: "),
            (BALL, {"geometry": [{"mesh": "0" * 64}]}, "invalid-job", "/vary/geometry/0", "mesh"),
            (BALL, {"geometry": [{"file": "part.stl"}]}, "invalid-job", "/vary/geometry/0", "opens no file"),
            (shell, {"params.r": [1, 2]}, "invalid-job", "/vary/params.r", 'uses "r"'),
            (shell, {"params.R2": [1, 2]}, "invalid-job", "/vary/params.R2", 'uses "R2"'),
            (shell, {"params.r2": [1], "params": [{}]}, "invalid-job", "/vary/params", "inside the other"),
            (shell, {"boundaries.1.g": [1]}, "invalid-job", "/vary/boundaries.1.g", "a list of 1"),
            (shell, {"boundaries.0.g": [1], "boundaries.00.g": [2]}, "invalid-job", "/vary/boundaries.00.g", '"00"'),
            (BALL, {"boundaries.0.g": [1]}, "invalid-job", "/vary/boundaries.0.g", "no list boundaries"),
            (BALL, {"N.x": [1]}, "invalid-job", "/vary/N.x", "single value"),
            (BALL, {"solver..a": [1]}, "invalid-job", "/vary/solver..a", "not a path"),
            (BALL, {"a." * 50000 + "a": [1]}, "invalid-job", "/vary", "not a path"),
            (BALL, {"f": many, "g": [0, *many]}, "too-large", "/vary", "10100 jobs"),
            (BALL, {f"params.p{k}": [1, 2, 3, 4] for k in range(32)}, "too-large", "/vary", "e+19 jobs"),
            (BALL, {f"params.p{k}": [1] for k in range(33)}, "too-large", "/vary", "33 keys"),
            (BALL | {"f": "x" + " " * 200000}, {"sigma": many, "g": many}, "too-large", "", "bytes"),
            (BALL | {"probes": [[0, 0, 0]] * 26}, {"f": many, "g": many}, "too-large", "", "probes"),
        ]
        with serve() as daemon:
            for job, vary, code, pointer, words in cases:
                with self.subTest(str(vary)[:100]):
                    problem = post(daemon, job, vary).json
                    self.assertEqual(violations_of("problem", problem), [])
                    self.assertEqual((problem["status"], problem["code"], problem.get("pointer", "")),
                                     (422, code, pointer), problem)
                    self.assertIn(words, problem["detail"])
            for request, pointer in (BALL, "/geometry"), ({"job": BALL}, "/vary"), ([1], ""):
                self.assertEqual(daemon.ask("POST", "/v1/sweeps", job=request).json.get("pointer", ""), pointer)
            with daemon.connect() as link:
                link.request("POST", "/v1/sweeps", '{"job": {"geometry": "x"}, "vary": {"N": [7], "N": [9]}}')
                self.assertIn('duplicate key "N"', json.load(link.getresponse())["detail"])
            self.assertEqual(daemon.ask("GET", "/v1/jobs").json["jobs"], [])
            self.assertEqual(daemon.ask("GET", "/v1/sweeps").json, {"sweeps": [], "next": None})
            # A parameter may be named by only some of the values of another key.
            self.assertEqual(post(daemon, BALL, {"params.a": [1], "f": [0, "2*a²"]}).status, 202)

    def test_a_sweep_is_queued_whole_or_not_at_all(self) -> None:
        with serve("--queue", "4") as daemon:
            stall(daemon)
            self.assertEqual(post(daemon, BALL, {"f": [1, 2, 3, 4, 5]}).json["code"], "too-large")
            refused = post(daemon, BALL, {"f": [1, 2, 3, 4]})
            self.assertEqual((refused.status, refused.json["code"]), (429, "queue-full"))
            self.assertIn("Retry-After", refused.headers)
            self.assertEqual(len(daemon.ask("GET", "/v1/jobs").json["jobs"]), 3)

            request, key = {"job": BALL, "vary": {"f": [1, 2, 3]}, "name": "<b>"}, {"Idempotency-Key": "k"}
            first, retry = (daemon.ask("POST", "/v1/sweeps?wait=0.05", key, request) for _ in range(2))
            self.assertEqual((first.status, first.json["status"], first.json["name"]), (202, "queued", "<b>"))
            self.assertEqual((retry.status, retry.json), (202, first.json))
            self.assertEqual(daemon.ask("POST", "/v1/sweeps", key, request | {"name": ""}).json["code"], "key-reused")

            page = daemon.ask("GET", "/v1/sweeps?limit=1").json
            self.assertEqual(page["sweeps"], [{name: value for name, value in first.json.items()
                                               if name not in ("job", "vary", "jobs")}])
            page = daemon.ask("GET", page["next"]).json
            self.assertEqual(([sweep["status"] for sweep in page["sweeps"]], page["next"]), (["running"], None))

    def test_cancelling_ends_what_is_left_and_frees_the_worker(self) -> None:
        with ThreadPoolExecutor() as pool, serve() as daemon:
            sweep = stall(daemon)
            url = sweep["links"]["self"]
            self.assertEqual((sweep["status"], sweep["progress"], sweep["finished"]), ("running", 1 / 3, None))
            bystander = daemon.submit(BALL)
            waiting = begin_waiting(daemon, pool, url)
            ended = daemon.ask("POST", url + "/cancel").json
            self.assertEqual(statuses(ended), ["succeeded", "cancelled", "cancelled"])
            self.assertEqual((ended["status"], ended["progress"]), ("cancelled", 1))
            self.assertGreaterEqual(ended["finished"], ended["created"])
            self.assertEqual(waiting.result().json, ended)
            self.assertEqual(daemon.ask("POST", url + "/cancel").json, ended)
            self.assertEqual(daemon.ask("GET", bystander + "?wait=300").json["status"], "succeeded")

            done = post(daemon, BALL, {"N": [7]}, "?wait=300").json
            self.assertEqual(daemon.ask("POST", done["links"]["self"] + "/cancel").json, done)

    def test_a_wait_outlasts_the_last_job_and_a_deleted_job_keeps_its_row(self) -> None:
        with ThreadPoolExecutor() as pool, serve() as daemon:
            sweep = stall(daemon)
            _, slow, last = (f"/v1/jobs/{row['id']}" for row in sweep["jobs"])
            waiting = begin_waiting(daemon, pool, sweep["links"]["self"])
            daemon.ask("DELETE", last)
            now = daemon.ask("GET", sweep["links"]["self"], {"Prefer": "wait=0.1"}).json
            self.assertEqual(statuses(now), ["succeeded", "running", "deleted"])
            self.assertFalse(waiting.done())
            daemon.ask("POST", slow + "/cancel")
            ended = waiting.result().json
            self.assertEqual((ended["status"], statuses(ended)), ("cancelled", ["succeeded", "cancelled", "deleted"]))
            self.assertEqual(ended["jobs"][2]["parameters"], {"f": 2})

    def test_deleting_takes_its_jobs_and_solutions_and_no_others(self) -> None:
        with ThreadPoolExecutor() as pool, serve() as daemon:
            url = stall(daemon)["links"]["self"]
            other = post(daemon, BALL, {"N": [7]}).json
            waiting = begin_waiting(daemon, pool, url)
            self.assertEqual(daemon.ask("DELETE", url).status, 204)
            self.assertEqual([waiting.result().status, daemon.ask("DELETE", url).status], [404, 404])
            self.assertEqual(daemon.ask("GET", other["links"]["self"] + "?wait=300").json["status"], "succeeded")
            kept = [other["jobs"][0]["id"]]
            self.assertEqual([job["id"] for job in daemon.ask("GET", "/v1/jobs").json["jobs"]], kept)
            self.assertEqual([path.stem for path in (daemon.data / "solutions").iterdir()], kept)

    def test_a_sweep_outlives_a_stop_and_a_kill(self) -> None:
        with ThreadPoolExecutor() as pool, tempfile.TemporaryDirectory() as folder:
            data = Path(folder)
            with serve(data=data) as daemon:
                before = stall(daemon)
                url = before["links"]["self"]
                waiting = begin_waiting(daemon, pool, url)
            self.assertEqual(waiting.result().json, before)

            command = [str(BUILD / "bae"), "serve", "--listen", "127.0.0.1:0", "--data", folder, "--workers", "1",
                       "--threads", "1"]
            with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=ENVIRONMENT) as process:
                try:
                    assert process.stdout
                    doomed = Served(int(process.stdout.readline().rpartition(":")[2]), data, Path(), process)
                    eventually(lambda: bool(doomed.ask("GET", url).json == before))
                    accepted = post(doomed, BALL | {"probes": [[0, 0, 0]]}, {"f": [6, 12, 18]}).json
                finally:
                    process.kill()

            with serve(data=data) as daemon:
                daemon.ask("POST", f"/v1/jobs/{before['jobs'][1]['id']}/cancel")
                after = daemon.ask("GET", url + "?wait=300").json
                self.assertEqual(statuses(after), ["succeeded", "cancelled", "succeeded"])
                self.assertEqual(after["jobs"][0], before["jobs"][0])
                self.assertAlmostEqual(after["jobs"][2]["max"], 2 / 6, delta=1e-8)
                rows = daemon.ask("GET", accepted["links"]["self"] + "?wait=300").json["jobs"]
                self.assertEqual([row["id"] for row in rows], [row["id"] for row in accepted["jobs"]])
                self.assertEqual([round(row["probes"][0]["u"], 7) for row in rows], [1, 2, 3])


if __name__ == "__main__":
    unittest.main()
