"""A KSP with its matrices and options, which works on blocks of PETSc's entries."""
from __future__ import annotations

import ctypes
import math
from contextlib import ExitStack, contextmanager
from itertools import zip_longest
from typing import Any, Callable, Iterator

import numpy as np

from ._geometry import attach_mesh, attach_modes, definite_stand_in, orthonormal_modes
from ._library import PETSc, call
from ._messages import in_python_words, speaking_python
from ._operator import COMPLEX_PETSC, Array, Matrix, Operator, has_complex_type, is_matrix_free
from ._options import Options, PrivateOptions
from ._queries import failure_cause
from ._threads import Task, call_back, exclusive

_COLUMNS_AT_ONCE = 16  # A failure or Ctrl-C spares the rest.
# For the others PETSc takes one column at a time, and after an error would not give it back.
_BLOCK_METHODS = ("refinement", "preonly", "hpddm")
_HAS_TRANSPOSED_COLUMNS = PETSc.Sys.getVersion() >= (3, 19)
_INTERRUPTED = 59  # PETSC_ERR_SIG


def _norm(vector: PETSc.Vec) -> float:
    """Safe from squares that underflow or overflow, for which it may scale the vector."""
    largest = float(vector.norm(PETSc.NormType.INFINITY))
    if not 0 < largest < math.inf or 1e-100 < largest < 1e100:
        return float(vector.norm())
    vector.array.view(float)[:] /= largest
    return largest * float(vector.norm())


def _monitor(ksp: PETSc.KSP, step: int, _: float, actions: list[Callable[[PETSc.KSP], None]]) -> None:
    for action in actions if step > 0 else ():
        action(ksp)


