// Going on with a solve whose convergence test has been misled, by solving for corrections.
// All functions here are collective, and work on the solver's vectors.
#pragma once

#include "petsc/stand_in.hpp"

#include <functional>
#include <string>

namespace splitkit {

/// Prints on standard error, unless this solver has warned before.
void warnOnce(PetscObject solver, const std::string &text);

/// y = Ax, or its transposed form in a transposed solve.
void multiplyInSolve(KSP ksp, Mat matrix, Vec x, Vec y);

/// residual = b − Ax.
void computeResidual(KSP ksp, Vec residual);

/// Of a residual, in the norm that the solver tests. The natural norm is taken for the preconditioned one.
PetscReal testedNorm(KSP ksp, Vec residual);

/// With a right preconditioner, some of PETSc's methods apply it to the initial guess too.
bool takesInitialGuess(KSP ksp);

/// PETSc's bcgs adds the last guess that it had to the results of later solves from zero.
void forgetInitialGuess(KSP ksp);

/// Solves from zero for this residual, and adds the result to the solution.
void solveForCorrection(KSP ksp, SolveFunction solve, Vec residual, PetscReal tolerance);

/// Corrects the solution until `relativeSize` of its residual, at first `size`, is near the tolerance or stops falling.
/// Returns that size. `relativeSize` may alter the residual, which is then the next right-hand side. The solver keeps
/// its reason and, with the further steps added, its count.
PetscReal correctRepeatedly(KSP ksp, SolveFunction solve, Vec residual, PetscReal size,
                            const std::function<PetscReal(Vec)> &relativeSize, int mostRounds = 12);

/// After a solve that tested the unpreconditioned residual: if penalty rows of the matrix have hidden the other
/// equations, solves those too. It prints a warning if it cannot, or if the convergence test is the application's.
void solvePastPenaltyRows(KSP ksp, SolveFunction solve, Mat aij);

/// After a solve by a method that took the preconditioner for linear when it was not: goes on until the recomputed
/// residual meets the tolerance, or else gives a negative reason.
void solveToTrueResidual(KSP ksp, SolveFunction solve);

/// After a solve by one of PETSc's methods, which test a residual that they only update: whether the recomputed one is
/// far above that. False for an operator without entries, whose products may be dear or inexact.
bool claimIsDoubtful(KSP ksp);

/// Then this goes on until the tolerance or the level of rounding errors is truly reached, or gives a negative reason.
void settleDoubtfulClaim(KSP ksp, SolveFunction solve);

} // namespace splitkit
