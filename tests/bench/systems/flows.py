"""The corpus: finite element systems of flow, with their constraints."""
import numpy as np
import ufl
from ufl import div, dot, grad, inner, sym

from assembly import (DX, DX4, DX6, Maker, System, assembled, at, boxes, bump, fixed, functions, held, load, meshed,
                      mixed, towards_walls, vortex)


def buoyancy2d(size: float, rayleigh: float = 1e5) -> System:
    """A Newton step of natural convection. Taylor-Hood and a temperature, with one pressure fixed."""
    domain = meshed(2, 0.012 / size**0.5)
    space, (u, p, t), (v, q, s), x = mixed(domain, ("Lagrange", 2, 2), ("Lagrange", 1, 0), ("Lagrange", 2, 0))
    wind, heat = 0.1 * rayleigh**0.5 * vortex(x), 1 - x[0] + x[0] * (1 - x[0]) * (4 * x[1] - 2)
    a = inner(grad(u), grad(v)) + dot(grad(u) * wind + grad(wind) * u, v) - p * div(v) - q * div(u)
    a -= rayleigh * t * v[1]
    a += inner(grad(t), grad(s)) + (dot(wind, grad(t)) + dot(u, grad(heat))) * s
    heated = held(space.sub(2), lambda y: np.isclose(y[0] * (1 - y[0]), 0))
    rows = np.r_[held(space.sub(0)), held(space.sub(1))[0], heated]
    return fixed(assembled(a * DX4), load((rayleigh * heat * v[1] - dot(wind, grad(heat)) * s) * DX4), rows)


def mantle3d(size: float, contrast: float = 1e3) -> System:
    """Stokes flow round a stiff, heavy block, under a free surface. Taylor-Hood tetrahedra."""
    space, (u, p), (v, q), x = mixed(meshed(3, 0.068 / size ** (1 / 3)), ("Lagrange", 2, 3), ("Lagrange", 1, 0))
    blob = ufl.exp(-20 * sum((c - 0.55) ** 2 for c in x))
    a = 2 * contrast**blob * inner(sym(grad(u)), sym(grad(v))) - p * div(v) - q * div(u)
    return fixed(assembled(a * DX4), load(-blob * v[2] * DX4), held(space.sub(0), lambda y: y[2] < 1 - 1e-9))


def stirred3d(size: float, viscosity: float = 1e-2) -> System:
    """A Newton step of Navier-Stokes in a closed box, with one pressure fixed. Taylor-Hood tetrahedra."""
    space, (u, p), (v, q), x = mixed(meshed(3, 0.068 / size ** (1 / 3)), ("Lagrange", 2, 3), ("Lagrange", 1, 0))
    wind = vortex(x) / 2
    a = viscosity * inner(grad(u), grad(v)) + dot(grad(u) * wind + grad(wind) * u, v) - p * div(v) + q * div(u)
    rows = np.r_[held(space.sub(0)), held(space.sub(1))[0]]
    return fixed(assembled(a * DX4), load(dot(grad(wind) * wind, v) * DX4), rows)


def cavity2d(size: float, viscosity: float = 5e-3) -> System:
    """A Newton step of Navier-Stokes about a vortex, with one pressure fixed. Q2-Q1 on graded quadrilaterals."""
    domain = boxes([105, 105], size, lambda p: towards_walls(p, 1.2))
    cell = domain.ufl_cell()
    element = ufl.VectorElement("Lagrange", cell, 2) * ufl.FiniteElement("Lagrange", cell, 1)
    space, trial, test, x = functions(domain, element)
    (u, p), (v, q), wind = ufl.split(trial), ufl.split(test), vortex(x) / 2
    a = viscosity * inner(grad(u), grad(v)) + dot(grad(u) * wind + grad(wind) * u, v) - p * div(v) - q * div(u)
    residual = viscosity * inner(grad(wind), grad(v)) + dot(grad(wind) * wind, v)
    rows = np.r_[held(space.sub(0)), held(space.sub(1), at(0, 0))[0]]
    return fixed(assembled(a * DX6), load(-residual * DX6), rows)


def darcy3d(size: float) -> System:
    """Mixed Darcy flow between two wells, through rock whose permeability spans a factor of 400. Raviart-Thomas."""
    domain = meshed(3, 0.052 / size ** (1 / 3))
    cell = domain.ufl_cell()
    space, trial, test, x = functions(domain, ufl.FiniteElement("RT", cell, 1) * ufl.FiniteElement("DG", cell, 0))
    (u, p), (v, q) = ufl.split(trial), ufl.split(test)
    permeability = ufl.exp(3 * ufl.sin(11 * x[0] + 4 * x[2]) * ufl.sin(7 * x[1] - 13 * x[2]))
    a = (dot(u, v) / permeability - p * div(v) - q * div(u)) * DX
    sealed = held(space.sub(0), lambda y: y[2] < 1 - 1e-9)
    return fixed(assembled(a), load((bump(x, 0.7) - bump(x)) * q * DX), sealed)


FLOWS: list[Maker] = [
    buoyancy2d, mantle3d, stirred3d, cavity2d, darcy3d,
]
