"""What becomes of jobs when the daemon, the controller or a node goes away."""
import signal
import unittest
from typing import Any

from cluster import NODES
from on_slurm import OnSlurm
from served import SLOW, Served, eventually, serve
from support import BALL

QUADRATIC = BALL | {"exact": "x * y"}


class Faults(OnSlurm):
    def solved_once(self, daemon: Served, url: str) -> None:
        self.assertLess(self.ended(daemon, url, "succeeded")["result"]["errors"]["max"], 1e-8)
        self.assertEqual(len(self.in_slurm(url)), 1)

    def hold_jobs(self, held: bool) -> None:
        self.slurm.run("scontrol", "update", "PartitionName=main", "State=DOWN" if held else "State=UP")

    def test_a_sweep_on_both_nodes_through_restarts_equals_the_local_one(self) -> None:
        sweep = {"job": {"geometry": "(sqrt(x^2+y^2) - 0.6)^2 + z^2 < r^2", "f": "1 + x", "probes": [[0.6, 0, 0]]},
                 "vary": {"N": [23, 31], "params.r": [0.25, 0.3], "sigma": [0, 1, 10, 100, 1000]}}

        def figures(row: Any) -> list[float]:
            return [row["max"], row["integral"], row["boundaries"][0]["flux"], row["probes"][0]["u"]]

        # Held at first, so that the first node cannot finish each job before the next arrives.
        eventually(self.slurm.is_idle)
        self.hold_jobs(True)
        with self.serve("--slurm-jobs", "12", ending=signal.SIGKILL) as daemon:
            url = daemon.ask("POST", "/v1/sweeps", job=sweep).json["links"]["self"]
            eventually(lambda: daemon.log.read_text().count("is Slurm's job") >= 5)
        with self.serve("--slurm-jobs", "12") as daemon:
            eventually(lambda: len(self.slurm.jobs("%i", states="pending")) == 12)
            self.hold_jobs(False)
            eventually(lambda: daemon.ask("GET", url).json["counts"]["succeeded"] > 0)
        with self.serve() as daemon, serve() as local:
            here = local.ask("POST", "/v1/sweeps?wait=200", job=sweep).json
            there = daemon.ask("GET", url + "?wait=200").json
            self.assertEqual((there["status"], len(there["jobs"])), ("succeeded", 20))
            nodes = set()
            for row, local_row in zip(there["jobs"], here["jobs"]):
                for value, expected in zip(figures(row), figures(local_row)):
                    self.assertAlmostEqual(value / expected, 1, delta=1e-9)
                slurm = self.document(daemon, "/v1/jobs/" + row["id"])["slurm"]
                self.assertEqual(self.in_slurm(row["id"], "%i", "%N"), [[str(slurm["id"]), slurm["node"]]])
                nodes.add(slurm["node"])
            self.assertEqual(nodes, set(NODES))
            self.await_cleanup()

    def test_a_running_job_outlives_crashes_and_fails_with_slurms_reason(self) -> None:
        with self.serve("--slurm-cpus", "2", ending=signal.SIGKILL) as daemon:
            urls = [daemon.submit(SLOW) for _ in range(4)]
            first = self.running(daemon, urls[0])
        for _ in range(3):
            with self.serve(ending=signal.SIGKILL) as daemon:
                self.assertEqual(self.running(daemon, urls[0]), first)
        with self.serve("--slurm-cpus", "2") as daemon:
            self.slurm.run("scancel", first)
            self.slurm.run("scancel", "--batch", "--signal=USR1", self.running(daemon, urls[1]))
            self.running(daemon, urls[2])
            node = self.document(daemon, urls[2])["slurm"]["node"]
            self.running(daemon, urls[3])
            self.slurm.run("scontrol", "update", f"NodeName={node}", "State=DOWN", "Reason=test")
            self.addCleanup(self.slurm.run, "scontrol", "update", f"NodeName={node}", "State=RESUME")
            for url, reason in zip(urls, ("CANCELLED", "FAILED .*signal", "NODE_FAIL")):
                document = self.ended(daemon, url, "failed")
                self.assertEqual(document["error"]["code"], "slurm-failed")
                self.assertRegex(document["error"]["detail"], f"job {document['slurm']['id']} ended as {reason}")
                self.assertGreater(document["progress"], 0)
            daemon.ask("DELETE", urls[3])
            self.await_cleanup()
            self.assertEqual([len(self.in_slurm(url)) for url in urls], [1] * 4)

    def test_a_controller_that_is_away_loses_nothing(self) -> None:
        with self.serve() as daemon:
            self.hold_jobs(True)
            before = daemon.submit(QUADRATIC)
            eventually(lambda: self.in_slurm(before))
            self.slurm.stop("controller")
            during = daemon.submit(QUADRATIC)
            eventually(lambda: "Unable to contact" in str(self.document(daemon, during).get("slurm")))
            self.assertEqual(daemon.ask("GET", "/healthz").status, 200)
            self.slurm.start_controller()
            for url in before, during:
                self.solved_once(daemon, url)
            self.await_cleanup()

    def test_an_sbatch_that_timed_out_or_lost_its_daemon_is_not_repeated(self) -> None:
        """A frozen controller takes the request from its socket once it thaws."""
        controller = self.slurm.processes["controller"]
        self.addCleanup(controller.send_signal, signal.SIGCONT)

        def submit_to_frozen(daemon: Served) -> str:
            controller.send_signal(signal.SIGSTOP)
            url = daemon.submit(QUADRATIC)
            eventually(lambda: list(self.data.glob(f"slurm/{url[-16:]}/run")))
            return url

        with self.serve(ending=signal.SIGKILL) as daemon:
            self.solved_once(daemon, daemon.submit(QUADRATIC))
            self.await_cleanup()
            timed_out = submit_to_frozen(daemon)
            eventually(lambda: "timed out" in str(self.document(daemon, timed_out)["slurm"]))
            controller.send_signal(signal.SIGCONT)
            self.solved_once(daemon, timed_out)
            self.await_cleanup()
            orphaned = submit_to_frozen(daemon)
        with self.serve() as daemon:
            controller.send_signal(signal.SIGCONT)
            self.solved_once(daemon, orphaned)
            self.await_cleanup()
        self.assertEqual([len(self.in_slurm(url)) for url in (timed_out, orphaned)], [1, 1])

    def test_after_slurm_forgets_all_results_are_kept_and_the_rest_fail(self) -> None:
        with self.serve() as daemon:
            self.hold_jobs(True)
            finished, lost = daemon.submit(QUADRATIC), daemon.submit(QUADRATIC)
            eventually(lambda: self.document(daemon, lost).get("slurm", {}).get("id") is not None)
        self.slurm.run("scontrol", "hold", self.in_slurm(lost, "%i")[0][0])
        self.hold_jobs(False)
        eventually(lambda: self.in_slurm(finished, "%T") == [["COMPLETED"]])
        self.slurm.stop("controller")
        self.slurm.start_controller("-c")
        with self.serve() as daemon:
            self.assertLess(self.ended(daemon, finished, "succeeded")["result"]["errors"]["max"], 1e-8)
            self.assertIn("Slurm has lost the job", self.ended(daemon, lost, "failed")["error"]["detail"])
            self.await_cleanup()
        self.assertEqual(self.slurm.jobs("%j"), [])

    def test_a_local_daemon_takes_unfinished_jobs_back(self) -> None:
        with self.serve("--slurm-jobs", "1") as daemon:
            self.hold_jobs(True)
            self.addCleanup(self.hold_jobs, False)
            urls = [daemon.submit(QUADRATIC) for _ in range(2)]
            eventually(lambda: self.in_slurm(urls[0]) and "slurm" in self.document(daemon, urls[1]))
        with serve(data=self.data) as daemon:
            for url in urls:
                self.assertNotIn("slurm", self.ended(daemon, url, "succeeded"))
            advice = daemon.log.read_text().split("`")[1]
        self.slurm.run(*advice.split())
        self.assertEqual(self.in_slurm(urls[0], "%T"), [["CANCELLED"]])


if __name__ == "__main__":
    unittest.main()
