"""hypre on bae's grid: symmetric ghost-fluid rows on the shape's tight box."""
import json
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

from harness import ELLIPSOID, TORUS, WAVE, Json, measure

Array = Any

# -Δu for each exact solution.
SOURCES = {TORUS["exact"]: f"3*{TORUS['exact']}", ELLIPSOID["exact"]: "-6", WAVE: f"12*{WAVE}"}
FUNCTIONS = {"sin": np.sin, "cos": np.cos, "exp": np.exp, "sqrt": np.sqrt, "abs": np.abs, "max": np.maximum}
SOLVERS = {"pfmg": ("pfmg", "pfmg-skip"), "boomeramg": ("boomeramg",)}
NAMES = {"pfmg": "hypre PFMG + CG", "pfmg-skip": "hypre PFMG + CG, skipping relaxations",
         "boomeramg": "hypre BoomerAMG + CG"}
# A node within this many steps of the surface holds g. Its 1/θ would otherwise swamp the relative residual.
NEAREST_CUT = 1e-6


def evaluate(formula: str, point: Array) -> Array:
    """One of harness.py's formulas, at arrays of x, y and z."""
    return eval(formula.replace("^", "**"), {**FUNCTIONS, **dict(zip("xyz", point))})


def compile_hypre(folder: Path) -> Path:
    program = folder / "peer_hypre"
    subprocess.run(["mpicc", "-O2", "-Wall", "-Wextra", "-isystem", "/usr/include/hypre", "-o", str(program),
                    str(Path(__file__).with_name("peer_hypre.c")), "-lHYPRE"], check=True)
    return program


def cut_fractions(geometry: str, start: Array, step: Array) -> Array:
    """By bisection, the θ at which each start + θ step leaves the shape."""
    low = np.zeros(start.shape[1])
    for halving in range(1, 41):
        middle = low + 0.5 ** halving
        low = np.where(evaluate(geometry, start + middle * step) < 0, middle, low)
    return np.maximum(low, NEAREST_CUT)


class System:
    """A job's rows, in a file for peer_hypre.c. An edge cut at θ adds 1/θ to the diagonal and g/θ to the right."""

    def __init__(self, job: Json, folder: Path) -> None:
        low, high = job["box"]
        h = (high - low) / (job["N"] + 1)
        line = low + h * np.arange(job["N"] + 2)
        inside = evaluate(job["geometry"], (line, line[:, None], line[:, None, None])) < 0
        nodes = np.array(np.nonzero(inside))[::-1]
        points = line[nodes]
        self.exact = evaluate(job["exact"], points)
        sigma = job.get("sigma", 0)
        rows = np.zeros((len(self.exact), 5))
        rows[:, 3] = sigma * h * h
        rows[:, 4] = h * h * (evaluate(SOURCES[job["exact"]], points) + sigma * self.exact)
        for axis in range(3):
            for sign in (-1, 1):
                step = sign * np.eye(3, dtype=int)[:, [axis]]
                whole = inside[tuple((nodes + step)[::-1])]
                theta = cut_fractions(job["geometry"], points[:, ~whole], h * step)
                rows[whole, 3] += 1
                rows[~whole, 3] += 1 / theta
                rows[~whole, 4] += evaluate(job["exact"], points[:, ~whole] + theta * h * step) / theta
                if sign < 0:
                    rows[whole, axis] = -1
        self.inside = inside[tuple(slice(along.min(), along.max() + 1) for along in nodes[::-1])]
        box = np.zeros((*self.inside.shape, 5))
        box[self.inside] = rows
        self.path = folder / "system"
        with self.path.open("wb") as file:
            np.array(self.inside.shape[::-1], dtype=np.intc).tofile(file)
            box.tofile(file)

    def solve(self, program: Path, solver: str, tolerance: float) -> Json:
        """The quickest of the solver's settings. Only hypre's set-up and solve are timed, not making the rows."""
        solution = self.path.with_name("solution")
        trials: list[Json] = []
        for setting in SOLVERS[solver]:
            run = measure([str(program), setting, str(tolerance), str(self.path), str(solution)])
            error = np.abs(np.fromfile(solution)[self.inside.ravel()] - self.exact).max()
            trials.append({**json.loads(run.output), "name": NAMES[setting], "error": error, "peak": run.peak_bytes})
        return min(trials, key=lambda trial: (not trial["converged"], trial["seconds"]))
