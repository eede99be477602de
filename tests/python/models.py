"""Small systems for the tests of the Python package."""
from typing import Any

import numpy as np
import scipy.sparse as sp


def transport(m: int = 12, wind: float = 0.5, shift: complex = 0) -> Any:
    """Centred convection-diffusion on an m by m grid, plus a multiple of the identity."""
    line = sp.diags([-1 - wind, 2.0, -1 + wind], [-1, 0, 1], (m, m))
    return sp.csr_matrix(sp.kronsum(line, line) + shift * sp.identity(m * m))


def edge_elements(m: int) -> tuple[Any, Any, Any]:
    """The curl-curl matrix on the edges of m by m squares, the discrete gradient, and the vertices."""
    difference, vertices, cells = sp.diags([-1.0, 1], [0, 1], (m, m + 1)), sp.identity(m + 1), sp.identity(m)
    gradient = sp.vstack([sp.kron(difference, vertices), sp.kron(vertices, difference)])
    curl = sp.hstack([-sp.kron(cells, difference), sp.kron(difference, cells)])
    return curl.T @ curl, gradient, np.indices((m + 1, m + 1)).reshape(2, -1).T


def random_vector(size: int, is_complex: bool = False, seed: int = 1) -> Any:
    real, imaginary = np.random.default_rng(seed).standard_normal((2, size))
    return real + 1j * imaginary if is_complex else real
