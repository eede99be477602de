"""The corpus: finite element systems of waves and electromagnetic fields."""
import scipy.sparse as sp
import ufl
from dolfinx import cpp, fem
from ufl import curl, div, dot, grad, inner

from assembly import (DX, DX4, DX6, Maker, System, assembled, boundary, bump, complex_sum, fixed, functions, held,
                      inside, load, meshed, mixed)


def with_gradient(system: System, edges: fem.FunctionSpace) -> System:
    nodes = fem.FunctionSpace(edges.mesh, ("Lagrange", 1))
    g = cpp.fem.petsc.discrete_gradient(nodes._cpp_object, edges._cpp_object)
    g.assemble()
    gradient = sp.csr_matrix(g.getValuesCSR()[::-1], shape=g.getSize()).rint()
    gradient.eliminate_zeros()
    return system._replace(gradient=(gradient, nodes.tabulate_dof_coordinates()))


def induction3d(size: float, frequency: float = 300) -> System:
    """Eddy currents in a conducting ball. Edge elements, complex."""
    space, u, v, x = functions(meshed(3, 0.037 / size ** (1 / 3)), ("N1curl", 1))
    a = complex_sum(inner(curl(u), curl(v)) * DX, frequency * inside(x, 0.6, 0.25, 1, 1e-2) * inner(u, v) * DX)
    coil = ufl.as_vector([bump(x).dx(1), -bump(x).dx(0), 0])
    return with_gradient(fixed(a, load(inner(coil, v) * DX) + 0j, boundary(space)), space)


def quench3d(size: float, step: float = 1e-2) -> System:
    """A time step of eddy currents, with a weak conductor in place of air. Edge elements, real."""
    space, u, v, x = functions(meshed(3, 0.042 / size ** (1 / 3)), ("N1curl", 1))
    a = inside(x, 0.3, 0.15, 1e-2, 1) * inner(curl(u), curl(v)) + inside(x, 0.65, 0.25, 1, 1e-3) / step * inner(u, v)
    coil = ufl.as_vector([bump(x, 0.5).dx(1), -bump(x, 0.5).dx(0), 0])
    return with_gradient(fixed(assembled(a * DX), load(inner(coil, v) * DX), boundary(space)), space)


def oven3d(size: float, wavenumber: float = 7) -> System:
    """Microwaves in a metal box with a lossy load. Edge elements, complex and indefinite."""
    space, u, v, x = functions(meshed(3, 0.052 / size ** (1 / 3)), ("N1curl", 1))
    real = inner(curl(u), curl(v)) - wavenumber**2 * inside(x, 0.6, 0.25, 3, 1) * inner(u, v)
    a = complex_sum(real * DX, -(wavenumber**2) * inside(x, 0.6, 0.25, 1, 0) * inner(u, v) * DX)
    return with_gradient(fixed(a, load(bump(x) * v[2] * DX) + 0j, boundary(space)), space)


def scattering2d(size: float, wavenumber: float = 60) -> System:
    """Sound round a disc, twenty wavelengths across, in an absorbing frame. Quadratic triangles, complex."""
    space, u, v, x = functions(meshed(2, 0.009 / size**0.5, 2, 0.15), ("Lagrange", 2))
    depth = sum(ufl.max_value(d, 0) ** 2 for d in (0.15 - x[0], x[0] - 1.85, 0.15 - x[1], x[1] - 0.85))
    a = complex_sum((inner(grad(u), grad(v)) - wavenumber**2 * u * v) * DX4, -60 * wavenumber**2 * depth * u * v * DX4)
    return System(a, load(bump(x) ** 40 * v * DX4) + 0j)


def tides2d(size: float, friction: float = 0.1) -> System:
    """Tides round an island, with the Coriolis force. Raviart-Thomas triangles, complex."""
    space, (u, h), (v, q), x = mixed(meshed(2, 0.011 / size**0.5, 2, 0.15), ("RT", 1, 0), ("DG", 0, 0))
    depth = 1.1 + ufl.sin(3 * x[0]) * ufl.cos(2 * x[1])
    real = (friction * dot(u, v) + 4 * (u[0] * v[1] - u[1] * v[0])) / depth - h * div(v) + q * div(u)
    a = complex_sum(real * DX, 6 * (dot(u, v) / depth + h * q) * DX)
    return fixed(a, load(ufl.sin(2 * x[0]) * div(v) * DX) + 0j, held(space.sub(0), lambda y: y[0] > 1e-9))


def wavepacket2d(size: float, step: float = 2e-4) -> System:
    """A Crank-Nicolson step of Schrödinger's equation in a magnetic field: complex, not symmetric. Cubic triangles."""
    space, u, v, x = functions(meshed(2, 0.0145 / size**0.5, 2, 0.15), ("Lagrange", 3))
    field = 30 * ufl.as_vector([0.5 - x[1], x[0] - 1])
    energy = inner(grad(u), grad(v)) + (dot(field, field) + inside(x, 0.8, 0.15, 5e3, 0)) * u * v
    current = dot(field, grad(u)) * v - u * dot(field, grad(v))
    a = complex_sum((u * v - step * current) * DX6, step * energy * DX6)
    packet = ufl.exp(-60 * ((x[0] - 1.3) ** 2 + (x[1] - 0.5) ** 2)) * v
    b = load(packet * ufl.cos(40 * x[0]) * DX6) + 1j * load(packet * ufl.sin(40 * x[0]) * DX6)
    return fixed(a, b, boundary(space))


WAVES: list[Maker] = [
    induction3d, quench3d, oven3d, scattering2d, tides2d, wavepacket2d,
]
