#!/usr/bin/env python3
"""Write matrices on unstructured meshes, for the --files of run.py. It needs SciPy.

Each has linear elements for −Δu + v·∇u, unstabilised, on the Delaunay triangulation of a grid whose points have moved
by up to 0.45 of its spacing. The unknowns are numbered at random within runs of 4096.
"""
import argparse
import math
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
import scipy.spatial

# Dimensions, interior points on a side, and |v|·h.
MESHES = {
    "tetrahedra-convective": (3, 48, 200),
    "tetrahedra-mild": (3, 48, 8),
    "tetrahedra-diffusive": (3, 48, 1),
    "triangles-convective": (2, 400, 20),
    "triangles-diffusive": (2, 400, 0.5),
}
PETSC_MATRIX_ID = 1211216

Array = Any


def element_matrices(corners: Array, wind: Array) -> Array:
    dimensions = len(wind)
    edges = corners[:, 1:] - corners[:, :1]
    volumes = abs(np.linalg.det(edges)) / math.factorial(dimensions)
    gradients = np.linalg.inv(edges).transpose(0, 2, 1)
    gradients = np.concatenate([-gradients.sum(1, keepdims=True), gradients], 1)
    diffusion = gradients @ gradients.transpose(0, 2, 1)
    return volumes[:, None, None] * (diffusion + (gradients @ wind)[:, None, :] / (dimensions + 1))


def mesh_matrix(dimensions: int, side: int, speed: float) -> scipy.sparse.csr_matrix:
    random = np.random.default_rng(1)
    grid = np.indices([side + 2] * dimensions).reshape(dimensions, -1).T
    movable = (grid > 0) & (grid <= side)
    points = grid + movable * random.uniform(-0.45, 0.45, grid.shape)
    cells = scipy.spatial.Delaunay(points).simplices
    # Points on one face of the boundary can form a flat cell.
    cells = cells[abs(np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]])) > 1e-8]
    direction = np.array([1, 0.6, 0.3][:dimensions])
    values = element_matrices(points[cells], speed * direction / np.linalg.norm(direction))
    places = np.repeat(cells, dimensions + 1, 1).ravel(), np.tile(cells, dimensions + 1).ravel()
    unknowns = np.flatnonzero(movable.all(1))
    for first in range(0, len(unknowns), 4096):
        random.shuffle(unknowns[first:first + 4096])
    return scipy.sparse.csr_matrix((values.ravel(), places))[unknowns][:, unknowns].sorted_indices()


def write_petsc_binary(matrix: scipy.sparse.csr_matrix, path: Path) -> None:
    with path.open("wb") as file:
        for integers in ([PETSC_MATRIX_ID, *matrix.shape, matrix.nnz], np.diff(matrix.indptr), matrix.indices):
            np.asarray(integers, ">i4").tofile(file)
        matrix.data.astype(">f8").tofile(file)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for name, mesh in MESHES.items():
        write_petsc_binary(mesh_matrix(*mesh), folder / f"{name}.bin")


if __name__ == "__main__":
    main()
