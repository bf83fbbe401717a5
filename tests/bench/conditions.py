"""Each kind of boundary condition on the torus: iterations as N grows, and what a Robin job costs."""
import sys

from harness import TORUS, WAVE, Json, print_table, solve

ROBIN: Json = {"boundaries": [{"type": "robin", "alpha": 1, "beta": 1}]}
NEUMANN: Json = {"boundaries": [{"type": "neumann"}]}
BASE: Json = {**TORUS, "exact": WAVE}

# Each with the iterations that a solve must stay under. The exterior solution is that of a charge in the tube.
KINDS: list[tuple[str, Json, int]] = [
    ("Dirichlet", {}, 25),
    ("Neumann, σ = 10", NEUMANN, 25),
    ("Neumann, σ = 0", {**NEUMANN, "sigma": 0}, 25),
    ("Robin", ROBIN, 25),
    ("Mixed", {"boundaries": [{"type": "neumann", "where": "z <= 0"}]}, 30),
    ("Exterior, σ = 0", {"domain": "exterior", "sigma": 0, "f": 0, "exact": "1 / sqrt((x-0.6)^2 + y^2 + z^2)"}, 25),
]
ROBIN_COST_LIMIT = 8


def iterations(sizes: list[int]) -> list[str]:
    """Gives the targets that were missed. Order 4 is two solves, so its total is halved."""
    rows, missed = [], []
    for name, change, limit in KINDS:
        row = [name]
        for n in sizes:
            job = {**BASE, **change, "N": n, "solver": {"tolerance": 1e-8}}
            second, fourth = (solve({**job, "order": order}).result["iterations"] * 2 / order for order in (2, 4))
            row.append(f"{second:g} / {fourth:g}")
            if max(second, fourth) >= limit:
                missed.append(f"{name} at N = {n} takes {row[-1]} iterations, which is not under {limit}.")
        rows.append(row)
    print_table("Iterations to 1e-8 a solve, at order 2 / order 4", ["Condition", *(f"N = {n}" for n in sizes)], rows)
    return missed


def robin_cost(n: int) -> list[str]:
    rows, missed = [], []
    for order in (2, 4):
        job = {**BASE, "N": n, "order": order}
        dirichlet, robin = solve(job, repeats=3), solve({**job, **ROBIN}, repeats=3)
        ratio = robin.seconds / dirichlet.seconds
        rows.append([order, f"{dirichlet.seconds:.3f}", f"{robin.seconds:.3f}", f"{ratio:.1f}"])
        if ratio > ROBIN_COST_LIMIT:
            missed.append(f"Robin at order {order} costs {ratio:.1f} Dirichlet jobs, more than {ROBIN_COST_LIMIT}.")
    print_table(f"Seconds at N = {n}", ["Order", "Dirichlet", "Robin", "Ratio"], rows)
    return missed


if __name__ == "__main__":
    misses = iterations([int(word) for word in sys.argv[1:]] or [63, 127, 255]) + robin_cost(127)
    sys.exit("\n".join(misses) or 0)
