"""The user's matrix and vectors, as the running PETSc can hold them. A block of vectors has one in each row."""
from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._library import PETSc
from ._threads import call_back

Array = NDArray[Any]
Matrix = Any  # a SciPy sparse matrix, a two-dimensional array, or a petsc4py Mat
Vector = Any  # an array of one or more columns, or a petsc4py Vec

COMPLEX_PETSC = np.issubdtype(PETSc.ScalarType, np.complexfloating)


def _require_square(shape: tuple[int, ...], name: str) -> None:
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] == 0:
        raise ValueError(f"The matrix {name} must be square and not empty, but its shape is {shape}.")


def compressed_rows(matrix: Matrix, name: str, square: bool = True) -> Any:
    """A copy in double precision, with sorted rows and no duplicates."""
    import scipy.sparse  # Users of petsc4py's matrices need not have it.

    if not scipy.sparse.issparse(matrix):
        given, matrix = type(matrix).__name__, np.asarray(matrix)
        if matrix.dtype.kind not in "biufc":
            raise TypeError(f"{name} must be a SciPy sparse matrix, an array or a petsc4py Mat, not {given}.")
    if square:
        _require_square(matrix.shape, name)
    rows = scipy.sparse.csr_matrix(matrix, dtype=complex if matrix.dtype.kind == "c" else float,
                                   copy=getattr(matrix, "format", "") == "csr")
    rows.sum_duplicates()
    return rows


def csr_arrays(rows: Any) -> tuple[Array, Array, Array]:
    if max(rows.nnz, *rows.shape) > np.iinfo(PETSc.IntType).max:
        raise ValueError("The matrix is too large for this PETSc: use one with 64-bit indices.")
    return (np.ascontiguousarray(rows.indptr, PETSc.IntType), np.ascontiguousarray(rows.indices, PETSc.IntType),
            np.ascontiguousarray(rows.data, PETSc.ScalarType))


def _real_form(rows: Any) -> Any:
    """Each entry w + it becomes the block [w -t; t w], which acts on a complex vector as it lies in memory."""
    import scipy.sparse

    w, t = rows.data.real, rows.data.imag
    blocks = np.stack([w, -t, t, w], axis=1).reshape(-1, 2, 2)
    return scipy.sparse.bsr_matrix((blocks, rows.indices, rows.indptr), shape=(2 * rows.shape[0],) * 2).tocsr()


def is_matrix_free(matrix: Matrix) -> bool:
    """Whether it is a LinearOperator, or like one."""
    return hasattr(matrix, "matvec") and hasattr(matrix, "shape")


def has_complex_type(matrix: Matrix) -> bool:
    return COMPLEX_PETSC if isinstance(matrix, PETSc.Mat) else bool(np.iscomplexobj(matrix))


