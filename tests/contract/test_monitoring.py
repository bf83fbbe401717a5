"""A real daemon keeps the promises of docs/monitoring.md, and those on ETags and paging."""
import contextlib
import json
import os
import re
import time
import unittest
from collections.abc import Iterator
from typing import Any

from served import SLOW, Served, eventually, serve
from support import BALL, ENVIRONMENT, ROOT, violations_of


def events(server: Served, job: str) -> Iterator[tuple[str, Any]]:
    with server.connect() as link:
        link.request("GET", job + "/events")
        with contextlib.closing(link.getresponse()) as reply:
            name = ""
            for line in reply:
                field, _, value = line.decode().partition(": ")
                if field == "event":
                    name = value.strip()
                elif field == "data":
                    yield name, json.loads(value)


def metrics(server: Served) -> dict[str, float]:
    lines = server.ask("GET", "/metrics").body.decode().splitlines()
    return {name: float(value) for name, value in (line.split(" ") for line in lines if not line.startswith("#"))}


class Monitoring(unittest.TestCase):
    def test_a_stream_follows_a_job_to_its_end(self) -> None:
        with serve("--idle", "1") as server:
            slow, ball = server.submit(SLOW), server.submit(BALL | {"name": "a\n\nevent: b"})
            running, waiting = events(server, slow), events(server, ball)
            self.assertEqual(next(waiting)[1]["status"], "queued")
            progress = next(data for name, data in running if name == "progress")
            self.assertEqual(set(progress), {"stage", "progress", "residuals"})
            time.sleep(1.5)  # past the idle limit, which a quiet stream outlives
            server.ask("POST", slow + "/cancel")
            self.assertEqual(list(running)[-1][1]["status"], "cancelled")
            last = list(waiting)[-1]
            self.assertEqual(last, ("status", server.ask("GET", ball).json))
            self.assertEqual((last[1]["status"], violations_of("job-document", last[1])), ("succeeded", []))
            self.assertTrue(server.ask("GET", ball + "/events").body.startswith(b"id: end\n"))
            self.assertEqual(server.ask("GET", ball + "/events", {"Last-Event-ID": "end"}).status, 204)

    def test_a_stream_ends_with_its_client_its_job_or_the_daemon(self) -> None:
        with serve() as server:
            slow, queued = server.submit(SLOW), server.submit(BALL)
            left, deleted, stopped = events(server, queued), events(server, queued), events(server, slow)
            for stream in left, deleted, stopped:
                next(stream)
            del left
            eventually(lambda: metrics(server)["bae_http_connections"] == 3)
            server.ask("DELETE", queued)
            self.assertEqual([(name, data["code"]) for name, data in deleted], [("problem", "not-found")])
            server.process.terminate()
            list(stopped)
            self.assertEqual(server.process.wait(), 0)

    def test_metrics_and_the_log_count_what_happened(self) -> None:
        with serve() as server:
            jobs = [server.submit(job, wait=300) for job in (BALL, BALL, BALL | {"box": [0, 1]})]
            server.ask("GET", "/no%0Aroute?secret")
            eventually(lambda: metrics(server)["bae_job_run_seconds_count"] == 3)
            server.ask("DELETE", jobs[0])
            seen = metrics(server)
            for name, value in {'bae_jobs{status="succeeded"}': 1, 'bae_jobs{status="queued"}': 0,
                                'bae_jobs_ended_total{status="succeeded"}': 2,
                                'bae_jobs_ended_total{status="failed"}': 1, 'bae_http_requests_total{code="404"}': 1,
                                'bae_job_run_seconds_bucket{le="+Inf"}': 3}.items():
                self.assertEqual(seen[name], value, name)
            reply = server.ask("GET", "/metrics")
            self.assertIn("version=0.0.4", reply.headers["Content-Type"])
            self.assertTrue(reply.body.endswith(b"1\n"))
            for name in re.findall(r"# TYPE (\w+)", reply.body.decode()):
                self.assertIn(f"`{name}", (ROOT / "docs/monitoring.md").read_text("utf-8"))
            eventually(lambda: len(re.findall(r"job \w{16} (succeeded|failed)", server.log.read_text())) == 3)
            log = server.log.read_text()
            self.assertEqual(log.count("POST /v1/jobs 200"), 3)
            self.assertIn("GET /no\\x0aroute 404", log)
            self.assertNotIn("secret", log)

    def test_an_etag_holds_until_the_document_changes(self) -> None:
        with serve() as server, server.connect() as link:
            server.submit(SLOW)
            job = server.submit(BALL)
            tag = server.ask("GET", job).headers["ETag"]
            # On one connection, where a stray body would spoil the next reply.
            for known, status in (tag, 304), (f'"x", W/{tag}', 304), ("*", 304), ('"x"', 200):
                link.request("GET", job, headers={"If-None-Match": known})
                reply = link.getresponse()
                self.assertEqual((reply.status, reply.headers["ETag"]), (status, tag))
                self.assertEqual(bool(reply.read()), status == 200)
            server.ask("POST", job + "/cancel")
            self.assertEqual(server.ask("GET", job, {"If-None-Match": tag}).json["status"], "cancelled")

    def test_paging_is_stable_while_jobs_arrive(self) -> None:
        with serve() as server:
            jobs = [server.submit(BALL) for _ in range(7)]
            url, seen = "/v1/jobs?limit=2", []
            while url:
                page = server.ask("GET", url).json
                seen += [job["links"]["self"] for job in page["jobs"]]
                server.submit(BALL)
                url = page["next"]
            self.assertEqual(seen, jobs[::-1])

    def test_a_clusters_openmp_binding_does_not_pin_the_daemon_to_one_core(self) -> None:
        for variables in {"OMP_PROC_BIND": "true"}, {"OMP_PLACES": "threads", "OMP_WAIT_POLICY": "active"}:
            with serve(environment=ENVIRONMENT | variables) as daemon:
                self.assertEqual(os.sched_getaffinity(daemon.process.pid), os.sched_getaffinity(0))


if __name__ == "__main__":
    unittest.main()
