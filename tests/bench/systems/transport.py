"""The corpus: finite element systems of transport and reaction, with anisotropy, high order and coupled species."""
import numpy as np
import scipy.sparse as sp
import ufl
from dolfinx import mesh
from ufl import avg, dot, dS, ds, dx, grad, inner, jump

from assembly import (DX, DX4, DX6, Form, Maker, System, assembled, at, boundary, boxes, bump, fixed, functions, held,
                      inside, load, meshed, mixed, towards_walls, upwind, vectors, vortex)


def ripple(x: Form, frequency: float) -> Form:
    """A pattern between -1 and 1 with no symmetry."""
    s = [x[i % len(x)] for i in range(3)]
    first, second = s[0] + 0.3 * ufl.sin(5 * s[1]), 0.8 * s[1] - 0.6 * s[2] + 0.2 * s[0] ** 2
    return ufl.sin(frequency * first) * ufl.cos(frequency * second)


def cahn_hilliard(domain: mesh.Mesh, step: float, width: float) -> System:
    _, (c, mu), (q, v), x = mixed(domain, ("Lagrange", 1, 0), ("Lagrange", 1, 0))
    state = 0.5 + 0.5 * ufl.tanh(3 * ripple(x, 14))
    a = c * q + step * inner(grad(mu), grad(q)) + mu * v - 200 * (1 - 6 * state + 6 * state**2) * c * v
    a -= width * inner(grad(c), grad(v))
    b = 200 * state * (1 - state) * (1 - 2 * state) * v + width * inner(grad(state), grad(v))
    return System(assembled(a * DX4), load(b * DX4))


def spinodal2d(size: float, step: float = 5e-6) -> System:
    """A Newton step of Cahn-Hilliard. Linear triangles, two fields."""
    return cahn_hilliard(meshed(2, 0.0048 / size**0.5), step, 1e-2)


def electrolyte3d(size: float, debye: float = 0.05) -> System:
    """A Newton step of Poisson-Nernst-Planck. Linear tetrahedra, blocks of 3."""
    space, u, v, x = vectors(meshed(3, 0.03 / size ** (1 / 3)), 1, 3)
    potential = 3 * ufl.exp(-6 * x[0]) + 4 * x[1]
    a = 2 * debye**2 * inner(grad(u[0]), grad(v[0])) - (u[1] - u[2]) * v[0]
    for ion, charge in ((1, 1), (2, -1)):
        density = ufl.exp(-charge * 3 * ufl.exp(-6 * x[0]))
        a += dot(grad(u[ion]) + charge * (u[ion] * grad(potential) + density * grad(u[0])), grad(v[ion]))
    electrodes = boundary(space, lambda y: np.isclose(y[1] * (1 - y[1]), 0))
    return fixed(assembled(a * DX), load(bump(x) * (v[0] + v[1]) * DX), electrodes, 0, 3)


def reactor3d(size: float, rate: float = 200) -> System:
    """A Newton step for five stirred species: A + B ⇌ C, C → D ⇌ E. Linear tetrahedra, blocks of 5."""
    domain = meshed(3, 0.034 / size ** (1 / 3))
    space, u, v, x = vectors(domain, 1, 5)
    binding = rate * (x[0] * u[1] + (1 - x[0]) * u[0] - 0.1 * u[2])
    decay, exchange = inside(x, 0.6, 0.25, rate, 1) * u[2], 10 * rate * (u[3] - 2 * u[4])
    consumed = ufl.as_vector([binding, binding, decay - binding, exchange - decay, -exchange])
    a = sum(d * inner(grad(u[i]), grad(v[i])) for i, d in enumerate([0.05, 0.02, 0.01, 0.01, 0.1]))
    a += dot(0.5 * grad(u) * vortex(x) + consumed, v)
    return fixed(assembled(a * DX), load((bump(x) * v[0] + bump(x, 0.7) * v[1]) * DX), boundary(space, at(2, 1)), 0, 5)


def steering3d(size: float, cost: float = 1e-4) -> System:
    """Optimal control of transport: state, control and adjoint at once. Linear tetrahedra."""
    space, (y, c, p), (z, d, q), x = mixed(meshed(3, 0.03 / size ** (1 / 3)), *[("Lagrange", 1, 0)] * 3)

    def transport(u: Form, v: Form) -> Form:
        return 0.1 * inner(grad(u), grad(v)) + dot(vortex(x), grad(u)) * v

    a = y * z + transport(z, p) + cost * c * d - p * d + transport(y, q) - c * q
    return fixed(assembled(a * DX), load(bump(x) * z * DX), np.r_[held(space.sub(0)), held(space.sub(2))])


def floating3d(size: float, diffusion: float = 0.1) -> System:
    """Transport with no Dirichlet condition. A multiplier fixes the mean, with a dense row and column."""
    _, u, v, x = functions(meshed(3, 0.019 / size ** (1 / 3)), ("Lagrange", 1))
    a = assembled((diffusion * inner(grad(u), grad(v)) + dot(vortex(x), grad(u)) * v) * DX)
    mean = sp.csr_matrix(load(v * DX))
    return System(sp.bmat([[a, mean.T], [mean, None]], "csr"), np.r_[load(bump(x) * v * DX), 0])


