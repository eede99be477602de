"""Meshes, coefficients and assembly, for the finite element systems."""
from __future__ import annotations

from functools import cache
from typing import Any, Callable, NamedTuple, Optional, Sequence

import gmsh
import numpy as np
import scipy.sparse as sp
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from ufl import div, dot, dS, ds, dx, grad, inner, jump, sym

Array = Any
Form = Any
Where = Callable[[Array], Array]


class System(NamedTuple):
    matrix: sp.csr_matrix
    rhs: Array
    block_size: int = 1
    # Of edge elements: the discrete gradient, from vertices to edges, and the vertices' coordinates.
    gradient: Optional[tuple[sp.csr_matrix, Array]] = None


Maker = Callable[..., System]  # from the factor on the number of unknowns, and any physical parameters


@cache
def meshed(dim: int, h: float, length: float = 1, hole: float = 0) -> mesh.Mesh:
    """[0, length] x [0, 1]^(dim - 1), less a ball of radius `hole` about (0.5, ...), near which cells are smaller."""
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("Mesh.Algorithm", 5)
    shapes = gmsh.model.occ
    body = shapes.addBox(0, 0, 0, length, 1, 1) if dim == 3 else shapes.addRectangle(0, 0, 0, length, 1)
    if hole:
        ball = shapes.addSphere(0.5, 0.5, 0.5, hole) if dim == 3 else shapes.addDisk(0.5, 0.5, 0, hole, hole)
        shapes.cut([(dim, body)], [(dim, ball)])
        gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", 4 * np.pi * hole / h)
    shapes.synchronize()
    gmsh.option.setNumber("Mesh.MeshSizeMax", h)
    gmsh.model.mesh.generate(dim)
    tags, points, _ = gmsh.model.mesh.getNodes()
    cells = gmsh.model.mesh.getElementsByType(4 if dim == 3 else 2)[1].reshape(-1, dim + 1)
    gmsh.finalize()
    used, cells = np.unique(cells, return_inverse=True)
    order = np.argsort(tags)
    points = points.reshape(-1, 3)[order[np.searchsorted(tags, used, sorter=order)], :dim]
    domain = ufl.Mesh(ufl.VectorElement("Lagrange", "tetrahedron" if dim == 3 else "triangle", 1))
    return mesh.create_mesh(MPI.COMM_SELF, cells.reshape(-1, dim + 1).astype(np.int64), points, domain)


def boxes(counts: Sequence[int], size: float, moved: Callable[[Array], Array]) -> mesh.Mesh:
    """Quadrilaterals or hexahedra on the unit square or cube, whose points are then moved."""
    dim = len(counts)
    cells = [max(2, round(count * size ** (1 / dim))) for count in counts]
    if dim == 2:
        domain = mesh.create_unit_square(MPI.COMM_SELF, cells[0], cells[1], mesh.CellType.quadrilateral)
    else:
        domain = mesh.create_unit_cube(MPI.COMM_SELF, cells[0], cells[1], cells[2], mesh.CellType.hexahedron)
    domain.geometry.x[:, :dim] = moved(domain.geometry.x[:, :dim].T.copy()).T
    return domain


def towards_walls(t: Array, strength: float) -> Array:
    """Crowds the points of [0, 1] at both ends."""
    return (1 + np.tanh(strength * (2 * t - 1)) / np.tanh(strength)) / 2


def assembled(form: Form) -> sp.csr_matrix:
    a = fem.petsc.assemble_matrix(fem.form(form))
    a.assemble()
    return sp.csr_matrix(a.getValuesCSR()[::-1], shape=a.getSize())


def load(form: Form) -> Array:
    return fem.assemble_vector(fem.form(form)).array.copy()


def boundary(space: fem.FunctionSpace, where: Where = lambda x: x[0] > -1) -> Array:
    """The unknowns on the boundary facets that satisfy `where`."""
    dim = space.mesh.topology.dim - 1
    nodes = fem.locate_dofs_topological(space, dim, mesh.locate_entities_boundary(space.mesh, dim, where))
    size = space.dofmap.bs
    return (size * nodes[:, None] + np.arange(size)).ravel()


def held(part: fem.FunctionSpace, where: Where = lambda x: x[0] > -1) -> Array:
    """The unknowns of a part of a mixed space on the boundary facets that satisfy `where`."""
    dim = part.mesh.topology.dim - 1
    return fem.locate_dofs_topological(part, dim, mesh.locate_entities_boundary(part.mesh, dim, where))


