"""The application systems: as a finite element user gets them, with Dirichlet rows kept and a physical load."""
import numpy as np
import ufl
from dolfinx import fem, mesh
from ufl import avg, div, dot, dS, ds, grad, inner, jump

from assembly import (DX, DX4, Maker, System, assembled, at, boundary, bump, complex_sum, fixed, functions,
                      inside, leading, load, meshed, past_ball, supg_weight, upwind, vortex)


def permeation3d(size: float, diffusion: float = 4e-4) -> System:
    space, u, v, x = functions(meshed(3, 0.0245 / size ** (1 / 3), 2, 0.15), ("Lagrange", 1))
    a = diffusion * inner(grad(u), grad(v)) * DX + dot(past_ball(x, 0.15), grad(u)) * v * DX
    return fixed(assembled(a), load(bump(x) * v * DX), boundary(space, at(0, 0)))


def supg3d(size: float, diffusion: float = 2e-4) -> System:
    space, u, v, x = functions(meshed(3, 0.019 / size ** (1 / 3)), ("Lagrange", 1))
    wind = vortex(x)
    test = v + supg_weight(space.mesh, wind, diffusion) * dot(wind, grad(v))
    a = diffusion * inner(grad(u), grad(v)) * DX + dot(wind, grad(u)) * test * DX
    return fixed(assembled(a), load(bump(x) * test * DX), boundary(space))


def glazing2d(size: float, diffusion: float = 5e-4) -> System:
    space, u, v, x = functions(meshed(2, 0.0048 / size**0.5), ("Lagrange", 2))
    wind = vortex(x)
    streamline = supg_weight(space.mesh, wind, diffusion, 2) * dot(wind, grad(v))
    a = (diffusion * inner(grad(u), grad(v)) + dot(wind, grad(u)) * v) * DX4
    a += (dot(wind, grad(u)) - diffusion * div(grad(u))) * streamline * DX4
    walls = boundary(space)
    hot = np.isclose(space.tabulate_dof_coordinates()[walls, 0], 1)
    matrix = assembled(a)
    return fixed(matrix, np.zeros(matrix.shape[0]), walls, hot)


def timestep3d(size: float, step: float = 0.1) -> System:
    space, u, v, x = functions(meshed(3, 0.045 / size ** (1 / 3), 2, 0.15), ("Lagrange", 2))
    a = (u * v / step + 1e-3 * inner(grad(u), grad(v)) + dot(past_ball(x, 0.15), grad(u)) * v) * DX4
    return fixed(assembled(a), load(bump(x) * v / step * DX4), boundary(space, at(0, 0)))


def heat3d(size: float, contrast: float = 1e3) -> System:
    space, u, v, x = functions(meshed(3, 0.019 / size ** (1 / 3)), ("Lagrange", 1))
    conductivity = inside(x, 0.6, 0.25, contrast, 1)
    a = conductivity * inner(grad(u), grad(v)) * DX + 20 * dot(vortex(x), grad(u)) * v * DX
    return fixed(assembled(a), load(bump(x) * v * DX), boundary(space, at(2, 0)))


def dg2d(size: float, diffusion: float = 1e-5) -> System:
    space, u, v, x = functions(meshed(2, 0.0082 / size**0.5, 2, 0.15), ("DG", 1))
    wind, n, h = past_ball(x, 0.15), ufl.FacetNormal(space.mesh), ufl.CellDiameter(space.mesh)
    a = (diffusion * inner(grad(u), grad(v)) - u * dot(wind, grad(v))) * DX + upwind(u, v, wind, n)
    penalty = 10 / avg(h) * jump(u) * jump(v) - dot(avg(grad(u)), jump(v, n)) - dot(jump(u, n), avg(grad(v)))
    return System(assembled(a + diffusion * penalty * dS(degree=2)), load(bump(x) * v * DX), 3)


def volumes3d(size: float, diffusion: float = 1e-3) -> System:
    space, u, v, x = functions(meshed(3, 0.023 / size ** (1 / 3)), ("DG", 0))
    layers = diffusion * ufl.exp(3 * ufl.sin(25 * x[2]) * ufl.cos(9 * x[0] + 5 * x[1]))
    h = ufl.CellDiameter(space.mesh) / 3
    a = upwind(u, v, vortex(x), ufl.FacetNormal(space.mesh))
    a += avg(layers / h) * jump(u) * jump(v) * dS(degree=1) + 2 * layers / h * u * v * ds(degree=1)
    return System(assembled(a), load(bump(x) * v * DX))


def momentum3d(size: float, viscosity: float = 2e-3) -> System:
    domain = meshed(3, 0.027 / size ** (1 / 3))
    space, u, v, x = functions(domain, ufl.VectorElement("Lagrange", domain.ufl_cell(), 1))
    wind = vortex(x)
    test = v + supg_weight(domain, wind, viscosity) * grad(v) * wind
    a = 2 * viscosity * inner(ufl.sym(grad(u)), grad(v)) * DX + dot(u + grad(u) * wind + grad(wind) * u, test) * DX
    return fixed(assembled(a), load(bump(x) * test[2] * DX), boundary(space), block_size=3)


