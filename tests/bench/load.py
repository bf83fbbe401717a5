"""How quickly status replies come while every worker is busy, 200 clients poll and 100 follow event streams."""
import asyncio
import json
import os
import random
import re
import sys
import time

from harness import TORUS, print_table
from service import daemon

POLLERS, STREAMS, SECONDS, POLL_SECONDS, TARGET_SECONDS = 200, 100, 10, 0.1, 0.05
# Outlasts the benchmark: its source takes 10¹⁰ calls of elementary functions.
ENDLESS = {"geometry": TORUS["geometry"], "N": 255, "order": 2,
           "f": "+".join(f"erf(sin(exp(cos({k}*x*y+z))))" for k in range(1, 401))}


def request(path: str) -> bytes:
    return f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()


async def poll(port: int, job: str, end: float) -> list[float]:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    await asyncio.sleep(random.uniform(0, POLL_SECONDS))
    times = []
    while (began := time.perf_counter()) < end:
        writer.write(request(job))
        head = await reader.readuntil(b"\r\n\r\n")
        length = re.search(rb"Content-Length: (\d+)", head)
        assert length and head.startswith(b"HTTP/1.1 200"), head
        body = await reader.readexactly(int(length[1]))
        times.append(time.perf_counter() - began)
        assert b'"status":"running"' in body, "a worker fell idle"
        await asyncio.sleep(POLL_SECONDS - times[-1])
    writer.close()
    return times


async def follow(port: int, job: str) -> None:
    """Reads until it is cancelled."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    writer.write(request(job + "/events"))
    assert (await reader.readline()).startswith(b"HTTP/1.1 200")
    while await reader.read(1 << 16):
        pass


async def load(port: int, jobs: list[str]) -> list[float]:
    streams = [asyncio.create_task(follow(port, jobs[i % len(jobs)])) for i in range(STREAMS)]
    end = time.perf_counter() + SECONDS
    polled = await asyncio.gather(*(poll(port, jobs[i % len(jobs)], end) for i in range(POLLERS)))
    assert not any(stream.done() for stream in streams), "a stream ended early"
    return sorted(seconds for times in polled for seconds in times)


def main() -> None:
    workers = len(os.sched_getaffinity(0))
    with daemon("--workers", str(workers)) as server:
        jobs = []
        for _ in range(workers):
            server.link.request("POST", "/v1/jobs?wait=0.5", json.dumps(ENDLESS))
            jobs.append(json.load(server.link.getresponse())["links"]["self"])
        times = asyncio.run(load(server.link.port, jobs))
    median, p99 = times[len(times) // 2], times[len(times) * 99 // 100]
    print_table("Milliseconds for a status reply", ["Busy workers", "Replies", "Median", "99th percentile", "Most"],
                [[workers, len(times), *(f"{1000 * value:.1f}" for value in (median, p99, times[-1]))]])
    if p99 >= TARGET_SECONDS:
        sys.exit(f"The 99th percentile is not under {1000 * TARGET_SECONDS:.0f} ms.")


if __name__ == "__main__":
    main()
