"""The torus on a warm daemon: two threads over one, iterations and time per node as N grows, and peak memory.

Usage: tests/bench/run scaling [LARGEST_N]. The default is 511; 1023 takes several GB.
"""
import argparse
import math
import os
from dataclasses import dataclass

from harness import TORUS, print_table
from service import Answer, daemon

SIZES = (63, 127, 255, 511, 1023)
REPEATS = {63: 20, 127: 10, 255: 5, 511: 2, 1023: 1}


@dataclass
class Measurement:
    answer: Answer
    peak_bytes: int

    @property
    def nodes(self) -> int:
        """Of the tight box."""
        return math.prod(int(side) for side in self.answer.result["grid"]["shape"])


def measure(n: int, threads: int) -> Measurement:
    """A daemon for each, so that the peak is this size's. Idle-time FFT planning would make the runs differ."""
    with daemon("--workers", "1", "--threads", str(threads), "--plans", "estimated") as server:
        return Measurement(server.quickest({**TORUS, "N": n}, REPEATS[n]), server.peak_bytes())


def print_growth(alone: dict[int, Measurement]) -> None:
    rows = [[n, one.nodes, one.answer.result["iterations"], f"{one.answer.result['errors']['max']:.1e}",
             f"{one.answer.seconds:.3f}", f"{1e9 * one.answer.seconds / one.nodes:.0f}", f"{one.peak_bytes / 1e6:.0f}",
             f"{one.peak_bytes / one.nodes:.1f}"] for n, one in alone.items()]
    print_table("One thread, from request to answer. Nodes are those of the tight box",
                ["N", "Nodes", "Iterations", "Largest error", "Seconds", "ns per node", "Peak MB", "Bytes per node"],
                rows)


def print_speedup(n: int, one: Answer, two: Answer) -> None:
    def stages(answer: Answer) -> dict[str, float]:
        seconds = dict(answer.result["seconds"])
        solve = seconds.pop("total")
        return {**seconds, "service and disk": answer.seconds - solve, "request to answer": answer.seconds}

    second = stages(two)
    rows = [[stage, f"{1000 * seconds:.1f}", f"{1000 * second[stage]:.1f}", f"{seconds / second[stage]:.2f}"]
            for stage, seconds in stages(one).items()]
    print_table(f"Two threads over one at N = {n}", ["Stage", "One thread, ms", "Two threads, ms", "Ratio"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="tests/bench/run scaling")
    parser.add_argument("largest", nargs="?", type=int, choices=SIZES, default=511, help="the largest N")
    largest = parser.parse_args().largest
    alone = {n: measure(n, 1) for n in SIZES if n <= largest}
    print_growth(alone)
    if len(os.sched_getaffinity(0)) < 2:
        print("\nThere is only one core, so two threads are not measured.")
        return
    for n in [n for n in alone if n <= 511][-2:]:
        print_speedup(n, alone[n].answer, measure(n, 2).answer)


if __name__ == "__main__":
    main()
