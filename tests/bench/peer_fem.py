"""One Gmsh + DOLFINx solve of the oscillating u. peers.py runs each in a process of its own, for its peak memory."""
import json
import sys
import time
from typing import Any

import gmsh
import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import LinearProblem
from dolfinx.io import gmshio
from mpi4py import MPI

from harness import Json

SOLVER = {"ksp_type": "cg", "ksp_rtol": 1e-9, "pc_type": "hypre", "pc_hypre_type": "boomeramg",
          "pc_hypre_boomeramg_coarsen_type": "HMIS", "pc_hypre_boomeramg_interp_type": "ext+i",
          "pc_hypre_boomeramg_P_max": 4, "pc_hypre_boomeramg_strong_threshold": 0.5,
          "pc_hypre_boomeramg_relax_type_down": "SOR/Jacobi",
          "pc_hypre_boomeramg_relax_type_up": "backward-SOR/Jacobi", "pc_hypre_boomeramg_no_CF": None}
COMPILER = {"cffi_extra_compile_args": ["-O3", "-march=native", "-ffast-math"], "timeout": 300}
WARM_UP_SIZE = 0.5
CORNERS = [0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1]
# The corners between which Gmsh puts nodes 4 to 9 of a tetrahedron.
EDGES = [(0, 1), (1, 2), (2, 0), (3, 0), (3, 2), (3, 1)]


def untangle(kind: int, cells: Any, points: Any) -> None:
    """Straightens the few cells that curving folds, as at a sphere's poles. One of them can cost an error of 1e-2."""
    jacobians = gmsh.model.mesh.getJacobians(kind, CORNERS)[1].reshape(-1, 4)
    folded = cells[jacobians.min(axis=1) < 0.2 * jacobians.max(axis=1)]
    for middle, ends in enumerate(EDGES, start=4):
        points[folded[:, middle]] = points[folded[:, ends]].mean(axis=1)


def make_mesh(shape: str, size: float) -> Any:
    """Quadratic tetrahedra. They take u itself on their faces, so their distance from the surface costs no error."""
    gmsh.clear()
    cad = gmsh.model.occ
    if shape == "torus":
        cad.addTorus(0, 0, 0, 0.6, 0.3)
    elif shape == "ellipsoid":
        cad.dilate([(3, cad.addSphere(0, 0, 0, 1))], 0, 0, 0, 1, 0.8, 0.4)
    else:
        cad.cut([(3, cad.addSphere(0, 0, 0, 1))], [(3, cad.addSphere(0.2, 0, 0, 0.5))])
    cad.synchronize()
    gmsh.option.setNumber("Mesh.MeshSizeMin", size)
    gmsh.option.setNumber("Mesh.MeshSizeMax", size)
    gmsh.model.mesh.generate(3)
    gmsh.model.mesh.setOrder(2)
    tags, points, _ = gmsh.model.mesh.getNodes()
    place = np.zeros(int(tags.max()) + 1, dtype=np.int64)
    place[tags] = np.arange(len(tags))
    kind = gmsh.model.mesh.getElementType("tetrahedron", 2)
    cells = place[gmsh.model.mesh.getElementsByType(kind)[1]].reshape(-1, 10)
    points = points.reshape(-1, 3)
    untangle(kind, cells, points)
    cells = cells[:, gmshio.cell_perm_array(mesh.CellType.tetrahedron, 10)]
    return mesh.create_mesh(MPI.COMM_WORLD, cells, points, gmshio.ufl_mesh(kind, 3))


def solve(shape: str, sigma: float, degree: int, size: float) -> Json:
    began = time.perf_counter()
    domain = make_mesh(shape, size)
    meshed = time.perf_counter()
    space = fem.FunctionSpace(domain, ("Lagrange", degree))
    exact = fem.Function(space)
    exact.interpolate(lambda x: np.sin(3 * x[0] + 1) * np.cos(2 * x[1]) * np.exp(x[2]))
    domain.topology.create_connectivity(2, 3)
    surface = fem.locate_dofs_topological(space, 2, mesh.exterior_facet_indices(domain.topology))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    x = ufl.SpatialCoordinate(domain)
    f = (12 + sigma) * ufl.sin(3 * x[0] + 1) * ufl.cos(2 * x[1]) * ufl.exp(x[2])
    dx = ufl.dx(metadata={"quadrature_degree": 2 * degree})
    problem = LinearProblem((ufl.inner(ufl.grad(u), ufl.grad(v)) + sigma * u * v) * dx, f * v * dx,
                            [fem.dirichletbc(exact, surface)], petsc_options=SOLVER, jit_params=COMPILER)
    solution = problem.solve()
    seconds = time.perf_counter() - began
    return {"degree": degree, "size": size, "seconds": seconds, "meshing": meshed - began,
            "unknowns": len(exact.x.array), "iterations": problem.solver.getIterationNumber(),
            "error": float(np.abs(solution.x.array - exact.x.array).max())}


def main() -> None:
    """Reads solve's arguments as JSON. A coarse solve goes first, so that compiling the forms is not timed."""
    given = json.load(sys.stdin)
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    solve(given["shape"], given["sigma"], given["degree"], WARM_UP_SIZE)
    print(json.dumps(solve(**given)))
