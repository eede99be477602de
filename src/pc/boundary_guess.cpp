#include "pc/boundary_guess.hpp"

#include "matrix/storage/aij.hpp"
#include "petsc/ksp_state.hpp"
#include "solvers/outcome/failure_cause.hpp"
#include "support/collective.hpp"
#include "support/vectors.hpp"

#include <splitkit/backward_error.h>
#include <splitkit/refinement.h>

#include <algorithm>

namespace splitkit {

namespace {

/// The diagonal entry if the row has no other, else zero.
PetscScalar loneDiagonal(const LocalRows &rows, PetscInt i) {
  PetscScalar diagonal = 0;
  bool coupled = false;
  rows.own.csr().forEachEntry(i, [&](PetscInt j, PetscScalar value) {
    if (j == i) diagonal = value;
    coupled = coupled || (j != i && value != 0.0);
  });
  if (rows.foreign.rows > 0)
    rows.foreign.csr().forEachEntry(i, [&](PetscInt, PetscScalar value) { coupled = coupled || value != 0.0; });
  return coupled ? 0 : diagonal;
}

/// Whether a residual is negligible outside the Dirichlet rows. Collective.
bool liesOnBoundary(Mat matrix, Vec residual) {
  PetscInt order = 0;
  SkCall(VecGetSize(residual, &order));
  const PetscReal size = normOf(residual);
  if (!std::isnormal(size)) return false;
  const LocalRows rows(matrix);
  const ReadEntries r(residual);
  // What an earlier solve has left in the other rows does not save the method. An ordinary residual ends the search.
  const PetscReal negligible = 1e-3 * size / std::sqrt(static_cast<PetscReal>(order));
  bool drivenInside = false;
  for (PetscInt i = 0; i < r.size() && !drivenInside; ++i)
    drivenInside = roughAbs(r[i]) > negligible && loneDiagonal(rows, i) == 0.0;
  return !onAnyRank(commOf(matrix), drivenInside);
}

void solveBoundaryRows(Mat matrix, Vec residual, Vec solution) {
  const LocalRows rows(matrix);
  const ReadEntries r(residual);
  const UpdateEntries x(solution);
  for (PetscInt i = 0; i < r.size(); ++i)
    if (const PetscScalar diagonal = r[i] == 0.0 ? 0 : loneDiagonal(rows, i); diagonal != 0.0) x[i] += r[i] / diagonal;
}

/// Unless the tolerance `refersToRhs`, the caller sees to it that the test gets the right first norm.
void solveWithBoundaryValues(KSP ksp, SolveFunction solve, Mat matrix, Vec firstResidual, bool refersToRhs) {
  const KspState state = stateOf(ksp);
  const PetscReal reference = normOf(refersToRhs ? state.rhs : firstResidual);
  solveBoundaryRows(matrix, firstResidual, state.solution);
  // The residual grows where the boundary rows are small beside the others, and that is no divergence.
  const Owned<Vec> residual = vectorLike(state.rhs);
  computeResidual(ksp, residual);
  const PetscReal size = normOf(residual), growth = reference > 0 && size > reference ? size / reference : 1;
  const ScopedValue divergence(state.divtol, std::min(state.divtol, PETSC_MAX_REAL / (2 * growth)) * growth);
  if (!takesInitialGuess(ksp)) return solveForCorrection(ksp, solve, residual, state.rtol / (refersToRhs ? growth : 1));
  const ScopedValue fromGuess(state.guessIsZero, PETSC_FALSE);
  const PetscErrorCode code = solve(ksp);
  forgetInitialGuess(ksp);
  SkCall(code);
}

} // namespace

void solveFromBoundaryValues(KSP ksp, SolveFunction solve, Mat matrix) {
  const KspState state = stateOf(ksp);
  Owned<Vec> residual;
  // Refinement restarts after a breakdown, so only a right-hand side of this kind is worth a product to it.
  const bool atRisk = !state.transposed && state.reason >= 0 &&
                      (isTwoSided(ksp) || (hasType(ksp, KSPREFINEMENT) && liesOnBoundary(matrix, state.rhs)));
  if (atRisk && !state.guessIsZero) computeResidual(ksp, workLike(residual, state.rhs));
  Vec first = residual ? residual.get() : state.rhs;
  if (!atRisk || !liesOnBoundary(matrix, first)) {
    SkCall(solve(ksp));
    return;
  }
  if (toleranceRefersToRhs(ksp) || state.test == KSPConvergedSkip || state.test == KSPConvergedBackwardError)
    return solveWithBoundaryValues(ksp, solve, matrix, first, true);

  // The test may refer to the first norm that it gets, so that has to be the one of the user's own guess.
  const Owned<Vec> guess = vectorLike(state.solution);
  SkCall(VecCopy(state.solution, guess));
  const PetscReal firstNorm = testedNorm(ksp, first);
  Vec usersRhs = state.rhs;
  const PetscBool usersGuessIsZero = state.guessIsZero;
  bool guessWillDo = false;
  const TestStandIn test(ksp, [&](PetscInt step, PetscReal norm) {
    if (step > 0) return verdictOn(ksp, step, norm);
    const ScopedValue rhs(state.rhs, usersRhs);
    const ScopedValue fromZero(state.guessIsZero, usersGuessIsZero);
    const KSPConvergedReason reason = verdictOn(ksp, 0, firstNorm);
    guessWillDo = reason > 0;
    return !reason && norm == 0 ? KSP_CONVERGED_ATOL : reason;
  });
  solveWithBoundaryValues(ksp, solve, matrix, first, false);
  if (!guessWillDo) return;
  SkCall(VecCopy(guess, state.solution));
  state.rnorm = firstNorm;
}

} // namespace splitkit
