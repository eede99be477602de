"""The corpus: finite volume and finite difference systems."""
from typing import Sequence

import numpy as np
import scipy.sparse as sp
from scipy.spatial import cKDTree

from assembly import Array, Maker, System
from cells import along, centres, difference, diffusion, entries, faces, finished, fluxes, noise, scaled, spot


def reservoir3d(size: float, step: float = 30) -> System:
    """A Newton step for oil and water in layered rock, between wells. Blocks of 2: pascals, and saturation."""
    shape = scaled((20, 60, 50), size)
    x, n = centres(shape), int(np.prod(shape))
    rock = np.exp(2.5 * noise(shape, (0.5, 3, 3)))
    pressure = 2e7 + 5e6 * (x[1] + x[2]) + 2e5 * noise(shape, 4, 2)
    water = 0.2 + 0.3 * (1 + np.tanh(8 * (x[1] + x[2] - 1.2) + noise(shape, (0.5, 3, 3))))
    mobility, slope = np.c_[water**2, (1 - water) ** 2 / 5], np.c_[2 * water, -0.4 * (1 - water)]
    storage = np.stack([np.c_[1e-9 * water, np.ones(n)], np.c_[2e-9 * (1 - water), -np.ones(n)]], 1) / step
    wells = (np.minimum(x[1] + x[2], 2 - x[1] - x[2]) < 1.01 * (x[1] + x[2]).min()) * rock
    storage[:, :, 0] += 1e-6 * wells[:, None] * mobility
    a = entries(n, np.arange(n), np.arange(n), storage)
    for axis, i, j in faces(shape):
        t = (10 if axis == 0 else 1) * 2e-6 / (1 / rock[i] + 1 / rock[j])
        drop = pressure[i] - pressure[j]
        up = np.where(drop > 0, i, j)
        by_pressure, by_water = t[:, None] * mobility[up], (t * drop)[:, None] * slope[up]
        a += fluxes(n, i, j, np.stack([by_pressure, by_water * (drop > 0)[:, None]], 2),
                    np.stack([-by_pressure, by_water * (drop <= 0)[:, None]], 2))
    return finished(a, (np.sign(x[1] - 0.5) * wells)[:, None].repeat(2, 1).ravel(), 2)


def split_euler(velocity: Array, axis: int) -> tuple[Array, Array]:
    """The Euler flux's Jacobian at unit density and speed of sound, as its parts for waves in either direction."""
    n, dim = velocity.shape
    u, square, unit = velocity[:, axis], (velocity**2).sum(1), np.eye(dim + 2)
    pressure = 0.4 * np.c_[square / 2, -velocity, np.ones(n)]
    carried, speed = np.c_[np.ones(n), velocity, 2.5 + square / 2], unit[1 + axis] - u[:, None] * unit[0]
    a = u[:, None, None] * unit + carried[:, :, None] * speed[:, None]
    a += (unit[1 + axis] + u[:, None] * unit[-1])[:, :, None] * pressure[:, None]
    shifted = a - u[:, None, None] * unit
    slow, middle, fast = (np.hypot(u + c, 0.05)[:, None, None] for c in (-1, 0, 1))
    absolute = middle * unit + (fast - slow) / 2 * shifted + ((fast + slow) / 2 - middle) * shifted @ shifted
    return (a + absolute) / 2, (a - absolute) / 2


def compressible(shape: Sequence[int], mach: float, cfl: float, stretch: float) -> System:
    x, dim, n = centres(shape), len(shape), int(np.prod(shape))
    width = np.ones((dim, n))
    width[-1] = np.exp(np.log(stretch) * (x[-1] - 1))
    velocity = mach * np.tanh(4 * x[-1])[:, None] * (np.eye(dim)[0] + 0.1 * np.sin(7 * x[::-1].T))
    area, unit, cells = width.prod(0) / width, np.eye(dim + 2), np.arange(n)
    a = entries(n, cells, cells, (area.sum(0) / cfl)[:, None, None] * unit)
    for axis, i, j in faces(shape):
        forward, backward = (area[axis, :, None, None] * part for part in split_euler(velocity, axis))
        viscous = (1e-3 * area[axis, i] / width[axis, i])[:, None, None] * np.diag([0] + [1] * (dim + 1))
        first, last = np.setdiff1d(i, j), np.setdiff1d(j, i)
        a += fluxes(n, i, j, forward[i] + viscous, backward[j] - viscous)
        a += entries(n, last, last, forward[last]) - entries(n, first, first, backward[first])
    return finished(a, ((spot(x) * area[0])[:, None] * np.linspace(1, 2, dim + 2)).ravel(), dim + 2)


