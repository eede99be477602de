"""The corpus: networks and chains."""
import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, cKDTree

from assembly import Array, Maker, System
from cells import along, entries, finished, fluxes, scaled


def near_links(points: Array, share: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """The shortest tree through the points, and a share of the other links between neighbours."""
    corners = Delaunay(points).simplices
    i, j = np.unique(np.sort(np.c_[corners.ravel(), np.roll(corners, 1, 1).ravel()]), axis=0).T
    lengths = np.hypot(*(points[i] - points[j]).T)
    tree = minimum_spanning_tree(sp.csr_matrix((lengths, (i, j)), (len(points),) * 2)).tocoo()
    extra = rng.random(len(i)) < share
    return np.r_[tree.row, i[extra]], np.r_[tree.col, j[extra]]


def powerflow(size: float, resistance: float = 0.2) -> System:
    """A Newton step of alternating power flow on a sparse network: angles, then the load buses' voltages."""
    rng, n = np.random.default_rng(1), round(70000 * size)
    i, j = near_links(rng.random((n, 2)), 0.12, rng)
    line = np.exp(1.5 * rng.standard_normal(len(i))) / (resistance * rng.exponential(1, len(i)) + 1j)
    y, v = fluxes(n, i, j, line, -line), (1 + 0.003 * rng.standard_normal(n)) * np.exp(0.01j * rng.standard_normal(n))
    volts, current = sp.diags(v), sp.diags(y @ v)
    by_angle = 1j * volts @ (current - y @ volts).conj()
    by_size = volts @ (y @ sp.diags(v / abs(v))).conj() + current.conj() @ sp.diags(v / abs(v))
    keep = np.r_[np.arange(n) > 0, rng.random(n) > 0.12]
    a = sp.bmat([[by_angle.real, by_size.real], [by_angle.imag, by_size.imag]], "csr")
    return finished(a[keep][:, keep], rng.standard_normal(keep.sum()))


def circuit(size: float, step: float = 10) -> System:
    """A time step of a circuit by modified nodal analysis: wires, transistors, voltage sources and two supply rails."""
    rng, n = np.random.default_rng(1), round(120000 * size)
    points = rng.random((n, 2))
    i, j = near_links(points, 0.1, rng)
    loads = rng.choice(np.arange(2, n), n // 10, replace=False)
    i, j = np.r_[i, loads], np.r_[j, loads % 2]
    g = 10 ** rng.uniform(-5, 1, len(i))
    drain, gate = loads, cKDTree(points).query(points[loads], 6)[1][:, 5]
    a = fluxes(n, i, j, g, -g) + sp.diags(1e-4 * rng.exponential(1, n) / step)
    a += entries(n, drain, gate, 10 ** rng.uniform(-5, -2, len(drain)))
    sources = sp.eye(n, format="csr")[np.r_[0, 1, loads[: n // 200]]]
    return finished(sp.bmat([[a, sources.T], [sources, None]]),
                    np.r_[1e-4 * rng.standard_normal(n), rng.random(sources.shape[0])])


def pagerank(size: float, restart: float = 0.01) -> System:
    """PageRank on a graph of communities, whose degrees follow a power law."""
    rng, n = np.random.default_rng(1), round(250000 * size)
    source = np.repeat(np.arange(n), np.minimum(1 + (3 * rng.pareto(1.6, n)).astype(int), 2000))
    nearby = source // 200 * 200 + (200 * rng.random(len(source)) ** 2).astype(int)
    target = np.where(rng.random(len(source)) < 0.95, nearby % n,
                      rng.permutation(n)[(n * rng.random(len(source)) ** 4).astype(int)])
    return finished(sp.eye(n) - (1 - restart) * entries(n, target, source, 1 / np.bincount(source)[source]),
                    np.full(n, restart / n))


def lindblad(size: float, loss: float = 0.1) -> System:
    """The steady state of a driven cavity coupled to a spring. Complex; the trace replaces the first equation."""
    shape = scaled((6, 24), size**0.5)
    a, b = (along(shape, k, sp.diags(np.sqrt(np.arange(1.0, m)), 1)) for k, m in enumerate(shape))
    unit, n = sp.eye(a.shape[0]), a.shape[0]
    energy = 0.7 * a.T @ a + b.T @ b + 0.2 * (a + a.T) + 0.25 * a.T @ a @ (b + b.T)
    generator = -1j * (sp.kron(energy, unit) - sp.kron(unit, energy.T))
    for rate, c in ((loss, a), (0.3 * loss, b), (0.2 * loss, b.T)):
        generator += rate * (sp.kron(c, c) - (sp.kron(c.T @ c, unit) + sp.kron(unit, c.T @ c)) / 2)
    return finished(sp.vstack([unit.reshape(1, n * n), sp.csr_matrix(generator)[1:]]), 1.0 * (np.arange(n * n) == 0))


NETWORKS: list[Maker] = [
    powerflow, circuit, pagerank, lindblad,
]
