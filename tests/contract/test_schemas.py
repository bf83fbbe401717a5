"""The schemas are valid, and say what the program does."""
import re
import unittest
from typing import Any

import jsonschema

from support import BALL, ROOT, SCHEMAS, solve, violations_of

ACCEPTED: list[dict[str, Any]] = [
    {"N": "15", "sigma": " 1.5e0", "order": "2"}, {"N": 15.0, "f": 1, "g": -0.5}, {"box": [-2, "2"]},
    {"box": [[-2, 2], [-1.5, 1.5], [-1.25, 1.25]]}, {"params": {"r": "2", "s": None}, "exact": "r * x"},
    {"solver": {"tolerance": "1e-6", "max_iterations": 200, "precondition": "false"}}, {"name": "é" * 1000},
    {"method": "double-layer", "summation": "slab"},
    {"boundaries": [], "probes": [], "domain": "interior"}, {"probes": [[0, "0.5", 0], [3, 0, 0]]},
    {"boundaries": [{"name": None, "type": None, "where": None, "g": None, "alpha": None, "beta": None}]},
    {"boundaries": [{"name": "top", "where": "nz > 0", "type": "robin", "alpha": 2, "beta": "1 + x^2", "g": "nx"}]},
    {"domain": "exterior", "far_field": "-z"},
]
REFUSED: list[dict[str, Any]] = [
    {"geometry": None}, {"sigmma": 1}, {"sigma": -1}, {"sigma": "1,5"}, {"sigma": True}, {"N": 15.5}, {"N": 0},
    {"N": 16384}, {"N": "many"}, {"f": [1]}, {"order": 3}, {"method": "fem"}, {"summation": 1}, {"box": [1]},
    {"box": [[0, 1], [0, 1]]}, {"box": [None, 1]}, {"params": {"r": "x"}}, {"solver": {"tol": 1}}, {"name": "é" * 1001},
    {"solver": {"tolerance": 0}}, {"solver": {"tolerance": 1}}, {"solver": {"max_iterations": 0}},
    {"solver": {"max_iterations": 100001}}, {"solver": {"precondition": 1}},
    {"boundaries": {}}, {"boundaries": [None]}, {"boundaries": [{"kind": "neumann"}]}, {"boundaries": [{"name": 1}]},
    {"boundaries": [{"type": "robin"}]}, {"boundaries": [{"type": "neumann", "alpha": 1}]}, {"domain": "outside"},
    {"boundaries": [{"beta": 1}]}, {"far_field": []}, {"probes": [0, 0, 0]}, {"probes": [[0, 0]]},
    {"probes": [[0, 0, None]]}, {"probes": [[0, 0, 0]] * 10001},
]
JOB_FIELDS = SCHEMAS["job.schema.json"]["properties"]


def choices_offered(job: Any) -> set[str]:
    return set(re.findall(r'"([^"]+)"', solve(job)["error"]["detail"].partition("Choose from")[2]))


class Schemas(unittest.TestCase):
    def test_each_is_valid_and_so_are_its_examples(self) -> None:
        for name, schema in SCHEMAS.items():
            jsonschema.Draft202012Validator.check_schema(schema)
            for example in schema.get("examples", []):
                self.assertEqual(violations_of(name.removesuffix(".schema.json"), example), [])

    def test_schema_and_program_accept_the_same_jobs(self) -> None:
        all_null = {name: None for name in JOB_FIELDS if name not in BALL}
        for change in ACCEPTED + [all_null]:
            with self.subTest(change):
                self.assertEqual(violations_of("job", BALL | change), [])
                self.assertIsNone(solve(BALL | change).get("error"))

    def test_schema_and_program_refuse_the_same_jobs(self) -> None:
        for change in REFUSED:
            with self.subTest(change):
                self.assertNotEqual(violations_of("job", BALL | change), [])
                document = solve(BALL | change)
                self.assertIsNone(document["started"])
                self.assertEqual(document["error"]["pointer"].split("/")[1], next(iter(change)))

    def test_schema_and_program_know_the_same_names(self) -> None:
        self.assertEqual(choices_offered({"?": 1}), set(JOB_FIELDS))
        self.assertEqual(choices_offered({"solver": {"?": 1}}), set(JOB_FIELDS["solver"]["properties"]))
        part = SCHEMAS["job.schema.json"]["$defs"]["part"]["properties"]
        self.assertEqual(choices_offered({"boundaries": [{"?": 1}]}), set(part))
        self.assertEqual(choices_offered({"boundaries": [{"type": "?"}]}), set(part["type"]["enum"]) - {None})
        for field in "method", "summation", "domain":
            self.assertEqual(choices_offered(BALL | {field: "?"}), set(JOB_FIELDS[field]["enum"]) - {None})

    def test_every_error_code_is_listed(self) -> None:
        codes = re.findall(r'X\(FAULT_\w+, "([^"]+)"', (ROOT / "server/formats/fault.h").read_text("utf-8"))
        self.assertEqual(set(codes), set(SCHEMAS["problem.schema.json"]["properties"]["code"]["enum"]))

    def test_every_stage_is_listed(self) -> None:
        jobs = [BALL | {"f": "exp(x)"}, BALL | {"time": {"end": 1, "steps": 4}},
                BALL | {"boundaries": [{"name": "all"}], "matrix": ["all"]}]
        stages = {stage for job in jobs for stage in solve(job)["result"]["seconds"]} - {"total"} | {"queued", "done"}
        self.assertEqual(stages, set(SCHEMAS["job-document.schema.json"]["properties"]["stage"]["enum"]))

    def test_failed_documents_obey(self) -> None:
        for job, code in [(b"", "invalid-json"), (b'{"f": "\xff"}', "invalid-json"), (b"[]", "invalid-job"),
                          (BALL | {"f": "2x"}, "invalid-expression"), (BALL | {"f": "log(-1 - x^2)"}, "not-finite"),
                          (BALL | {"f": 1, "boundaries": [{"type": "neumann"}]}, "incompatible-data"),
                          (BALL | {"box": [-0.5, 2]}, "domain-leaves-box"),
                          (BALL | {"f": "exp(x)", "solver": {"max_iterations": 1}}, "not-converged")]:
            with self.subTest(code):
                self.assertEqual(solve(job)["error"]["code"], code)

    def test_a_document_that_contradicts_its_status_is_refused(self) -> None:
        solved, failed = solve(BALL), solve(b"")
        for document in [solved | {"status": "failed"}, solved | {"error": failed["error"]}, solved | {"job": {}},
                         solved | {"finished": None}, failed | {"status": "succeeded"}]:
            self.assertNotEqual(violations_of("job-document", document), [])


if __name__ == "__main__":
    unittest.main()
