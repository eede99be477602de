"""Stand-ins for SciPy's direct solvers. They refine a solution until its backward error is near rounding errors."""
from __future__ import annotations

import warnings
from typing import Any, Callable

import numpy as np

from ._operator import Array, Matrix, compressed_rows
from ._solver import ONE_LINE, SolveError, orientation, owned_system

_AIM = 4 * float(np.finfo(float).eps)  # for the backward error
_ACCEPTED = 1e-12  # if refinement gains no more
_TIGHTEST_RTOL = 1e-8
_PASSES = 2  # that a column usually takes
_EXPECTED_SOLVES = 20  # with a matrix that is kept
_COLUMNS_AT_ONCE = 16


class _Residuals:
    """Measures solutions with one matrix. Vectors are columns."""

    def __init__(self, matrix: Any) -> None:
        self._matrix = matrix
        self._moduli = type(matrix)((abs(matrix.data), matrix.indices, matrix.indptr), shape=matrix.shape)
        self._row_sums = self._moduli @ np.ones((matrix.shape[0], 1))

    def of(self, x: Array, b: Array) -> tuple[Array, Array]:
        """The residuals, and the larger of two backward errors for each.

        The first is not misled by the units of the unknowns, nor the second by those of the equations.
        """
        residual = b - self._matrix @ x
        missed, size, load = abs(residual), abs(x), abs(b)
        tiny = np.finfo(float).tiny
        overall = missed.max(axis=0) / ((self._moduli @ size + load).max(axis=0) + tiny)
        by_rows = (missed / (self._row_sums * size.max(axis=0) + load + tiny)).max(axis=0)
        return residual, np.maximum(overall, by_rows)

    def leave_much(self, x: Array, b: Array) -> bool:
        return bool(np.any(abs(b - self._matrix @ x).max(axis=0) > 0.1 * abs(b).max(axis=0)))


class Factorization:
    """What `splu` returns in place of SciPy's SuperLU. It solves, but has no factors to show."""

    def __init__(self, A: Matrix, solves: int = _EXPECTED_SOLVES) -> None:
        self._rows = compressed_rows(A, "A")
        self.shape: tuple[int, int] = self._rows.shape
        self._dtype = np.result_type(A.dtype if hasattr(A, "dtype") else self._rows.dtype, np.float32)
        self._residuals: dict[bool, _Residuals] = {}
        self._system = owned_system(self, f"{ONE_LINE} -ksp_atol 0 -pc_splitkit_solves {_PASSES * solves}", "")
        with self._system.in_use():
            self._system.create(A if getattr(A, "format", "") == "bsr" else self._rows, None)

    def __getattr__(self, name: str) -> Any:
        reason = ": SplitKit may solve without factors" * (name in ("L", "U", "perm_r", "perm_c", "nnz"))
        raise AttributeError(f"A Factorization has no attribute {name}{reason}.")

    def solve(self, rhs: Any, trans: str = "N") -> Array:
        """The solution for one or more columns with A, with its transpose ("T") or with its adjoint ("H")."""
        return self._solve(rhs, trans, "rhs", _AIM)

    def _solve(self, rhs: Any, trans: str, name: str, aim: float) -> Array:
        with self._system.in_use(), np.errstate(all="ignore"):
            orientation(self._system.operator, trans)
            b = self._system.operator.entries(rhs, name).T
            x = np.full(b.shape, np.nan, np.result_type(b, self._rows.dtype), order="F")
            finite = np.flatnonzero(np.isfinite(b).all(axis=0))
            for first in range(0, len(finite), _COLUMNS_AT_ONCE):
                columns = finite[first:first + _COLUMNS_AT_ONCE]
                if trans == "H":
                    x[:, columns] = self._refined(b[:, columns].conj(), True, aim).conj()
                else:
                    x[:, columns] = self._refined(b[:, columns], trans == "T", aim)
        dtype = np.result_type(self._dtype, rhs.dtype if hasattr(rhs, "dtype") else b.dtype)
        return x.astype(dtype, copy=False).reshape(np.shape(rhs))

    def _refined(self, b: Array, transposed: bool, aim: float) -> Array:
        if transposed not in self._residuals:
            self._residuals[transposed] = _Residuals(self._rows.T if transposed else self._rows)
        residuals = self._residuals[transposed]
        x = np.zeros(b.shape, np.result_type(b, self._rows.dtype), order="F")
        errors = b.any(axis=0).astype(float)
        active = np.flatnonzero(errors)
        residual, first_cause = b[:, active], None
        while len(active):
            rtol = min(max(aim / errors[active].max() / 4, _TIGHTEST_RTOL), 0.01)
            correction, cause = self._correction(residual, transposed, rtol)
            first_cause = first_cause or cause
            trial = x[:, active] + correction
            residual, reached = residuals.of(trial, b[:, active])
            gains = reached < errors[active]
            # After a failure, only a solver that was held up by rounding errors is worth another pass.
            goes_on = (reached > aim) & (reached < errors[active] / 2) & (not cause or reached < _TIGHTEST_RTOL)
            x[:, active[gains]], errors[active[gains]] = trial[:, gains], reached[gains]
            active, residual = active[goes_on], residual[:, goes_on]
        # A huge x has a small backward error even if there is no solution.
        if errors.max() > max(aim, _ACCEPTED) or (first_cause and residuals.leave_much(x, b)):
            raise SolveError(first_cause or f"The backward error stays at {errors.max():.2g}: A may be singular.")
        return x

    def _correction(self, residual: Array, transposed: bool, rtol: float) -> tuple[Array, str | None]:
        operator = self._system.operator
        oriented = orientation(operator, "T" if transposed else "N")[1]
        is_complex = operator.is_complex or residual.dtype.kind == "c"
        rhs = operator.split(oriented(residual.T), is_complex)
        x = np.zeros_like(rhs)
        cause = self._system.solve(rhs, x, transposed, False, {"rtol": rtol}, stops_at_failure=False)[1]
        return oriented(operator.join(x, is_complex)).T, cause