def fixed(a: sp.csr_matrix, b: Array, rows: Array, values: Any = 0, block_size: int = 1) -> System:
    """Dirichlet conditions as FEniCSx imposes them: identity rows and columns, with the zeros still stored."""
    known, free = np.zeros(a.shape[0], a.dtype), np.ones(a.shape[0], bool)
    known[rows], free[rows] = values, False
    b = np.where(free, b - a @ known, known)
    row = np.repeat(np.arange(a.shape[0]), np.diff(a.indptr))
    a.data = np.where(free[row] & free[a.indices], a.data, row == a.indices)
    return System(a, b, block_size)


def at(axis: int, value: float) -> Where:
    return lambda x: np.isclose(x[axis], value)


def functions(domain: mesh.Mesh, element: Any) -> tuple[fem.FunctionSpace, Form, Form, Form]:
    space = fem.FunctionSpace(domain, element)
    return space, ufl.TrialFunction(space), ufl.TestFunction(space), ufl.SpatialCoordinate(domain)


def vectors(domain: mesh.Mesh, degree: int, dim: int) -> tuple[fem.FunctionSpace, Form, Form, Form]:
    return functions(domain, ufl.VectorElement("Lagrange", domain.ufl_cell(), degree, dim=dim))


def mixed(domain: mesh.Mesh, *parts: tuple[str, int, int]) -> tuple[fem.FunctionSpace, Any, Any, Form]:
    """Each part is a family, a degree, and a number of components or 0 for a single element."""
    cell = domain.ufl_cell()
    elements = [ufl.VectorElement(f, cell, d, dim=n) if n else ufl.FiniteElement(f, cell, d) for f, d, n in parts]
    space = fem.FunctionSpace(domain, ufl.MixedElement(elements))
    return space, ufl.TrialFunctions(space), ufl.TestFunctions(space), ufl.SpatialCoordinate(domain)


def leading(vector: Form, count: int) -> Form:
    return ufl.as_vector([vector[i] for i in range(count)])


def vortex(x: Form) -> Form:
    """Closed streamlines in the unit square or cube."""
    if len(x) == 2:
        s, t = 2 * x[0] - 1, 2 * x[1] - 1
        return ufl.as_vector([2 * t * (1 - s * s), -2 * s * (1 - t * t)])
    sin, cos = [ufl.sin(np.pi * c) for c in x], [ufl.cos(np.pi * c) for c in x]
    return ufl.as_vector([sin[i] * (cos[(i + 1) % 3] - cos[(i + 2) % 3]) for i in range(3)])


def past_ball(x: Form, radius: float) -> Form:
    """Potential flow along x round the hole."""
    dim = len(x)
    r = x - ufl.as_vector([0.5] * dim)
    return grad(r[0] * (1 + radius**dim / ((dim - 1) * dot(r, r) ** (dim / 2))))


def bump(x: Form, centre: float = 0.3) -> Form:
    r = x - ufl.as_vector([centre] * len(x))
    return ufl.exp(-60 * dot(r, r))


def inside(x: Form, centre: float, radius: float, value: float, elsewhere: float) -> Form:
    r = x - ufl.as_vector([centre] * len(x))
    return ufl.conditional(ufl.lt(dot(r, r), radius**2), value, elsewhere)


def supg_weight(domain: mesh.Mesh, wind: Form, diffusion: float, degree: int = 1) -> Form:
    h = ufl.CellDiameter(domain) / degree
    return 1 / ufl.sqrt(4 * dot(wind, wind) / h**2 + (12 * diffusion / h**2) ** 2)


def upwind(u: Form, v: Form, wind: Form, normal: Form) -> Form:
    leaving = (dot(wind, normal) + abs(dot(wind, normal))) / 2
    return jump(v) * jump(leaving * u) * dS(degree=2) + v * leaving * u * ds(degree=2)


def elastic(u: Form, v: Form, shear: Form, lame: Form) -> Form:
    return 2 * shear * inner(sym(grad(u)), sym(grad(v))) + lame * div(u) * div(v)


DX, DX4, DX6 = dx(degree=2), dx(degree=4), dx(degree=6)


def complex_sum(real: Form, imaginary: Form) -> sp.csr_matrix:
    return (assembled(real) + 1j * assembled(imaginary)).tocsr()
