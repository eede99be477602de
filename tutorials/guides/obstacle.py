"""FEniCSx: a stream carries heat away from a cylinder. The same problem is solved with three sets of options.

    mpiexec -n 2 python3 obstacle.py [--size 0.005] [--picture obstacle.png]

It is written for DOLFINx 0.11.
"""
# mypy: disable-error-code="attr-defined, call-arg"
import argparse
import time
from typing import Any

import gmsh
import numpy as np
import splitkit  # The import is all it takes to add the types.
import ufl
from dolfinx import fem
from dolfinx.fem.petsc import LinearProblem
from dolfinx.io.gmsh import model_to_mesh
from mpi4py import MPI
from ufl import dot, dx, grad, inner

SOLVERS: dict[str, dict[str, str]] = {
    "PETSc's default": {},
    "BoomerAMG": {"pc_type": "hypre"},
    "SplitKit": {"ksp_type": "refinement", "pc_type": "splitkit"},
}
STOPPING_TEST = {"ksp_rtol": 1e-8, "ksp_norm_type": "unpreconditioned"}
RADIUS, DIFFUSION = 0.15, 2e-3
comm = MPI.COMM_WORLD


def channel(size: float) -> Any:
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    if comm.rank == 0:
        shapes = gmsh.model.occ
        shapes.cut([(2, shapes.addRectangle(-0.6, -0.5, 0, 3, 1))], [(2, shapes.addDisk(0, 0, 0, RADIUS, RADIUS))])
        shapes.synchronize()
        gmsh.model.addPhysicalGroup(2, [tag for _, tag in gmsh.model.getEntities(2)])
        gmsh.option.setNumber("Mesh.MeshSizeMax", size)
        gmsh.option.setNumber("Mesh.Algorithm", 5)
        gmsh.model.mesh.generate(2)
    return model_to_mesh(gmsh.model, comm, 0, gdim=2).mesh


def transport(space: Any) -> tuple[Any, Any, list[Any]]:
    """Potential flow around the cylinder, with streamline diffusion. The inflow is at 0 and the cylinder at 1."""
    x, h = ufl.SpatialCoordinate(space.mesh), ufl.CellDiameter(space.mesh)
    wind = grad(x[0] * (1 + RADIUS**2 / dot(x, x)))
    tau = 1 / ufl.sqrt(4 * dot(wind, wind) / h**2 + (12 * DIFFUSION / h**2)**2)
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    a = (DIFFUSION * inner(grad(u), grad(v)) + inner(dot(wind, grad(u)), v + tau * dot(wind, grad(v)))) * dx(degree=2)
    inflow = fem.locate_dofs_geometrical(space, lambda p: np.isclose(p[0], -0.6))
    cylinder = fem.locate_dofs_geometrical(space, lambda p: np.isclose(np.hypot(p[0], p[1]), RADIUS))
    zero, one = fem.Constant(space.mesh, 0.0), fem.Constant(space.mesh, 1.0)
    return a, inner(zero, v) * dx, [fem.dirichletbc(zero, inflow, space), fem.dirichletbc(one, cylinder, space)]


def draw(u: Any, path: str) -> None:
    space = u.function_space
    pieces = comm.gather((space.tabulate_dof_coordinates(), space.dofmap.list, u.x.array))
    if not pieces:
        return
    from matplotlib.figure import Figure
    figure = Figure(figsize=(9, 2.9), layout="constrained")
    axes = figure.subplots()
    for points, cells, values in pieces:
        colours = axes.tripcolor(*points.T[:2], cells, values, shading="gouraud", cmap="inferno", vmin=0, vmax=1)
    axes.set(aspect="equal", xlim=(-0.6, 2.4), ylim=(-0.5, 0.5))
    figure.colorbar(colours, label="temperature")
    figure.savefig(path, dpi=100)


def say(text: str) -> None:
    if comm.rank == 0:
        print(text, flush=True)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--size", type=float, default=0.005, help="of the triangles")
parser.add_argument("--picture", help="a file for a picture of the solution")
arguments = parser.parse_known_args()[0]

space = fem.functionspace(channel(arguments.size), ("Lagrange", 1))
a, L, conditions = transport(space)
say(f"unknowns = {space.dofmap.index_map.size_global}")
problems = {name: LinearProblem(a, L, bcs=conditions, petsc_options={**STOPPING_TEST, **options},
                                petsc_options_prefix="obstacle_")
            for name, options in SOLVERS.items()}
for name, problem in problems.items():
    comm.barrier()
    start = time.perf_counter()
    u = problem.solve()
    seconds = time.perf_counter() - start
    residual = (problem.b - problem.A * u.x.petsc_vec).norm() / problem.b.norm()
    heat = comm.allreduce(fem.assemble_scalar(fem.form(u * dx)))
    say(f"{name:15}  steps = {problem.solver.getIterationNumber():4}  residual = {residual:.1e}  heat = {heat:.6f}  "
        f"seconds = {seconds:.2f}")
    # LinearProblem does not raise when its solver fails.
    if cause := splitkit.failure_cause(problem.solver):
        say(cause)
if arguments.picture:
    draw(u, arguments.picture)
