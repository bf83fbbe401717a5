"""A torus job from request to answer on a warm daemon, and how much of that the service adds to the solve."""
import statistics

from harness import TORUS, print_table
from service import Daemon, daemon

REPEATS = {31: 200, 63: 50, 255: 5}


def row(server: Daemon, n: int) -> list[object]:
    job = {**TORUS, "N": n}
    server.solve(job)
    answers = [server.solve(job) for _ in range(REPEATS[n])]
    totals = [answer.seconds for answer in answers]
    solves = [answer.result["seconds"]["total"] for answer in answers]
    seconds = [min(totals), statistics.median(totals), max(totals), statistics.median(solves),
               statistics.median(total - solve for total, solve in zip(totals, solves))]
    return [n, len(answers), *(f"{1000 * value:.1f}" for value in seconds)]


def main() -> None:
    with daemon() as server:
        print_table("Milliseconds from request to answer, durable writes included",
                    ["N", "Jobs", "Least", "Median", "Most", "Median solve", "Median service"],
                    [row(server, n) for n in REPEATS])


if __name__ == "__main__":
    main()