def flow3d(size: float, viscosity: float = 5e-3) -> System:
    domain = meshed(3, 0.042 / size ** (1 / 3), 2, 0.15)
    space, trial, test, x = functions(domain, ufl.VectorElement("Lagrange", domain.ufl_cell(), 1, dim=4))
    u, v, p, q = leading(trial, 3), leading(test, 3), trial[3], test[3]
    wind = past_ball(x, 0.15)
    a = (viscosity * inner(grad(u), grad(v)) + dot(grad(u) * wind, v) - p * div(v) + q * div(u)) * DX
    a += supg_weight(domain, wind, viscosity) * dot(grad(u) * wind + grad(p), grad(v) * wind + grad(q)) * DX
    walls = boundary(space, lambda y: y[0] < 2 - 1e-9)
    walls = walls[walls % 4 < 3]
    points = space.tabulate_dof_coordinates()[walls // 4]
    inflow = (walls % 4 == 0) * np.isclose(points[:, 0], 0) * 16 * np.prod(points[:, 1:] * (1 - points[:, 1:]), 1)
    matrix = assembled(a)
    return fixed(matrix, np.zeros(matrix.shape[0]), walls, inflow, 4)


def taylorhood3d(size: float, viscosity: float = 2e-2) -> System:
    domain = meshed(3, 0.085 / size ** (1 / 3), 2, 0.15)
    cell = domain.ufl_cell()
    space = fem.FunctionSpace(domain, ufl.VectorElement("Lagrange", cell, 2) * ufl.FiniteElement("Lagrange", cell, 1))
    (u, p), (v, q), x = ufl.TrialFunctions(space), ufl.TestFunctions(space), ufl.SpatialCoordinate(domain)
    a = (viscosity * inner(grad(u), grad(v)) + dot(grad(u) * past_ball(x, 0.15), v) - p * div(v) - q * div(u)) * DX4
    facets = mesh.locate_entities_boundary(domain, 2, lambda y: y[0] < 2 - 1e-9)
    return fixed(assembled(a), load(bump(x) * v[0] * DX4), fem.locate_dofs_topological(space.sub(0), 2, facets))


def eddy2d(size: float, frequency: float = 3e3) -> System:
    space, u, v, x = functions(meshed(2, 0.0048 / size**0.5), ("Lagrange", 2))
    reluctivity, conductivity = inside(x, 0.65, 0.2, 1e-3, 1), inside(x, 0.65, 0.2, 1, 0) + inside(x, 0.2, 0.1, 6, 0)
    a = complex_sum(reluctivity * inner(grad(u), grad(v)) * DX4, frequency * conductivity * u * v * DX4)
    return fixed(a, load(bump(x, 0.4) * v * DX4) + 0j, boundary(space))


def impedance3d(size: float, frequency: float = 1) -> System:
    space, u, v, x = functions(meshed(3, 0.019 / size ** (1 / 3)), ("Lagrange", 1))
    conductivity, permittivity = inside(x, 0.6, 0.25, 1e-2, 1), inside(x, 0.35, 0.2, 30, 0.1)
    gradients = inner(grad(u), grad(v))
    a = complex_sum(conductivity * gradients * DX, frequency * permittivity * gradients * DX)
    return fixed(a, load(bump(x, 0.8) * v * DX) + 0j, boundary(space, at(2, 0)))


def vibration3d(size: float, frequency: float = 0.6) -> System:
    domain = meshed(3, 0.039 / size ** (1 / 3), 2, 0.15)
    space, u, v, x = functions(domain, ufl.VectorElement("Lagrange", domain.ufl_cell(), 1))
    stiffness = (2 * inner(ufl.sym(grad(u)), grad(v)) + 1.5 * div(u) * div(v)) * DX
    mass = inner(u, v) * DX
    a = complex_sum(stiffness + -frequency**2 * mass, 0.05 * stiffness + 0.3 * frequency * mass)
    return fixed(a, load(bump(x, 0.8) * v[2] * DX) + 0j, boundary(space, at(0, 0)), block_size=3)


def acoustic3d(size: float, wavenumber: float = 12) -> System:
    space, u, v, x = functions(meshed(3, 0.019 / size ** (1 / 3)), ("Lagrange", 1))
    real = (inner(grad(u), grad(v)) - wavenumber**2 * u * v) * DX
    imaginary = wavenumber * u * v * ds + 0.05 * wavenumber**2 * u * v * DX
    return System(complex_sum(real, imaginary), load(bump(x) * v * DX) + 0j)


APPLICATIONS: list[Maker] = [
    permeation3d, supg3d, glazing2d, timestep3d, heat3d, dg2d, volumes3d, momentum3d, flow3d, taylorhood3d,
    eddy2d, impedance3d, vibration3d, acoustic3d,
]