def boundarygas2d(size: float, cfl: float = 1e4) -> System:
    """An implicit step of compressible flow over a wall, on cells stretched by 1000. Blocks of 4."""
    return compressible(scaled((280, 110), size), 0.3, cfl, 1e3)


def bernoulli(t: Array) -> Array:
    return np.where(abs(t) < 1e-8, 1, t / np.expm1(np.where(abs(t) < 1e-8, 1, t)))


def diode2d(size: float, doping: float = 1e6) -> System:
    """A Newton step of drift and diffusion in a junction, by Scharfetter-Gummel. Blocks of 3, over 12 decades."""
    shape = scaled((200, 180), size)
    x, n = centres(shape), int(np.prod(shape))
    potential = np.log(doping) * np.tanh(25 * (np.hypot(x[0], 0.8 * x[1]) - 0.45))
    density = {1: np.exp(potential + x[0]), 2: np.exp(-potential + x[0])}
    local, total = np.zeros((n, 3, 3)), density[1] + density[2] + 2
    local[:, 0, 1], local[:, 0, 2] = 0.5 / doping, -0.5 / doping
    local[:, 1:, 1], local[:, 1:, 2] = (1e-4 * density[2] / total)[:, None], (1e-4 * density[1] / total)[:, None]
    a = entries(n, np.arange(n), np.arange(n), local)
    for _, i, j in faces(shape):
        left, right = np.zeros((2, len(i), 3, 3))
        left[:, 0, 0], right[:, 0, 0] = 1, -1
        for k, sign in ((1, -1), (2, 1)):
            t = sign * (potential[j] - potential[i])
            left[:, k, k], right[:, k, k] = bernoulli(t), -bernoulli(-t)
            by_drop = sum(s * (bernoulli(t + s * 1e-5) * density[k][i] - bernoulli(-t - s * 1e-5) * density[k][j])
                          for s in (1, -1)) / 2e-5
            left[:, k, 0], right[:, k, 0] = -sign * by_drop, sign * by_drop
        a += fluxes(n, i, j, left, right)
    contact = np.repeat((x[0] > 1 - 1 / shape[0]) | (x[0] < 1 / shape[0]) & (x[1] < 0.3), 3)
    return finished(sp.diags(1.0 * ~contact) @ a + sp.diags(1.0 * contact),
                    contact * np.c_[x[0] < 0.5, np.zeros((n, 2))].ravel(), 3)


def bubbles3d(size: float, ratio: float = 1e3) -> System:
    """The pressure equation of a bubbly flow, with one cell fixed."""
    shape = scaled((64, 64, 64), size)
    x = centres(shape)
    a = diffusion(shape, np.where(noise(shape, 2.5) > 1.2, ratio, 1.0))
    return finished(a[1:, 1:], (spot(x) - spot(x, 0.7))[1:])


def stretched_laplacian(shape: Sequence[int], layer: int) -> sp.csr_matrix:
    """Minus the Laplacian, with perfectly matched layers of that many cells."""
    def line(m: int) -> sp.csr_matrix:
        def stretch(t: Array) -> sp.dia_matrix:
            return sp.diags(1 / (1 + 4j * (np.maximum(np.maximum(layer - t, t - m + layer), 0) / layer) ** 2))

        return stretch(np.arange(m) + 0.5) @ difference(m).T @ stretch(np.arange(m + 1.0)) @ difference(m)

    return sum(along(shape, axis, line(m)) for axis, m in enumerate(shape))


def photonics2d(size: float, wavelength: float = 50) -> System:
    """Light in a silicon pattern, with matched layers. Complex, not symmetric; the wavelength counts cells."""
    shape = scaled((420, 300), size)
    permittivity = np.where(noise(shape, 7) > 0.3, 12, 2.1)
    return finished(stretched_laplacian(shape, 15) - sp.diags((2 * np.pi / wavelength) ** 2 * permittivity),
                    spot(centres(shape), 0.3, 4e3))


def seismic3d(size: float, wavelength: float = 10) -> System:
    """Sound in layered ground, five wavelengths across, with matched layers. Complex; the wavelength counts cells."""
    shape = scaled((48, 48, 40), size)
    x = centres(shape)
    speed = 1 + 0.8 * x[2] + 0.05 * noise(shape, (6, 6, 1))
    return finished(stretched_laplacian(shape, 6) - sp.diags((2 * np.pi / wavelength / speed) ** 2), spot(x, 0.3, 900))


