"""What the user knows of a discretisation beyond its matrix, handed to PETSc."""
from __future__ import annotations

from contextlib import ExitStack
from typing import Any

import numpy as np

from ._library import PETSc, call
from ._operator import COMPLEX_PETSC, Array, Matrix, Operator, compressed_rows, csr_arrays


def orthonormal_modes(operator: Operator, near_nullspace: Any) -> Array:
    """A block of PETSc's entries that spans the given columns."""
    if not operator.is_own:
        raise ValueError("near_nullspace is for SciPy's matrices. Give a petsc4py Mat its own by setNearNullSpace().")
    given = operator.entries(near_nullspace, "near_nullspace")
    if not given.any() or not np.isfinite(given).all():
        raise ValueError("near_nullspace must be finite, and not zero.")
    if operator.is_real_form:
        given = np.concatenate([given, 1j * given])
    basis = np.empty((0, operator.mat.getSize()[0]), PETSc.ScalarType)
    # Gram and Schmidt keep the order of the modes, in which translations usually come before rotations.
    for mode in operator.split(given, given.dtype.kind == "c"):
        rest = mode
        for _ in range(2):
            rest = rest - (basis.conj() @ rest) @ basis
        if np.linalg.norm(rest) > 1e-10 * np.linalg.norm(mode):
            basis = np.vstack([basis, rest / np.linalg.norm(rest)])
    return basis


def attach_modes(matrix: PETSc.Mat, modes: Array) -> None:
    with ExitStack() as owned:
        vectors = [matrix.createVecRight() for _ in modes]
        for vector, mode in zip(vectors, modes):
            owned.callback(vector.destroy)
            vector.array[:] = mode
        space = PETSc.NullSpace().create(vectors=vectors, comm=matrix.getComm())
        owned.callback(space.destroy)
        matrix.setNearNullSpace(space)


def definite_stand_in(A: Matrix, gradient: Matrix) -> Matrix | None:
    """Auxiliary spaces cannot work on the real form of A = W + iT, but W + |T| serves for it. Not so for waves."""
    rows, gradient = compressed_rows(A, "A"), compressed_rows(gradient, "gradient", square=False).real
    if gradient.shape[0] != rows.shape[0]:
        return None
    # The curl vanishes on gradients, so what W leaves of them is negative only for waves.
    energies, sizes = (np.ravel(g.multiply(w @ g).sum(axis=0))
                       for w, g in ((rows.real, gradient), (abs(rows.real), abs(gradient))))
    if np.any(energies < -1e-10 * sizes):
        return None
    return rows.real + np.sign(rows.diagonal().imag.sum()) * rows.imag


def _points(coordinates: Any) -> Array:
    points = np.asarray(coordinates)
    if points.dtype.kind not in "iuf" or points.ndim != 2 or not 1 <= points.shape[1] <= 3:
        raise ValueError("coordinates must be real, with a row for each point and one to three columns, but they have "
                         f"shape {points.shape} and type {points.dtype}.")
    return np.ascontiguousarray(points, float)


def attach_mesh(pc: PETSc.PC, operator: Operator, gradient: Matrix | None, coordinates: Any) -> None:
    """The coordinates are those of the gradient's vertices, or without one those of the matrix's nodes."""
    if coordinates is None:
        if gradient is not None:
            raise ValueError("gradient needs coordinates: those of the vertices that its columns stand for.")
        return
    points = _points(coordinates)
    if gradient is None:
        if operator.is_own and (len(points) == 0 or operator.order % len(points)):
            raise ValueError(f"coordinates has {len(points)} points, which cannot share {operator.order} unknowns.")
    elif isinstance(gradient, PETSc.Mat):
        call("PCSplitKitSetDiscreteGradient", pc, gradient)
    else:
        import scipy.sparse

        rows = compressed_rows(gradient, "gradient", square=False)
        if operator.mat.getComm().getSize() > 1 or rows.shape != (operator.order, len(points)):
            raise ValueError(f"gradient must have a row for each of the {operator.order} edges and a column for each of"
                             f" the {len(points)} points of coordinates, and be a petsc4py Mat on several ranks. Its "
                             f"shape is {rows.shape}.")
        if operator.is_real_form:
            rows, points = scipy.sparse.kron(rows, scipy.sparse.identity(2), "csr"), np.repeat(points, 2, axis=0)
        mat = PETSc.Mat().createAIJ(rows.shape, csr=csr_arrays(rows if COMPLEX_PETSC else rows.real),
                                    comm=operator.mat.getComm())
        call("PCSplitKitSetDiscreteGradient", pc, mat)
        mat.destroy()
    pc.setCoordinates(points)
