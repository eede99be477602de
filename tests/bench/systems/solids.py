"""The corpus: finite element systems of elastic bodies, alone or coupled to other fields."""
from typing import Sequence

import numpy as np
import ufl
from dolfinx import mesh
from mpi4py import MPI
from ufl import div, dot, ds, dx, grad, inner, sym

from assembly import (DX, DX4, Form, Maker, System, assembled, at, boundary, boxes, bump, elastic, fixed, functions,
                      held, inside, leading, load, meshed, vectors)


def rubber3d(size: float, lame: float = 50) -> System:
    """Nearly incompressible elasticity. Quadratic tetrahedra, blocks of 3."""
    space, u, v, x = vectors(meshed(3, 0.068 / size ** (1 / 3)), 2, 3)
    return fixed(assembled(elastic(u, v, 1, lame) * DX), load(x[2] * v[0] * ds(degree=3)),
                 boundary(space, at(2, 0)), 0, 3)


def bricks(counts: Sequence[int], lengths: Sequence[float], size: float) -> mesh.Mesh:
    cells = [max(2, round(count * size ** (1 / 3))) for count in counts]
    return mesh.create_box(MPI.COMM_SELF, [np.zeros(3), np.array(lengths, float)], cells, mesh.CellType.hexahedron)


def beam3d(size: float, length: float = 8) -> System:
    """A steel cantilever in SI units, with no near null space given. Trilinear hexahedra, blocks of 3."""
    space, u, v, _ = vectors(bricks([120, 15, 15], [length, 1, 1], size), 1, 3)
    return fixed(assembled(elastic(u, v, 8e10, 1.2e11) * dx(degree=3)), load(-7.7e4 * v[2] * DX),
                 boundary(space, at(0, 0)), 0, 3)


def plate2d(size: float, thickness: float = 1e-2) -> System:
    """A clamped Reissner-Mindlin plate with a hole. Quadratic triangles, blocks of 3."""
    space, u, v, x = vectors(meshed(2, 0.016 / size**0.5, 2, 0.15), 2, 3)
    turn, test = ufl.as_vector([u[1], u[2]]), ufl.as_vector([v[1], v[2]])
    a = thickness**2 / 12 * elastic(turn, test, 0.4, 0.33) + dot(grad(u[0]) - turn, grad(v[0]) - test) / 3
    return fixed(assembled(a * DX4), load(thickness**2 * bump(x, 0.8) * v[0] * DX4), boundary(space), 0, 3)


def piezo3d(size: float, coupling: float = 15) -> System:
    """A piezoelectric block in SI units, whose entries span 19 decades. Linear tetrahedra, blocks of 4."""
    space, trial, test, x = vectors(meshed(3, 0.034 / size ** (1 / 3)), 1, 4)
    u, v = leading(trial, 3), leading(test, 3)

    def charge(w: Form, phi: Form) -> Form:
        e = sym(grad(w))
        return coupling * ((e[2, 2] - (e[0, 0] + e[1, 1]) / 3) * phi.dx(2)
                           + 1.6 * (e[0, 2] * phi.dx(0) + e[1, 2] * phi.dx(1)))

    a = elastic(u, v, 2.5e10, 7.5e10) + charge(v, trial[3]) + charge(u, test[3])
    a -= 7e-9 * inner(grad(trial[3]), grad(test[3]))
    return fixed(assembled(a * DX), load(1e5 * x[2] * v[2] * ds(degree=2)), boundary(space, at(2, 0)), 0, 4)


def consolidation2d(size: float, step: float = 1e-3) -> System:
    """A step of Biot's poroelasticity under a footing, with a lens of clay. Quadratic and linear triangles."""
    domain = meshed(2, 0.0146 / size**0.5, 2)
    cell = domain.ufl_cell()
    element = ufl.VectorElement("Lagrange", cell, 2) * ufl.FiniteElement("Lagrange", cell, 1)
    space, trial, test, x = functions(domain, element)
    (u, p), (v, q) = ufl.split(trial), ufl.split(test)
    a = elastic(u, v, 1, 4) - p * div(v) + q * div(u) + 1e-3 * p * q
    a += step * inside(x, 0.6, 0.25, 1e-3, 1) * inner(grad(p), grad(q))
    footing = -ufl.exp(-40 * ((x[0] - 1) ** 2 + (x[1] - 1) ** 2)) * v[1] * ds(degree=4)
    return fixed(assembled(a * DX4), load(footing), np.r_[held(space.sub(0), at(1, 0)), held(space.sub(1), at(1, 1))])


def thermoelastic3d(size: float, step: float = 0.05) -> System:
    """A step of coupled thermoelasticity in a clamped, tapered block of two metals. Hexahedra, blocks of 4."""
    domain = boxes([44, 23, 22], size, lambda p: np.array([2 * p[0], p[1], p[2] * (1 - 0.4 * p[0])]))
    space, trial, test, x = vectors(domain, 1, 4)
    u, v, t, s = leading(trial, 3), leading(test, 3), trial[3], test[3]
    stiffness = ufl.conditional(ufl.lt(x[1], 0.5), 3, 1)
    a = stiffness * (elastic(u, v, 1, 1.5) - 0.5 * t * div(v) + 0.05 * s * div(u))
    a += t * s + step / stiffness * inner(grad(t), grad(s))
    measure = dx(degree=3)
    return fixed(assembled(a * measure), load(bump(x, 0.6) * s * measure), boundary(space, at(0, 0)), block_size=4)


SOLIDS: list[Maker] = [
    rubber3d, beam3d, plate2d, piezo3d, consolidation2d, thermoelastic3d,
]