def splu(A: Matrix, permc_spec: str | None = None, diag_pivot_thresh: float | None = None, relax: int | None = None,
         panel_size: int | None = None, options: Any = None) -> Factorization:
    """As scipy.sparse.linalg.splu. All arguments but A are SuperLU's own, and are ignored.

    It solves once, so that the set-up is done here, and a singular matrix raises SolveError, which is a RuntimeError.
    """
    factorization = Factorization(A)
    rows = factorization._rows
    load = np.random.default_rng(0).uniform(0.5, 1, rows.shape[0]) * (abs(rows) @ np.ones(rows.shape[0]))
    if not load.all() or not np.isfinite(load).all():
        raise SolveError("A is exactly singular: it has a row of zeros." if not load.all() else "A holds NaN or Inf.")
    factorization._solve(load, "N", "rhs", 100 * _TIGHTEST_RTOL)
    return factorization


def factorized(A: Matrix) -> Callable[..., Array]:
    """As scipy.sparse.linalg.factorized: a function that solves with A for one or more columns."""
    return splu(A).solve


def spsolve(A: Matrix, b: Any, permc_spec: str | None = None, use_umfpack: bool = True) -> Any:
    """As scipy.sparse.linalg.spsolve. The last two arguments are ignored.

    If there is no solution, it gives NaN and a MatrixRankWarning that says why.
    """
    import scipy.sparse
    from scipy.sparse.linalg import MatrixRankWarning

    is_sparse = scipy.sparse.issparse(b)
    b = b if is_sparse else np.asarray(b)
    if np.shape(A) == (0, 0) and b.shape[:1] == (0,):
        return np.zeros(b.shape)
    columns = b.shape[1] if len(b.shape) == 2 else 1
    factorization = Factorization(A, max(columns, 1))

    def solved(rhs: Any) -> Array:
        try:
            return factorization._solve(rhs, "N", "b", _AIM)
        except SolveError as error:
            warnings.warn(error.cause, MatrixRankWarning, stacklevel=3)
            return np.full(rhs.shape, np.nan, np.result_type(factorization._dtype, rhs.dtype))

    if columns == 1:
        return solved(b).ravel()
    if not is_sparse:
        return solved(b)
    b = scipy.sparse.csc_matrix(b)
    blocks = [scipy.sparse.csc_matrix(solved(b[:, first:first + _COLUMNS_AT_ONCE]))
              for first in range(0, max(columns, 1), _COLUMNS_AT_ONCE)]
    like = A if scipy.sparse.issparse(A) else b
    return type(like if like.format in ("csr", "csc") else like.tocsc())(scipy.sparse.hstack(blocks, "csc"))