def ocean3d(size: float, mixing: float = 1e-2) -> System:
    """The age of water in a gyre that also overturns: upwind transport on thin cells, with land left out."""
    shape = scaled((24, 80, 100), size)
    x, n = centres(shape), int(np.prod(shape))
    s, c = np.sin(np.pi * x), np.cos(np.pi * x)
    wind = [-0.05 * s[0] * c[1], 0.05 * c[0] * s[1] + np.exp(-3 * x[0]) * s[1] * c[2], -np.exp(-3 * x[0]) * c[1] * s[2]]
    sea = x[0] < 0.8 + 0.35 * noise(shape[1:], 6)[np.arange(n) % (n // shape[0])]
    a = sp.diags(10.0 * (x[0] < 1 / shape[0]))
    for axis, i, j in faces(shape):
        i, j = i[sea[i] & sea[j]], j[sea[i] & sea[j]]
        flow, mixed = shape[axis] * wind[axis][i], mixing * (30 + 3e4 * np.exp(-30 * x[0, i]) if axis == 0 else 100)
        ahead, behind = mixed + np.maximum(-flow, 0), mixed + np.maximum(flow, 0)
        a += entries(n, np.r_[i, i, j, j], np.r_[i, j, j, i], np.r_[ahead, -ahead, behind, -behind])
    return finished(sp.csr_matrix(a)[sea][:, sea], np.ones(sea.sum()))


def kinetic4d(size: float, friction: float = 0.3) -> System:
    """A long step of a Fokker-Planck equation in two positions and two velocities."""
    shape = scaled((20, 20, 20, 20), size)
    x, n = 6 * centres(shape) - 3, int(np.prod(shape))
    drift = [x[2], x[3], x[0] - x[0] ** 3 / 3 - friction * x[2] - 0.3 * x[1], -x[1] - friction * x[3] - 0.3 * x[0]]
    a = 0.01 * sp.eye(n)
    for axis, i, j in faces(shape):
        flow, spread = drift[axis][i] * shape[axis] / 6, friction * (shape[axis] / 6) ** 2 * (axis > 1)
        a += fluxes(n, i, j, spread + np.maximum(flow, 0), -spread + np.minimum(flow, 0))
    return finished(a, spot(x, 1, 1))


def meshless3d(size: float, wind: float = 20) -> System:
    """Transport on scattered points, by least squares on 24 neighbours each. The pattern is not symmetric."""
    shape = scaled((42, 42, 42), size)
    x = centres(shape)
    edge = (np.minimum(x, 1 - x) < 1 / shape[0]).any(0)
    order = np.random.default_rng(1).permutation(len(edge))
    x = (x + ~edge * np.random.default_rng(2).uniform(-0.35, 0.35, x.shape) / shape[0]).T[order]
    edge, n = edge[order], len(edge)
    inner = np.flatnonzero(~edge)
    near = cKDTree(x).query(x[inner], 25)[1][:, 1:]
    d = (x[near] - x[inner, None]) * shape[0]
    basis = np.concatenate([d, d * d / 2, d * np.roll(d, 1, 2)], 2)
    weighted = basis / (d**2).sum(2, keepdims=True) ** 1.5
    operator = np.r_[wind / shape[0], 0.3 * wind / shape[0], 0, -1, -1, -1, 0, 0, 0]
    wanted = np.broadcast_to(operator[:, None], (len(inner), 9, 1))
    w = (weighted @ np.linalg.solve(basis.transpose(0, 2, 1) @ weighted, wanted))[:, :, 0]
    a = entries(n, inner.repeat(24), near.ravel(), w.ravel()) + entries(n, inner, inner, -w.sum(1))
    return finished(a + sp.diags(1.0 * edge), spot(x.T) * ~edge)


def disorder3d(size: float, broadening: float = 0.05) -> System:
    """A Green's function of the Anderson model, inside the band. Complex symmetric and indefinite."""
    shape = scaled((36, 36, 36), size)
    n = int(np.prod(shape))
    hopping = sum(along(shape, k, sp.diags([-1.0, -1], [-1, 1], (m, m))) for k, m in enumerate(shape))
    return finished(hopping + sp.diags(np.random.default_rng(1).uniform(-8, 8, n) - 0.5 - 1j * broadening),
                    1.0 * (np.arange(n) == n // 2 + 17))


GRIDS: list[Maker] = [
    reservoir3d, boundarygas2d, diode2d, bubbles3d, photonics2d, seismic3d, ocean3d, kinetic4d, meshless3d, disorder3d,
]