class System:
    """Its methods are to be called inside `in_use()`."""

    def __init__(self, defaults: str, options: Options) -> None:
        with exclusive(), speaking_python():
            self.options = PrivateOptions(defaults, options)
        self.ksp = PETSc.KSP()
        self._operators: list[Operator] = []  # A, and then P if there is one
        self._modes: Array | None = None
        self._gradient: Matrix | None = None  # if it is SciPy's
        self._is_in_use = self._is_closed = self._has_monitor = self._has_preconditioned = False
        self.has_met_rounding = False  # The last solve has met its tolerance only with equations of equal size.
        self._step_actions: list[Callable[[PETSc.KSP], None]] = []

    @property
    def operator(self) -> Operator:
        return self._operators[0]

    @property
    def has_shell(self) -> bool:
        return any(operator.mat.handle and operator.mat.getType() == "python" for operator in self._operators)

    @contextmanager
    def in_use(self) -> Iterator[None]:
        with exclusive():
            if self._is_closed:
                raise ValueError("The Solver has been closed.")
            if self._is_in_use:
                raise RuntimeError("A Solver cannot be used by its own callback or LinearOperator.")
            self._is_in_use = True
            try:
                with self.options, speaking_python():
                    yield
            finally:
                self._is_in_use = False

    def create(self, A: Matrix, P: Matrix | None, near_nullspace: Any = None, gradient: Matrix | None = None,
               coordinates: Any = None, **tolerances: float) -> None:
        self._gradient = None if isinstance(gradient, PETSc.Mat) else gradient
        self._operators = self._converted(A, P)
        self.ksp.create(self.operator.mat.getComm())
        if near_nullspace is not None:
            self._modes = orthonormal_modes(self._operators[-1], near_nullspace)
            attach_modes(self._operators[-1].mat, self._modes)
        self.ksp.setOperators(self.operator.mat, self._operators[-1].mat)
        self.ksp.setTolerances(**tolerances)
        self.ksp.setFromOptions()
        attach_mesh(self.ksp.getPC(), self._operators[-1], gradient, coordinates)

    def update(self, A: Matrix, P: Matrix | None) -> None:
        old, new = self._operators, self._converted(A, P)
        if self._modes is not None and new[-1].is_own and new[-1].mat is not old[-1].mat:
            attach_modes(new[-1].mat, self._modes)
        self.ksp.setOperators(new[0].mat, new[-1].mat)
        self._operators = new
        self._close_unused(old)

    def _converted(self, A: Matrix, P: Matrix | None) -> list[Operator]:
        if is_matrix_free(A if P is None else P):
            raise TypeError("A LinearOperator has no entries to precondition by: give P, a sparse matrix close to A.")
        if P is not None and isinstance(A, PETSc.Mat) != isinstance(P, PETSc.Mat):
            raise TypeError("P must be a petsc4py Mat if A is one, and only then.")
        if P is None and self._gradient is not None and has_complex_type(A) and not COMPLEX_PETSC:
            P = definite_stand_in(A, self._gradient)
        given = {"A": A} if P is None else {"A": A, "P": P}
        as_complex = any(map(has_complex_type, given.values()))
        old = self._operators if len(self._operators) == len(given) else []
        new: list[Operator] = []
        try:
            for (name, matrix), previous in zip_longest(given.items(), old):
                new.append(Operator(matrix, name, as_complex, previous))
            layouts = {(o.order, o.mat.getSize(), o.mat.getComm().getSize()) for o in new + self._operators}
            if len(layouts) > 1 and self._operators:
                raise ValueError("The new matrix must have the size and the processes of the old one, and with real "
                                 "scalars be complex only if that was. Make a new Solver for it.")
            if len(layouts) > 1:
                raise ValueError(f"P must have the size and the processes of A, whose order is {new[0].order}.")
        except BaseException:
            self._close_unused(new)
            raise
        return new

    def _close_unused(self, operators: list[Operator]) -> None:
        for operator in operators:
            if all(operator.mat is not kept.mat for kept in self._operators):
                operator.close()

    def close(self) -> None:
        """Collective."""
        with exclusive():
            if not self._is_closed:
                with self.in_use():
                    self.ksp.destroy()
                self.release()

    def release(self) -> None:
        """Not collective: petsc4py frees a KSP on several ranks later, and none that the user still holds."""
        if self._is_closed:
            return
        self._is_closed, is_dropped, self.ksp = True, bool(self.ksp.handle), PETSc.KSP()
        for operator in self._operators:
            operator.close()
        self.options.close()
        if is_dropped and hasattr(PETSc, "garbage_cleanup"):
            PETSc.garbage_cleanup(PETSc.COMM_SELF)

    @contextmanager
    def _vectors(self, count: int) -> Iterator[list[PETSc.Vec]]:
        vectors = [self.operator.mat.createVecRight() for _ in range(count)]
        try:
            yield vectors
        finally:
            for vector in vectors:
                vector.destroy()

    def _run(self, function: str, *arguments: Any) -> None:
        # A rank that stopped alone would leave the others waiting.
        is_alone = self.ksp.getComm().getSize() == 1
        # Some of PETSc's methods read the limit of steps only once. Refinement would blame a divergence on its method.
        limits = {"max_it": 0} if self.ksp.getType() == "refinement" else {"max_it": 0, "divtol": 0}

        def stop() -> None:
            if is_alone:
                call("SplitKitSetInterruptedPython", True)
                self.ksp.setTolerances(**limits)

        def work() -> None:
            try:
                call(function, *arguments, release_gil=True)
            except PETSc.Error as error:
                if error.ierr == _INTERRUPTED:
                    self._drop_set_up()
                raise

        try:
            Task(stop).run(work, may_change_thread=is_alone)
        finally:
            call("SplitKitSetInterruptedPython", False)

    def _drop_set_up(self) -> None:
        """An interrupted factorisation leaves half its factors, and the vectors that PETSc was using locked."""
        self.ksp.reset()
        self.ksp.setOperators(self.operator.mat, self._operators[-1].mat)
        self.ksp.setFromOptions()  # for the viewers
        self._has_preconditioned = False

    def set_up(self) -> None:
        self._run("KSPSetUp", self.ksp)

    def precondition(self, block: Array, transposed: bool) -> None:
        """In place."""
        function = "PCApplyTranspose" if transposed else "PCApply"
        with self._vectors(2) as (given, image):
            for row in block:
                given.array[:] = row
                # The first application may factorise. The others are not worth a thread.
                if self._has_preconditioned:
                    call(function, self.ksp.getPC(), given, image, release_gil=True)
                else:
                    self._run(function, self.ksp.getPC(), given, image)
                    self._has_preconditioned = True
                row[:] = image.array_r

    def solve(self, rhs: Array, x: Array, transposed: bool, from_guess: bool, tolerances: dict[str, float],
              on_step: Callable[[], object] | None = None, stops_at_failure: bool = True) -> tuple[int, str | None]:
        """Writes the solutions to x, and for `on_step` each iterate too. Gives the steps, and why it failed."""
        together = not on_step and (_HAS_TRANSPOSED_COLUMNS or not transposed)
        width = _COLUMNS_AT_ONCE if together and self.ksp.getType() in _BLOCK_METHODS else 1
        kept, steps_before, cause = self.ksp.getTolerances(), self._total_steps(), None
        self.ksp.setTolerances(**tolerances)
        self.ksp.setInitialGuessNonzero(from_guess)
        self.has_met_rounding = False
        try:
            for first in range(0, len(rhs), width):
                if min(width, len(rhs) - first) == 1:
                    self._solve_column(rhs[first], x[first], transposed, on_step)
                else:
                    self._solve_columns(rhs[first:first + width], x[first:first + width], transposed)
                cause = cause or failure_cause(self.ksp)
                self.has_met_rounding |= (self.ksp.getType() == "refinement" and self.ksp.getConvergedReason()
                                          == PETSc.KSP.ConvergedReason.CONVERGED_HAPPY_BREAKDOWN)
                if cause and stops_at_failure:
                    break
        finally:
            self.ksp.setTolerances(*kept)
        return self._total_steps() - steps_before, cause and in_python_words(cause)

    def _total_steps(self) -> int:
        steps = np.zeros(1, PETSc.IntType)
        call("KSPGetTotalIterations", self.ksp, ctypes.c_void_p(steps.ctypes.data))
        return int(steps[0])

    def _solve_column(self, rhs: Array, solution: Array, transposed: bool,
                      on_step: Callable[[], object] | None) -> None:
        with self._vectors(3 if on_step else 2) as (b, x, *iterate):
            def show(ksp: PETSc.KSP) -> None:
                if on_step:
                    solution[:] = ksp.buildSolution(*iterate).array_r
                    call_back(on_step)

            b.array[:], x.array[:] = rhs, solution
            # Only on demand, since columns do not share their steps under a monitor.
            if on_step and not self._has_monitor:
                self.ksp.setMonitor(_monitor, (self._step_actions,))
                self._has_monitor = True
            self._step_actions.append(show)
            try:
                self._run("KSPSolveTranspose" if transposed else "KSPSolve", self.ksp, b, x)
            finally:
                self._step_actions.clear()
            solution[:] = x.array_r

    def _solve_columns(self, rhs: Array, solutions: Array, transposed: bool) -> None:
        matrix = self.operator.mat
        sizes = (matrix.getSizes()[0], (PETSc.DECIDE, len(rhs)))
        with ExitStack() as owned:
            blocks = [PETSc.Mat().createDense(sizes, array=block.reshape(-1), comm=matrix.getComm())
                      for block in (rhs, solutions)]
            for block in blocks:
                owned.callback(block.destroy)
                block.assemble()
            self._run("KSPMatSolveTranspose" if transposed else "KSPMatSolve", self.ksp, *blocks)

    def missed(self, rhs: Array, x: Array, transposed: bool) -> Array:
        """The norms of the residuals after a solve. Refinement ends by computing that of its last column."""
        matrix = self.operator.mat
        is_known = (len(rhs) == 1 and self.ksp.getType() == "refinement" and self.ksp.getConvergedReason() > 0
                    and self.ksp.getNormType() == PETSc.KSP.NormType.UNPRECONDITIONED and x.dtype == rhs.dtype
                    and not (matrix.getNullSpace().handle or matrix.getTransposeNullSpace().handle)
                    and not self._scales_diagonally())
        return np.array([self.ksp.getResidualNorm()]) if is_known else self.norms(rhs, x, transposed)

    def _scales_diagonally(self) -> bool:
        scales = ctypes.c_int(0)
        call("KSPGetDiagonalScale", self.ksp, ctypes.byref(scales))
        return bool(scales.value)

    def norms(self, rhs: Array, x: Array | None = None, transposed: bool = False) -> Array:
        """Of each right-hand side, or else of its residual, less the part that PETSc knows to be out of range."""
        matrix, norms = self.operator.mat, np.empty(len(rhs))
        outside = matrix.getNullSpace() if transposed else matrix.getTransposeNullSpace()
        with self._vectors(2) as (given, residual):
            for index, row in enumerate(rhs):
                residual.set(0)
                if x is not None:
                    given.array[:] = x[index]
                    (matrix.multTranspose if transposed else matrix.mult)(given, residual)
                residual.array[:] -= row
                if outside.handle:
                    outside.remove(residual)
                norms[index] = _norm(residual)
        return norms
