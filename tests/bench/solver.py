"""One cold `bae solve` on one core: accuracy, iterations, time and memory as N grows."""
from harness import TORUS, print_table, solve


def default_method() -> None:
    rows = []
    for n in (31, 63, 127, 255):
        run = solve({**TORUS, "N": n}, repeats=3)
        second_order = solve({**TORUS, "N": n, "order": 2, "solver": {"tolerance": 1e-8}}).result
        rows.append([n, f"{run.result['errors']['max']:.1e}", run.result["iterations"], f"{run.seconds:.3f}",
                     f"{run.peak_bytes / 1e6:.0f}", second_order["iterations"]])
    print_table("The paper's torus with the default method",
                ["N", "Largest error", "Iterations", "Seconds", "Peak MB", "Iterations at order 2, to 1e-8"], rows)


if __name__ == "__main__":
    default_method()