class _Products:
    """The context of a Mat that stands for a LinearOperator."""

    def __init__(self, operator: Any, is_real_form: bool) -> None:
        self._operator, self._is_real_form = operator, is_real_form

    def mult(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        self._apply(self._operator.matvec, x, y)

    def multTranspose(self, _: PETSc.Mat, x: PETSc.Vec, y: PETSc.Vec) -> None:
        # The transpose of the real form is the real form of the adjoint.
        self._apply(self._adjoint if self._is_real_form else lambda v: np.conj(self._adjoint(v.conj())), x, y)

    def _adjoint(self, vector: Array) -> Any:
        return self._operator.rmatvec(vector)

    def _apply(self, product: Any, x: PETSc.Vec, y: PETSc.Vec) -> None:
        given, image = x.array_r.copy(), np.zeros_like(x.array_r)

        def multiply() -> None:
            if self._is_real_form:
                image.view(complex)[:] = np.ravel(product(given.view(complex)))
            elif COMPLEX_PETSC and not has_complex_type(self._operator):
                image.real = np.ravel(product(given.real.copy()))
                image.imag = np.ravel(product(given.imag.copy())) if given.imag.any() else 0
            else:
                image[:] = np.ravel(product(given))

        call_back(multiply)
        y.array[:] = image


class Operator:
    """A petsc4py matrix as it is, or any other on this process alone: as a copy, or by its products."""

    def __init__(self, matrix: Matrix, name: str = "A", as_complex: bool = False,
                 previous: Operator | None = None) -> None:
        """If the previous operator is a copy with the same pattern, its Mat is refilled, so PETSc sees the likeness."""
        self._pattern: tuple[Array, Array] | None = None
        self.is_own = not isinstance(matrix, PETSc.Mat)
        self.is_complex = as_complex or has_complex_type(matrix)
        self.is_real_form = self.is_complex and not COMPLEX_PETSC
        if not self.is_own:
            if not matrix.handle or not matrix.isAssembled():
                raise ValueError(f"The matrix {name} is not assembled: call its assemble() first.")
            _require_square(matrix.getSize(), name)
            self.mat = matrix
        elif is_matrix_free(matrix):
            _require_square(matrix.shape, name)
            order = matrix.shape[0] * (2 if self.is_real_form else 1)
            self.mat = PETSc.Mat().createPython(order, _Products(matrix, self.is_real_form), PETSc.COMM_SELF).setUp()
        else:
            self._copy(matrix, name, previous)
        self.order, self.own_rows = (size[0] // (2 if self.is_real_form else 1)
                                     for size in (self.mat.getSize(), self.mat.getLocalSize()))

    def _copy(self, matrix: Matrix, name: str, previous: Operator | None) -> None:
        rows = compressed_rows(matrix, name)
        block_size = matrix.blocksize[0] if len(set(getattr(matrix, "blocksize", ()))) == 1 else 1
        if self.is_real_form:
            rows, block_size = _real_form(rows), 2 * block_size
        csr = csr_arrays(rows)
        self._pattern = csr[:2]
        if previous and previous._has_pattern(self._pattern, block_size):
            self.mat = previous.mat
            self.mat.setValuesCSR(*csr)
        else:
            self.mat = PETSc.Mat().createAIJWithArrays(rows.shape, csr, comm=PETSc.COMM_SELF)
            self.mat.setBlockSize(block_size)
        self.mat.assemble()

    def _has_pattern(self, pattern: tuple[Array, Array], block_size: int) -> bool:
        return (self._pattern is not None and self.mat.getBlockSize() == block_size
                and all(np.array_equal(ours, theirs) for ours, theirs in zip(self._pattern, pattern)))

    def close(self) -> None:
        """petsc4py would keep the Mat until its next collection of garbage, which may never come."""
        if self.is_own:
            self.mat.destroy()
        self.mat, self._pattern = PETSc.Mat(), None

    def _largest_on_ranks(self, number: int) -> int:
        if self.mat.getComm().getSize() == 1:
            return number
        votes = PETSc.Vec().createMPI((1, PETSc.DECIDE), comm=self.mat.getComm())
        votes.array[0] = number
        largest = int(votes.norm(PETSc.NormType.INFINITY))
        votes.destroy()
        return largest

    def entries(self, vector: Vector, name: str, columns: int | None = None) -> Array:
        """This rank's entries, as a block. Every rank raises if they do not fit on one."""
        if isinstance(vector, PETSc.Vec):
            if not vector.handle:
                raise ValueError(f"{name} has not been created, or has been destroyed.")
            values = np.array(vector.array_r)
        else:
            values = np.asarray(vector.toarray() if hasattr(vector, "toarray") else vector)
        if columns is None:
            columns = self._largest_on_ranks(values.shape[1] if values.ndim == 2 else 1)
        shape = values.shape + (1,) * (values.ndim == 1)
        if self._largest_on_ranks(values.dtype.kind not in "biufc" or shape != (self.own_rows, columns)):
            each = f", in each of {columns} columns" * (columns > 1)
            raise ValueError(f"{name} must hold one number for each row of the matrix that the process owns{each}. Here"
                             f" there are {self.own_rows} rows, and {name} has shape {values.shape} and type "
                             f"{values.dtype}.")
        is_complex = self._largest_on_ranks(values.dtype.kind == "c")
        return values.reshape(shape).T.astype(complex if is_complex else float, copy=False)

    def parts(self, is_complex: bool) -> int:
        """How many of PETSc's vectors hold one of the user's: two if that is complex and the Mat is real."""
        return 2 if is_complex and not self.is_complex and not COMPLEX_PETSC else 1

    def split(self, block: Array, is_complex: bool) -> Array:
        """A new block of the entries of PETSc's vectors."""
        if self.is_real_form:
            return np.array(block, complex, order="C").view(float)
        if self.parts(is_complex) == 2:
            block = np.stack([block.real, block.imag], axis=1).reshape(2 * len(block), self.own_rows)
        return np.array(block if is_complex else block.real, PETSc.ScalarType, order="C")

    def join(self, block: Array, is_complex: bool) -> Array:
        """The inverse of split()."""
        if self.parts(is_complex) == 2:
            joined: Array = np.stack([block[::2], block[1::2]], axis=2).view(complex)[:, :, 0]
            return joined
        return block.view(complex) if is_complex else np.ascontiguousarray(block.real)

    def like(self, model: Vector, block: Array) -> Vector:
        """The block as a vector of the model's kind, or as an array if a Vec cannot hold it."""
        if not isinstance(model, PETSc.Vec):
            return block.T.reshape(np.shape(model))
        if block.dtype.kind == "c" and not COMPLEX_PETSC:
            return block[0]
        vector = model.duplicate()
        vector.array[:] = block[0]
        return vector
