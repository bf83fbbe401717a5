"""Each export, read back by NumPy, VTK and Pillow, for a shape and a field with no symmetry."""
import contextlib
import io
import json
import os
import resource
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader, vtkXMLPolyDataReader

from served import Served, serve
from support import BALL, BUILD, ENVIRONMENT, PATIENCE_SECONDS
from vtk_files import arrays_of, read_vtk

CENTRE, RADII = np.array([0.1, -0.2, 0.3]), np.array([0.9, 0.7, 0.5])
JOB = {"geometry": "((x-0.1)/0.9)^2 + ((y+0.2)/0.7)^2 + ((z-0.3)/0.5)^2 - 1", "box": [-1.1, 1.1], "N": 47,
       "exact": "sin(x) + 2*y + 3*z + x*y"}


def level(points: Any) -> Any:
    return (((points - CENTRE) / RADII) ** 2).sum(axis=-1) - 1


def exact(points: Any) -> Any:
    x, y, z = np.moveaxis(points, -1, 0)
    return np.sin(x) + 2 * y + 3 * z + x * y


def runs_of(mask: Any) -> Any:
    """The start and end of each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def solve_to(job: Any, *paths: Any, **options: Any) -> "subprocess.CompletedProcess[str]":
    return subprocess.run([BUILD / "bae", "solve", "-", "--threads", "1", *(f"--out={path}" for path in paths)],
                          input=json.dumps(job), capture_output=True, text=True, env=ENVIRONMENT,
                          timeout=PATIENCE_SECONDS, **options)


class Exports(unittest.TestCase):
    served: Served
    job: str
    nodes: Any  # [k, j, i, axis]

    @classmethod
    def setUpClass(cls) -> None:
        stack = contextlib.ExitStack()
        cls.addClassCleanup(stack.close)
        cls.served = stack.enter_context(serve("--threads", "1"))
        cls.job = cls.served.submit(JOB, wait=300)
        grid = cls.served.ask("GET", cls.job).json["result"]["grid"]
        cls.nodes = np.array(grid["origin"]) + grid["h"] * np.indices(grid["shape"]).T

    def get(self, export: str, job: str = "") -> bytes:
        reply = self.served.ask("GET", f"{job or self.job}/{export}")
        self.assertEqual(reply.status, 200, reply.body[:300])
        return reply.body

    def array(self, export: str) -> Any:
        return np.load(io.BytesIO(self.get(export)))

    def check_shape(self, surface: Any, tolerance: float) -> Any:
        """The triangles close up, face outwards and hold the ellipsoid. Gives the points."""
        points = vtk_to_numpy(surface.GetPoints().GetData())
        triangles = vtk_to_numpy(surface.GetPolys().GetConnectivityArray()).reshape(-1, 3)
        np.testing.assert_array_equal(vtk_to_numpy(surface.GetPolys().GetOffsetsArray()),
                                      3 * np.arange(len(triangles) + 1))
        edges = {(a, b) for row in triangles.tolist() for a, b in zip(row, row[1:] + row[:1])}
        self.assertEqual(edges, {(b, a) for a, b in edges})
        np.testing.assert_allclose(level(points), 0, atol=tolerance)
        volume = np.linalg.det(points[triangles]).sum() / 6
        np.testing.assert_allclose(volume, 4 / 3 * np.pi * RADII.prod(), rtol=tolerance)
        return points

    def test_npy_is_the_field_indexed_z_y_x(self) -> None:
        u = self.array("solution.npy")
        expected = np.where(level(self.nodes) < 0, exact(self.nodes), np.nan)
        np.testing.assert_allclose(u, expected, rtol=0, atol=1e-5)
        np.testing.assert_allclose(self.array("solution.npy?field=error"), u - expected, rtol=0, atol=1e-13)

    def test_vti_puts_each_value_at_its_point(self) -> None:
        image = read_vtk(vtkXMLImageDataReader(), self.get("solution.vti"))
        points = [image.GetPoint(i) for i in range(image.GetNumberOfPoints())]
        np.testing.assert_allclose(points, self.nodes.reshape(-1, 3), rtol=0, atol=1e-14)
        self.assertEqual(list(arrays_of(image)), ["u", "error"])
        for name, values in arrays_of(image).items():
            np.testing.assert_array_equal(values, self.array(f"solution.npy?field={name}").ravel())

    def test_npy_slices_equal_json_slices(self) -> None:
        for axis in "xyz":
            for field in "u", "error", "gradient":
                query = f"slice?{axis}=0.1&field={field}"
                np.testing.assert_array_equal(self.array(query + "&format=npy"),
                                              np.array(json.loads(self.get(query))["values"], dtype=float))

    def test_png_colours_match_its_bar(self) -> None:
        for axis in "xyz":
            values = self.array(f"slice?{axis}=0.1&format=npy")
            image = Image.open(io.BytesIO(self.get(f"slice?{axis}=0.1&format=png")))
            pixels = np.array(image.convert("RGB"))
            black = (pixels == 0).all(axis=2)
            # The first long black line is the top of the plot's frame, and then of the bar's.
            top = next(y for y, row in enumerate(black) if (np.diff(runs_of(row)) > 100).any())
            (left, right), (bar, _) = [run for run in runs_of(black[top]) if run[1] - run[0] > 20]
            zoom = (right - left - 2) // values.shape[1]
            plot = pixels[top + 1:top + 1 + zoom * len(values), left + 1:right - 1][::-zoom, ::zoom]
            np.testing.assert_array_equal((plot == 255).all(axis=2), np.isnan(values))
            colours = pixels[top + 1:top + 1 + zoom * len(values), bar + 5][::-1].astype(float)
            inside = ~np.isnan(values)
            shown = np.linalg.norm(plot[inside][:, None] - colours, axis=2).argmin(axis=1) / (len(colours) - 1)
            np.testing.assert_allclose(shown, (values[inside] - values[inside].min()) / np.ptp(values[inside]),
                                       atol=0.01)
            lightness = np.cbrt(((colours / 255 + 0.055) / 1.055) ** 2.4 @ [0.2126, 0.7152, 0.0722])
            np.testing.assert_allclose(lightness, np.linspace(lightness[0], lightness[-1], len(colours)), atol=0.03)
            self.assertGreater(lightness[-1] - lightness[0], 0.5)

    def test_png_of_an_empty_plane_has_no_colour(self) -> None:
        image = Image.open(io.BytesIO(self.get("slice?z=-1&format=png")))
        self.assertEqual(set(image.convert("RGB").getdata()), {(0, 0, 0), (255, 255, 255)})

    def test_vtp_has_the_surface_and_its_values(self) -> None:
        surface = read_vtk(vtkXMLPolyDataReader(), self.get("surface.vtp"))
        points, arrays = self.check_shape(surface, 0.02), arrays_of(surface)
        self.assertEqual(list(arrays), ["u", "flux", "error"])
        np.testing.assert_allclose(arrays["u"], exact(points), rtol=0, atol=1e-3)
        np.testing.assert_allclose(arrays["error"], arrays["u"] - exact(points), rtol=0, atol=1e-12)
        normals = (points - CENTRE) / RADII ** 2
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        x, y, _ = points.T
        flux = (np.cos(x) + y) * normals[:, 0] + (2 + x) * normals[:, 1] + 3 * normals[:, 2]
        np.testing.assert_allclose(arrays["flux"], flux, rtol=0, atol=0.05)

    def test_without_exact_there_is_no_error(self) -> None:
        job = self.served.submit(BALL, wait=300)  # u = 0, so its picture has no range either
        self.assertEqual(list(arrays_of(read_vtk(vtkXMLImageDataReader(), self.get("solution.vti", job)))), ["u"])
        self.assertEqual(list(arrays_of(read_vtk(vtkXMLPolyDataReader(), self.get("surface.vtp", job)))), ["u", "flux"])
        Image.open(io.BytesIO(self.get("slice?format=png", job))).load()
        refusal = self.served.ask("GET", job + "/solution.npy?field=error")
        self.assertEqual(refusal.status, 400)
        self.assertIn("exact", refusal.json["detail"])

    def test_a_preview_is_the_shape_alone_at_n_63_or_less(self) -> None:
        coarse, limit, fine = (self.served.ask("POST", "/v1/preview", job=JOB | {"N": n}).body for n in (31, 63, 511))
        self.assertEqual(fine, limit)
        self.assertLess(len(coarse), len(limit) / 3)
        surface = read_vtk(vtkXMLPolyDataReader(), fine)
        self.check_shape(surface, 0.02)
        self.assertEqual(arrays_of(surface), {})

    def test_a_preview_fails_as_the_job_would(self) -> None:
        for job in None, {"geometry": "sin(x"}, BALL | {"sigmaa": 1}, BALL | {"box": [0, 1]}, {"geometry": "1 + x^2"}:
            preview = self.served.ask("POST", "/v1/preview", job=job)
            submitted = self.served.ask("POST", "/v1/jobs?wait=300", job=job).json
            self.assertEqual(preview.json, submitted.get("error", submitted))
            self.assertEqual(preview.status, preview.json["status"])

    def test_solve_writes_what_the_daemon_serves(self) -> None:
        exports = {"a.vti": "solution.vti", "a b.npy": "solution.npy", "a.vtp": "surface.vtp",
                   "a.PNG": "slice?format=png"}
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "a.vti").write_text("old")
            done = solve_to(JOB, *exports, cwd=folder, umask=0o027)
            self.assertEqual(done.returncode, 0, done.stderr)
            self.assertEqual(set(os.listdir(folder)), set(exports))
            self.assertEqual(Path(folder, "a.vtp").stat().st_mode & 0o777, 0o640)
            for name, export in exports.items():
                self.assertTrue(Path(folder, name).read_bytes() == self.get(export), name)

    def test_solve_refuses_a_bad_name_before_solving(self) -> None:
        causes = {"a.txt": ".vti, .npy", "": ".vti, .npy", "missing/a.npy": "No such", "folder.npy": "regular file",
                  "a" * 300 + ".npy": "too long"}
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "folder.npy").mkdir()
            for name, cause in causes.items():
                done = solve_to(BALL, "good.npy", name, cwd=folder)
                self.assertEqual((done.returncode, done.stdout, os.listdir(folder)), (2, "", ["folder.npy"]))
                self.assertIn(cause, done.stderr)

    def test_a_failed_solve_or_write_keeps_the_old_file(self) -> None:
        def limit_files() -> None:
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

        with tempfile.TemporaryDirectory() as folder:
            old = Path(folder, "a.vti")
            old.write_text("old")
            self.assertEqual(solve_to(BALL | {"box": [0, 1]}, old).returncode, 1)
            done = solve_to(JOB, old, "a.png", cwd=folder, preexec_fn=limit_files)
            self.assertEqual((done.returncode, json.loads(done.stdout)["status"]), (1, "succeeded"))
            self.assertIn("too large", done.stderr)
            self.assertEqual((old.read_text(), sorted(os.listdir(folder))), ("old", ["a.png", "a.vti"]))


if __name__ == "__main__":
    unittest.main()
