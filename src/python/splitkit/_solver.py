"""Solving a linear system in one call, or many with one set-up."""
from __future__ import annotations

import atexit
import math
import numbers
import warnings
import weakref
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from ._library import PETSc
from ._operator import Array, Matrix, Operator, Vector
from ._options import Options
from ._queries import method
from ._system import System
from ._threads import when_idle

Callback = Callable[[Vector], object]

ONE_LINE = "-ksp_type refinement -pc_type splitkit -ksp_norm_type unpreconditioned"
# A residual that is computed again differs by rounding errors from the one that the method tested.
_ROUNDING_ALLOWANCE = 1.1


@dataclass(frozen=True)
class Result:
    """A solution x of the same kind as b, the steps taken, |b - Ax|/|b| as recomputed, and the PC type in use.

    Of several columns, it has the sum of the steps and the largest residual.
    """

    x: Vector
    iterations: int
    residual: float
    method: str


class SolveError(RuntimeError):
    """The tolerance was not reached. The message is the cause, and `result` holds the best iterate."""

    def __init__(self, cause: str, result: Result | None = None) -> None:
        super().__init__(cause)
        self.cause, self.result = cause, result


_systems: weakref.WeakSet[System] = weakref.WeakSet()


@atexit.register
def _release_shells() -> None:
    """PETSc frees what is left only after Python has ended, and in older releases a Mat of type python then crashes."""
    for system in list(_systems):
        if system.has_shell:
            when_idle(system.release)


def owned_system(owner: object, defaults: str, options: Options) -> System:
    """A system that is freed when its owner goes."""
    system = System(defaults, options)
    _systems.add(system)
    weakref.finalize(owner, when_idle, system.release).atexit = False
    return system


def orientation(operator: Operator, trans: str) -> tuple[bool, Callable[[Array], Array]]:
    """Whether PETSc is to transpose its matrix, and what to apply to the vectors before and after."""
    if trans not in ("N", "T", "H"):
        raise ValueError(f'trans must be "N", "T" or "H", but it is {trans!r}.')
    # The transpose of the real form is the real form of the adjoint.
    conjugates = operator.is_complex and trans == ("T" if operator.is_real_form else "H")
    return trans != "N", lambda block: block.conj() if conjugates else block


def _tolerances(rtol: float, atol: float, maxiter: int | None) -> dict[str, float]:
    if not isinstance(atol, numbers.Real) or not 0 <= atol < math.inf:
        raise ValueError(f"atol must be a finite number that is not negative, but it is {atol!r}.")
    if not isinstance(rtol, numbers.Real) or not 0 <= rtol < 1 or rtol == atol == 0:
        raise ValueError(f"rtol must lie between 0 and 1, and may be 0 only beside an atol, but it is {rtol!r}.")
    if maxiter is None:
        return {"rtol": float(rtol), "atol": float(atol)}
    if not isinstance(maxiter, numbers.Integral) or maxiter < 1:
        raise ValueError(f"maxiter must be a positive integer, but it is {maxiter!r}.")
    return {"rtol": float(rtol), "atol": float(atol), "max_it": min(int(maxiter), 2**31 - 2)}


def _warn_of_unused_options(system: System) -> None:
    if unused := system.options.take_unused():
        warnings.warn(f"These options were not used, and may be misspelt: {' '.join(unused)}", stacklevel=3)


