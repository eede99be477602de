#include "solvers/outcome/corrections.hpp"

#include "petsc/ksp_state.hpp"
#include "petsc/object.hpp"
#include "solvers/outcome/failure_cause.hpp"
#include "support/collective.hpp"
#include "support/penalty_rows.hpp"
#include "support/vectors.hpp"
#include "support/view.hpp"

#include <splitkit/backward_error.h>

#include <algorithm>
#include <functional>

namespace splitkit {

namespace {

struct PenaltySurvey {
  Version matrix;
  std::optional<PenaltyRows> rows;
};

bool claimsTolerance(KSP ksp) {
  const KspState state = stateOf(ksp);
  return state.reason > 0 && state.reason != KSP_CONVERGED_ITS && state.normType != KSP_NORM_NONE;
}

/// Corrects the solution until `relativeSize` of its residual, at first `size`, is near the tolerance or stops falling.
/// Returns that size. `relativeSize` may alter the residual, which is then the next right-hand side. The solver keeps
/// its reason and, with the further steps added, its count.
PetscReal correctRepeatedly(KSP ksp, SolveFunction solve, Vec residual, PetscReal size,
                            const std::function<PetscReal(Vec)> &relativeSize) {
  const KspState state = stateOf(ksp);
  constexpr int mostRounds = 12;
  const ScopedValue reason(state.reason, state.reason);
  const ScopedValue quiet(state.failureIsError, PETSC_FALSE);
  const ScopedValue firstNorm(state.rnorm0, state.rnorm0);
  const Owned<Vec> best = vectorLike(state.solution);
  const PetscReal goal = std::max(state.rtol, 1e-14);
  for (int round = 0; round < mostRounds && size > 2 * goal && state.its < state.maxIts; ++round) {
    const PetscInt steps = state.its;
    const ScopedValue limit(state.maxIts, state.maxIts - steps);
    SkCall(VecCopy(state.solution, best));
    solveForCorrection(ksp, solve, residual, std::clamp(0.5 * goal / size, std::min(goal, 1e-2), 1e-2));
    state.its += steps;
    computeResidual(ksp, residual);
    const PetscReal reached = relativeSize(residual);
    // A round may leave the size as it is while it settles the heavy rows.
    if (!std::isfinite(reached) || reached > 1e3 * size || (state.reason < 0 && reached > size)) {
      SkCall(VecCopy(best, state.solution));
      break;
    }
    size = reached;
    if (state.reason < 0) break;
  }
  // The last norm was that of a correction's system.
  if (state.normType == KSP_NORM_UNPRECONDITIONED) {
    computeResidual(ksp, residual);
    state.rnorm = normOf(residual);
  }
  return size;
}

} // namespace

void warnOnce(KSP ksp, const std::string &text) {
  if (std::exchange(attachment<bool>(asObject(ksp), "SplitKitHasWarned"), true)) return;
  SkCall(PetscFPrintf(commOf(ksp), PETSC_STDERR, "SplitKit warning: %s\n", text.c_str()));
}

void computeResidual(KSP ksp, Vec residual) {
  const KspState state = stateOf(ksp);
  Mat matrix = nullptr;
  SkCall(KSPGetOperators(ksp, &matrix, nullptr));
  multiplyInSolve(ksp, matrix, state.solution, residual);
  SkCall(VecAYPX(residual, -1, state.rhs));
}

bool takesInitialGuess(KSP ksp) {
  PetscBool faulty = PETSC_FALSE;
  SkCall(PetscObjectTypeCompareAny(asObject(ksp), &faulty, KSPCGS, KSPTFQMR, KSPBCGSL, KSPIBCGS, ""));
  return !hasType(ksp, KSPPREONLY) && !(faulty && stateOf(ksp).side == PC_RIGHT);
}

void forgetInitialGuess(KSP ksp) {
  if (hasType(ksp, KSPBCGS)) resetMethodOf(ksp);
}

void solveForCorrection(KSP ksp, SolveFunction solve, Vec residual, PetscReal tolerance) {
  const KspState state = stateOf(ksp);
  const Owned<Vec> start = vectorLike(state.solution);
  SkCall(VecCopy(state.solution, start));
  SkCall(VecZeroEntries(state.solution));
  forgetInitialGuess(ksp);
  const ScopedValue rhs(state.rhs, residual);
  const ScopedValue fromZero(state.guessIsZero, PETSC_TRUE);
  const ScopedValue scoped(state.rtol, tolerance);
  state.reason = KSP_CONVERGED_ITERATING;
  SkCall(solve(ksp));
  SkCall(VecAXPY(state.solution, 1, start));
}

void solvePastPenaltyRows(KSP ksp, SolveFunction solve, Mat aij) {
  const KspState state = stateOf(ksp);
  const bool testsResidual = state.normType == KSP_NORM_UNPRECONDITIONED || state.test == KSPConvergedBackwardError;
  if (!testsResidual || !claimsTolerance(ksp)) return;
  PenaltySurvey &survey = attachment<PenaltySurvey>(asObject(ksp), "SplitKitPenaltyRows");
  if (onAnyRank(commOf(ksp), survey.matrix != Version::of(aij))) {
    survey.rows.emplace(aij);
    survey.matrix = Version::of(aij);
  }
  PenaltyRows &rows = *survey.rows;
  if (!rows.mayHideResidual(state.rhs)) return;

  const Owned<Vec> residual = vectorLike(state.rhs);
  computeResidual(ksp, residual);
  const PetscReal rhsSize = rows.weightedNorm(state.rhs), misleading = PenaltyRows::misleadingResidual(state.rtol);
  if (rhsSize == 0 || normOf(residual) <= state.abstol) return;
  // The rounding errors of the heavy rows would fill the norm of the next right-hand side in turn.
  const auto relativeSize = [&](Vec r) {
    const PetscReal size = rows.weightedNorm(r) / rhsSize;
    rows.dropNegligible(r, std::max(state.rtol, 1e-14) * rhsSize);
    return size;
  };
  PetscReal size = relativeSize(residual);
  if (size <= (rows.areExtreme() ? std::min(misleading, 10 * state.rtol) : misleading)) return;
  if (state.test == KSPConvergedDefault) size = correctRepeatedly(ksp, solve, residual, size, relativeSize);
  if (size > misleading)
    warnOnce(ksp, format("the solution may be inaccurate. Some rows outweigh the others, as under a penalty, and hide "
                         "them from the convergence test: with rows of equal size the relative residual is %.1e. "
                         "Scale those rows, or use -%sksp_type gmres -%sksp_norm_type preconditioned.",
                         size, prefixOf(ksp).c_str(), prefixOf(ksp).c_str()));
}

void solveToTrueResidual(KSP ksp, SolveFunction solve) {
  const KspState state = stateOf(ksp);
  const std::string remedy = format("The method %s needs a linear preconditioner, which rough inner solves and single "
                                    "precision do not give: use -%sksp_type fgmres.",
                                    typeNameOf(ksp), prefixOf(ksp).c_str());
  if (state.reason == KSP_DIVERGED_BREAKDOWN || state.reason == KSP_DIVERGED_DTOL || state.reason == KSP_DIVERGED_ITS)
    return explainFailure(ksp, remedy);
  if (!claimsTolerance(ksp) || state.test == KSPConvergedBackwardError) return;
  const Owned<Vec> residual = vectorLike(state.rhs), image = vectorLike(state.solution);
  const auto testedNorm = [&](Vec r) {
    if (state.normType == KSP_NORM_UNPRECONDITIONED) return normOf(r);
    preconditionInSolve(ksp, r, image);
    return normOf(image);
  };
  const PetscReal rhsSize = testedNorm(state.rhs);
  if (!std::isnormal(rhsSize)) return;
  const auto relativeSize = [&](Vec r) { return testedNorm(r) / rhsSize; };
  const PetscReal allowed = 10 * std::max({state.rtol, state.abstol / rhsSize, 1e-12});
  computeResidual(ksp, residual);
  PetscReal size = relativeSize(residual);
  if (size <= allowed) return;
  const bool ownTest = state.test != KSPConvergedDefault;
  if (!ownTest) size = correctRepeatedly(ksp, solve, residual, size, relativeSize);
  if (size <= allowed) return;
  const std::string words = format("The true relative residual is %.1e, not the one that was tested. ", size) + remedy;
  if (ownTest) return warnOnce(ksp, words);
  state.reason = KSP_DIVERGED_BREAKDOWN;
  explainFailure(ksp, words);
}

} // namespace splitkit
