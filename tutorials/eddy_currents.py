"""FEniCSx: a magnetic field is switched on around a copper ball in air, and eddy currents delay its way in.

    mpiexec -n 2 python3 eddy_currents.py [--size 0.1] [-ksp_view]

The vector potential A obeys sigma dA/dt + curl(curl A / mu) = 0. The air does not conduct, so the matrix is singular,
and needs no gauge. The program is the one that hypre's AMS would need, but for the two types.

It is written for DOLFINx 0.11.
"""
# mypy: disable-error-code="attr-defined, call-arg"
import argparse
import sys
from typing import Any

import gmsh
import numpy as np
import splitkit
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import LinearProblem, discrete_gradient
from dolfinx.io.gmsh import model_to_mesh
from mpi4py import MPI
from petsc4py import PETSc
from ufl import curl, inner

RADIUS, CONDUCTIVITY, PERMEABILITY = 0.01, 5.8e7, 4e-7 * np.pi
DECAY_TIME = PERMEABILITY * CONDUCTIVITY * RADIUS**2 / np.pi**2
TIME_STEP, STEPS = DECAY_TIME / 2, 4
BALL, AIR = 1, 2
comm = MPI.COMM_WORLD


def ball_in_air(size: float) -> Any:
    """The mesh and the tags of its cells. The tetrahedra grow away from the ball."""
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    if comm.rank == 0:
        shapes = gmsh.model.occ
        shapes.fragment([(3, shapes.addSphere(0, 0, 0, RADIUS))], [(3, shapes.addSphere(0, 0, 0, 6 * RADIUS))])
        shapes.synchronize()
        volumes = sorted((shapes.getMass(3, volume), volume) for _, volume in gmsh.model.getEntities(3))
        for tag, (_, volume) in zip((BALL, AIR), volumes):
            gmsh.model.addPhysicalGroup(3, [volume], tag)
        gmsh.model.mesh.setSizeCallback(lambda *point: size * np.maximum(RADIUS, np.linalg.norm(point[2:5])))
        gmsh.model.mesh.generate(3)
    return model_to_mesh(gmsh.model, comm, 0)[:2]


def uniform_field_on_boundary(space: Any) -> Any:
    """The potential of one tesla along z."""
    potential = fem.Function(space)
    potential.interpolate(lambda x: np.array([-x[1], x[0], 0 * x[2]]) / 2)
    facets = mesh.locate_entities_boundary(space.mesh, 2, lambda x: np.full(x.shape[1], True))
    return fem.dirichletbc(potential, fem.locate_dofs_topological(space, 2, facets))


def describe_edges(pc: Any, space: Any) -> None:
    """What the preconditioner needs beside the matrix. It must have its type by now."""
    vertices = fem.functionspace(space.mesh, ("Lagrange", 1))
    gradient = discrete_gradient(vertices, space)
    gradient.assemble()
    pc.setHYPREDiscreteGradient(gradient)
    pc.setCoordinates(vertices.tabulate_dof_coordinates()[:vertices.dofmap.index_map.size_local])


def exact_mean_field(steps: int) -> float:
    """In a ball in free space, with each mode damped as backward Euler damps it."""
    n = np.arange(1.0, 1000)
    return float(1 - 6 / np.pi**2 * np.sum((1 + n**2 * TIME_STEP / DECAY_TIME)**-steps / n**2))


parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
parser.add_argument("--size", type=float, default=0.15, help="of the tetrahedra in the ball, over its radius")
arguments, petsc_options = parser.parse_known_args()
PETSc.Options().insertString(" ".join(petsc_options))

domain, tags = ball_in_air(arguments.size)
dx = ufl.Measure("dx", domain, subdomain_data=tags)
space = fem.functionspace(domain, ("N1curl", 1))
u, v, potential = ufl.TrialFunction(space), ufl.TestFunction(space), fem.Function(space)
a = inner(curl(u), curl(v)) / PERMEABILITY * dx + CONDUCTIVITY / TIME_STEP * inner(u, v) * dx(BALL)
L = CONDUCTIVITY / TIME_STEP * inner(potential, v) * dx(BALL)
problem = LinearProblem(a, L, bcs=[uniform_field_on_boundary(space)], u=potential, petsc_options_prefix="eddy_",
                        petsc_options={"ksp_type": "refinement", "pc_type": "auxspace", "ksp_rtol": 1e-8})
problem.solver.setOptionsPrefix(None)
problem.solver.setFromOptions()
describe_edges(problem.solver.getPC(), space)

volume, flux = fem.form(1 * dx(BALL)), fem.form(curl(potential)[2] * dx(BALL))
PETSc.Sys.Print(f"unknowns = {space.dofmap.index_map.size_global}")
for step in range(1, STEPS + 1):
    problem.solve()
    # LinearProblem does not raise when its solver fails.
    if cause := splitkit.failure_cause(problem.solver):
        sys.exit(cause)
    residual = (problem.b - problem.A * potential.x.petsc_vec).norm() / problem.b.norm()
    field = comm.allreduce(fem.assemble_scalar(flux)) / comm.allreduce(fem.assemble_scalar(volume))
    PETSc.Sys.Print(f"time = {step * TIME_STEP * 1e3:.2f} ms  steps = {problem.solver.getIterationNumber()}  "
                    f"residual = {residual:.1e}  field = {field:.4f}  exact = {exact_mean_field(step):.4f}")
