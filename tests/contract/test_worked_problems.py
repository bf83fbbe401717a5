"""The examples of docs/worked-problems.md against theory, whose values the page must show."""
import json
import math
import unittest
from typing import Any

from support import ROOT, solve, violations_of

PAGE = (ROOT / "docs/worked-problems.md").read_text("utf-8").replace("−", "-")


class WorkedProblems(unittest.TestCase):
    def result_of(self, name: str) -> Any:
        job = json.loads((ROOT / "examples" / f"{name}.json").read_bytes())
        self.assertEqual(violations_of("job", job), [])
        document = solve(job)
        self.assertIsNone(document.get("error"))
        self.assertEqual(document["result"]["warnings"], [])
        return document["result"]

    def agrees(self, value: float, theory: float, relative: float) -> None:
        self.assertIn(f"{theory:.6g}", PAGE)
        self.assertAlmostEqual(value, theory, delta=relative * abs(theory))

    def test_two_spheres_follow_the_bispherical_series(self) -> None:
        b = math.acosh(1.5)
        terms = [4 * math.pi * math.sinh(b) / math.sinh(n * b) for n in range(1, 60)]
        left, right = self.result_of("two-spheres")["boundaries"]
        self.assertEqual((left["name"], right["name"]), ("left", "right"))
        self.agrees(left["flux"], sum(terms[0::2]), 1e-4)
        self.agrees(right["flux"], -sum(terms[1::2]), 1e-4)

    def test_the_heat_sink_follows_fin_theory_and_balances_its_heat(self) -> None:
        k, h, air, power = 200, 100, 25, 40
        side, base, thickness, length = 0.04, 0.004, 0.004, 0.03
        perimeter, section = 2 * (side + thickness), side * thickness
        m = math.sqrt(h * perimeter / (k * section))
        tip = h / (m * k)

        def profile(to_tip: float) -> float:
            return math.cosh(m * to_tip) + tip * math.sinh(m * to_tip)

        fin = k * section * m * (math.sinh(m * length) + tip * math.cosh(m * length)) / profile(length)
        bare = side**2 - 4 * section + 4 * side * base
        result = self.result_of("heat-sink")
        root, low, end = (probe["u"] - air for probe in result["probes"])
        chip, cooled = result["boundaries"]
        # Fin theory leaves out the base's own resistance, and a variation of ht/2k = 0.1% across a fin.
        self.agrees(root, power / (4 * fin + h * bare), 0.02)
        self.agrees(end / low, 1 / profile(0.024), 0.005)
        self.agrees(k * chip["flux"], power, 0.003)
        self.agrees(k * cooled["flux"], -power, 0.003)
        self.agrees(cooled["area"], bare + 4 * (perimeter * length + section), 0.003)

    def test_flow_past_a_spheroid(self) -> None:
        focus = math.sqrt(3)

        def q1(xi: float) -> float:
            return xi * math.atanh(1 / xi) - 1

        xi = 2 / focus
        strength = -focus / (math.atanh(1 / xi) - xi / (xi**2 - 1))
        waist, nose, ahead = self.result_of("flow-past-spheroid")["probes"]
        self.agrees(waist["gradient"][0], 1 + strength * q1(xi) / 2, 1e-3)
        self.agrees(nose["u"], 2 + strength * q1(xi), 1e-3)
        self.assertLess(math.hypot(*nose["gradient"]), 5e-3)
        self.agrees(ahead["u"] - 10, strength * q1(10 / focus), 1e-3)

    def test_a_screened_charge_decays_as_debye_and_hueckel_say(self) -> None:
        probes = self.result_of("screened-charge")["probes"]
        for probe, r in zip(probes, (1, 2, 5), strict=True):
            self.agrees(probe["u"], math.exp(2 - 2 * r) / (3 * r), 1e-4)


if __name__ == "__main__":
    unittest.main()
