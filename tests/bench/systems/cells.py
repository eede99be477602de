"""Grids, fields and assembly, for the systems that have no finite elements."""
from functools import reduce
from typing import Iterator, Sequence

import numpy as np
import scipy.sparse as sp
from scipy.ndimage import gaussian_filter

from assembly import Array, System


def scaled(counts: Sequence[int], size: float) -> tuple[int, ...]:
    return tuple(max(3, round(count * size ** (1 / len(counts)))) for count in counts)


def centres(shape: Sequence[int]) -> Array:
    """The cells' centres in the unit box, a row for each axis."""
    return (np.indices(shape).reshape(len(shape), -1) + 0.5) / np.array(shape)[:, None]


def faces(shape: Sequence[int]) -> Iterator[tuple[int, Array, Array]]:
    """For each axis, the cells before and after its faces."""
    cells = np.arange(np.prod(shape)).reshape(shape)
    for axis in range(len(shape)):
        yield axis, np.delete(cells, -1, axis).ravel(), np.delete(cells, 0, axis).ravel()


def noise(shape: Sequence[int], smoothness: float | Sequence[float], seed: int = 1) -> Array:
    field = gaussian_filter(np.random.default_rng(seed).standard_normal(shape), smoothness).ravel()
    return field / field.std()


def entries(n: int, rows: Array, columns: Array, values: Array) -> sp.csr_matrix:
    """A matrix of n nodes, from a value or a square block for each pair."""
    blocks = values.reshape(len(rows), 1, 1) if values.ndim == 1 else values
    size = blocks.shape[1]
    i, j = np.broadcast_arrays(size * rows[:, None, None] + np.arange(size)[:, None],
                               size * columns[:, None, None] + np.arange(size))
    return sp.csr_matrix((blocks.ravel(), (i.ravel(), j.ravel())), (n * size, n * size))


def fluxes(n: int, left: Array, right: Array, by_left: Array, by_right: Array) -> sp.csr_matrix:
    """The Jacobian of fluxes from left to right, given their derivatives by the two cells."""
    return entries(n, np.r_[left, left, right, right], np.r_[left, right, left, right],
                   np.r_[by_left, by_right, -by_left, -by_right])


def diffusion(shape: Sequence[int], conductivity: Array, weights: Sequence[float] = (1, 1, 1, 1)) -> sp.csr_matrix:
    parts = []
    for axis, i, j in faces(shape):
        t = 2 * weights[axis] / (1 / conductivity[i] + 1 / conductivity[j])
        parts.append(fluxes(len(conductivity), i, j, t, -t))
    return sum(parts)


def along(shape: Sequence[int], axis: int, line: sp.spmatrix) -> sp.csr_matrix:
    """A matrix for one axis, applied on the whole grid."""
    return reduce(lambda a, b: sp.kron(a, b, "csr"), [line if k == axis else sp.eye(m) for k, m in enumerate(shape)])


def difference(m: int) -> sp.csr_matrix:
    """From m cells to their m + 1 faces, with zero outside."""
    return sp.diags([1.0, -1.0], [0, -1], (m + 1, m), "csr")


def spot(x: Array, centre: float = 0.3, sharpness: float = 60) -> Array:
    return np.exp(-sharpness * ((x - centre) ** 2).sum(0))


def finished(a: sp.spmatrix, b: Array, block_size: int = 1) -> System:
    a = sp.csr_matrix(a)
    a.sum_duplicates()
    return System(a, b.astype(a.dtype), block_size)