class Solver:
    """Solves with one matrix for many right-hand sides, and keeps what it can of its set-up when the matrix changes.

    The arguments are those of `solve`. All methods are collective. To SciPy it is the inverse, as a LinearOperator.
    """

    def __init__(self, A: Matrix, rtol: float = 1e-8, options: Options = "", *, atol: float = 0,
                 maxiter: int | None = None, callback: Callback | None = None, P: Matrix | None = None,
                 near_nullspace: Any = None, gradient: Matrix | None = None, coordinates: Any = None) -> None:
        limits = _tolerances(rtol, atol, maxiter)
        self._callback = callback
        self._system = owned_system(self, ONE_LINE, options)
        with self._system.in_use():
            self._system.create(A, P, near_nullspace, gradient, coordinates, **limits)

    @property
    def ksp(self) -> PETSc.KSP:
        """The petsc4py solver inside."""
        return self._system.ksp

    @property
    def shape(self) -> tuple[int, int]:
        return self._system.operator.order, self._system.operator.order

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(complex if self._system.operator.is_complex else float)

    def update(self, A: Matrix, P: Matrix | None = None) -> None:
        """Takes a new matrix of the same size. If only its values are new, the work on the pattern is kept."""
        with self._system.in_use():
            self._system.update(A, P)

    def solve(self, b: Vector, x0: Vector | None = None, *, trans: str = "N", rtol: float | None = None,
              atol: float | None = None, maxiter: int | None = None, callback: Callback | None = None) -> Result:
        """Solves Ax = b, starting from x0 or else from zero. Limits and a callback given here hold for this call."""
        system, callback = self._system, self._callback if callback is None else callback
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be a function of the iterate, not {type(callback).__name__}.")
        with system.in_use():
            operator, usual = system.operator, self.ksp.getTolerances()
            limits = _tolerances(usual[0] if rtol is None else rtol, usual[1] if atol is None else atol, maxiter)
            transposed, oriented = orientation(operator, trans)
            given = operator.entries(b, "b")
            is_complex = operator.is_complex or given.dtype.kind == "c"
            parts, rhs = operator.parts(is_complex), operator.split(oriented(given), is_complex)
            wanted, x = system.norms(rhs, None, transposed), np.zeros_like(rhs)
            if x0 is not None:
                x = operator.split(oriented(operator.entries(x0, "x0", len(given))), is_complex)
                x[wanted == 0] = 0  # No tolerance relative to b = 0 could be met from another start.

            def iterate() -> Vector:
                return operator.like(b, oriented(operator.join(x.copy(), is_complex)))

            def show_iterate() -> None:
                if callback is not None:
                    callback(iterate())

            steps, cause = system.solve(rhs, x, transposed, x0 is not None,
                                        {**limits, "atol": limits["atol"] / math.sqrt(parts)},
                                        None if callback is None else show_iterate)
            missed = system.missed(rhs, x if is_complex else x.real, transposed)
            missed, wanted = (np.hypot.reduce(norms.reshape(-1, parts), axis=1) for norms in (missed, wanted))
            with np.errstate(invalid="ignore", over="ignore"):
                residual = float(np.max(missed / np.where(wanted == 0, 1, wanted), initial=0))
            result = Result(iterate(), steps, residual, method(self.ksp) or "splitkit")
            allowed = _ROUNDING_ALLOWANCE * np.maximum(limits["rtol"] * wanted, limits["atol"])
            if not cause and not system.has_met_rounding and not np.all(missed <= allowed):
                name = self.ksp.getType()
                cause = (f"The method {name} stopped at a true relative residual of {residual:.3g}, above the tolerance"
                         f" {limits['rtol']:.3g}. Use {'-ksp_type refinement, or ' * (name != 'refinement')}a looser "
                         "rtol.")
            if cause:
                raise SolveError(cause, result)
            if steps:
                _warn_of_unused_options(system)
        return result

    def matvec(self, b: Vector) -> Vector:
        """The solution alone."""
        return self.solve(b).x

    def rmatvec(self, b: Vector) -> Vector:
        """The solution with the adjoint."""
        return self.solve(b, trans="H").x

    matmat, rmatmat = matvec, rmatvec

    def close(self) -> None:
        """Frees the set-up now, rather than when the Solver goes."""
        self._system.close()

    def __enter__(self) -> Solver:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def solve(A: Matrix, b: Vector, rtol: float = 1e-8, options: Options = "", x0: Vector | None = None, *,
          trans: str = "N", atol: float = 0, maxiter: int | None = None, callback: Callback | None = None,
          P: Matrix | None = None, near_nullspace: Any = None, gradient: Matrix | None = None,
          coordinates: Any = None) -> Result:
    """Solves Ax = b until |b - Ax| <= max(rtol |b|, atol) in each column, or raises SolveError. No argument is changed.

    A is a SciPy sparse matrix, an array or a LinearOperator, which this process solves with alone, or a petsc4py Mat,
    whose ranks all call. b and x0 are Vecs, or arrays of the rows that this rank owns. Any of them may be complex.

    If rounding errors in some large rows make that impossible, it is enough that rows of equal size meet rtol.

    options: PETSc's, such as "-pc_type hss -ksp_monitor" or {"pc_type": "hss"}, for this solve only.
    trans: "T" solves with the transpose of A, and "H" with its adjoint.
    maxiter: the most steps for one column.
    callback: is called with the iterate after each step.
    P: a matrix close to A, from which the preconditioner is built. A LinearOperator needs one.
    near_nullspace: columns that A nearly annihilates, such as rigid motions.
    gradient, coordinates: for edge elements, the discrete gradient and a row of coordinates for each of its columns.
    """
    with Solver(A, rtol, options, atol=atol, maxiter=maxiter, callback=callback, P=P, near_nullspace=near_nullspace,
                gradient=gradient, coordinates=coordinates) as solver:
        return solver.solve(b, x0, trans=trans)


class _Preconditioner:
    def __init__(self, A: Matrix, options: Options, *geometry: Any) -> None:
        self.system = owned_system(self, "-ksp_type gmres -pc_type splitkit", options)
        with self.system.in_use():
            self.system.create(A, None, *geometry)
            if self.system.ksp.getComm().getSize() > 1:
                raise ValueError("SciPy's solvers run on one process, so A must lie on one.")
            self.system.set_up()

    def apply(self, vectors: Array, trans: str = "N") -> Array:
        with self.system.in_use():
            operator = self.system.operator
            transposed, oriented = orientation(operator, trans)
            given = oriented(operator.entries(vectors, "The vector"))
            is_complex = operator.is_complex or given.dtype.kind == "c"
            # An operator built on the real form need not commute with i. Its part that does is the better one.
            block = operator.split(np.concatenate([given, 1j * given]) if operator.is_real_form else given, is_complex)
            self.system.precondition(block, transposed)
            if not np.isfinite(block).all() and np.isfinite(given).all():
                raise SolveError("The preconditioner failed on this matrix. splitkit.solve(A, b) says why.")
            _warn_of_unused_options(self.system)
        images = operator.join(block, is_complex)
        if operator.is_real_form:
            images = (images[:len(given)] - 1j * images[len(given):]) / 2
        return oriented(images).T.reshape(np.shape(vectors))

    def apply_adjoint(self, vectors: Array) -> Array:
        return self.apply(vectors, "H")


def preconditioner(A: Matrix, options: Options = "", *, near_nullspace: Any = None, gradient: Matrix | None = None,
                   coordinates: Any = None) -> Any:
    """A fixed LinearOperator close to the inverse of A, for the argument M of SciPy's iterative solvers."""
    from scipy.sparse.linalg import LinearOperator

    inverse = _Preconditioner(A, options, near_nullspace, gradient, coordinates)
    operator = inverse.system.operator
    return LinearOperator((operator.order,) * 2, matvec=inverse.apply, matmat=inverse.apply,
                          rmatvec=inverse.apply_adjoint, rmatmat=inverse.apply_adjoint,
                          dtype=complex if operator.is_complex else float)