def fusion2d(size: float, anisotropy: float = 1e4) -> System:
    """Conduction along closed field lines. Quadratic triangles."""
    space, u, v, x = functions(meshed(2, 0.006 / size**0.5), ("Lagrange", 2))
    field = vortex(x) / ufl.sqrt(dot(vortex(x), vortex(x)) + 1e-4)
    a = inner(grad(u), grad(v)) + anisotropy * dot(field, grad(u)) * dot(field, grad(v))
    return fixed(assembled(a * DX4), load(bump(x, 0.4) * v * DX4), boundary(space))


def laminate3d(size: float, anisotropy: float = 100) -> System:
    """Conduction along fibres that turn from ply to ply, in a bent plate. Trilinear hexahedra."""
    domain = boxes([63, 63, 24], size, lambda p: np.array([p[0], p[1], 0.2 * p[2] + 0.1 * np.sin(np.pi * p[0])]))
    space, u, v, x = functions(domain, ("Lagrange", 1))
    angle = 5 * np.pi * (x[2] - 0.1 * ufl.sin(np.pi * x[0]))
    fibre = ufl.as_vector([ufl.cos(angle), ufl.sin(angle), 0])
    a = (inner(grad(u), grad(v)) + anisotropy * dot(fibre, grad(u)) * dot(fibre, grad(v))) * dx(degree=3)
    return fixed(assembled(a), load(bump(x, 0.25) * v * dx(degree=3)), boundary(space, at(0, 0)))


def boundarylayer2d(size: float, diffusion: float = 1e-3) -> System:
    """Heat from the walls of a channel. Biquadratic quadrilaterals, strongly stretched along the walls."""
    domain = boxes([200, 125], size, lambda p: np.array([4 * p[0], towards_walls(p[1], 3)]))
    space, u, v, x = functions(domain, ("Lagrange", 2))
    a = (diffusion * inner(grad(u), grad(v)) + 4 * x[1] * (1 - x[1]) * u.dx(0) * v) * DX6
    flux = ufl.exp(-4 * (x[0] - 1) ** 2) * (1 + x[1])
    return fixed(assembled(a), load(diffusion * flux * v * ds(degree=4)), boundary(space, at(0, 0)))


def quartic2d(size: float, diffusion: float = 2e-2) -> System:
    """Transport in a vortex. Triangles of degree 4."""
    space, u, v, x = functions(meshed(2, 0.012 / size**0.5), ("Lagrange", 4))
    a = diffusion * inner(grad(u), grad(v)) + dot(vortex(x), grad(u)) * v
    return fixed(assembled(a * dx(degree=8)), load(bump(x) * v * DX6), boundary(space))


def penalised_jumps(u: Form, v: Form, domain: mesh.Mesh, penalty: float) -> Form:
    """Diffusion by the symmetric interior penalty method, with u = 0 on the boundary."""
    n, h = ufl.FacetNormal(domain), ufl.CellDiameter(domain)
    faces = penalty / avg(h) * jump(u) * jump(v) - dot(avg(grad(u)), jump(v, n)) - dot(jump(u, n), avg(grad(v)))
    edge = 2 * penalty / h * u * v - dot(grad(u), n) * v - u * dot(grad(v), n)
    return inner(grad(u), grad(v)) * DX + faces * dS(degree=4) + edge * ds(degree=4)


def penalty2d(size: float, diffusion: float = 1e-2) -> System:
    """Transport in a vortex. Discontinuous quadratic triangles with interior penalties, blocks of 6."""
    space, u, v, x = functions(meshed(2, 0.012 / size**0.5), ("DG", 2))
    a = diffusion * penalised_jumps(u, v, space.mesh, 30) - u * dot(vortex(x), grad(v)) * DX4
    return System(assembled(a + upwind(u, v, vortex(x), ufl.FacetNormal(space.mesh))), load(bump(x) * v * DX4), 6)


def spacetime3d(size: float, diffusion: float = 0.05) -> System:
    """The heat equation in a plane, with time as the third coordinate. Linear tetrahedra."""
    space, u, v, x = functions(meshed(3, 0.019 / size ** (1 / 3)), ("Lagrange", 1))
    a = u.dx(2) * v + diffusion * (u.dx(0) * v.dx(0) + u.dx(1) * v.dx(1))
    return fixed(assembled(a * DX), load(bump(x) * v * DX), boundary(space, lambda y: y[2] < 1 - 1e-9))


TRANSPORT: list[Maker] = [
    spinodal2d, electrolyte3d, reactor3d, steering3d, floating3d, fusion2d, laminate3d, boundarylayer2d, quartic2d,
    penalty2d, spacetime3d,
]
