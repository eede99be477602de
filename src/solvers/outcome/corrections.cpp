#include "solvers/outcome/corrections.hpp"

#include "matrix/storage/aij.hpp"
#include "matrix/storage/prefetched_product.hpp"
#include "petsc/ksp_state.hpp"
#include "petsc/object.hpp"
#include "solvers/outcome/callers.hpp"
#include "solvers/outcome/failure_cause.hpp"
#include "solvers/outcome/rounding.hpp"
#include "support/collective.hpp"
#include "support/matrices.hpp"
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

/// MatGetRowMaxAbs() takes five times as long as a product.
void findRowMaxima(Mat entries, Vec largest) {
  const LocalRows local(entries);
  const kernels::Csr own = local.own.csr(), foreign = local.foreign.csr();
  const WriteEntries ofRow(largest);
  for (int row = 0; row < own.rows; ++row) {
    PetscReal most = 0;
    const auto raise = [&](PetscInt, PetscScalar entry) { most = std::max(most, PetscAbsScalar(entry)); };
    own.prefetchBeyond(row);
    own.forEachEntry(row, raise);
    if (foreign.rows > 0) foreign.forEachEntry(row, raise);
    ofRow[row] = most;
  }
}

/// What a recomputed norm may be, beside the one that a method has tested.
PetscReal allowedNorm(KSP ksp) {
  const KspState state = stateOf(ksp);
  const PetscReal size = normOf(state.rhs);
  if (state.normType == KSP_NORM_UNPRECONDITIONED) return 10 * std::max({state.rnorm, state.ttol, 1e-12 * size});
  return std::max(PenaltyRows::misleadingResidual(state.rtol) * size, state.abstol);
}

} // namespace

PetscReal correctRepeatedly(KSP ksp, SolveFunction solve, Vec residual, PetscReal size,
                            const std::function<PetscReal(Vec)> &relativeSize, int mostRounds) {
  const KspState state = stateOf(ksp);
  const ScopedValue reason(state.reason, state.reason);
  const ScopedValue quiet(state.failureIsError, PETSC_FALSE);
  const ScopedValue firstNorm(state.rnorm0, state.rnorm0);
  const ScopedValue target(state.ttol, state.ttol);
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

void warnOnce(PetscObject solver, const std::string &text) {
  if (std::exchange(attachment<bool>(solver, "SplitKitHasWarned"), true)) return;
  SkCall(PetscFPrintf(commOf(solver), PETSC_STDERR, "SplitKit warning: %s\n", text.c_str()));
}

void multiplyInSolve(KSP ksp, Mat matrix, Vec x, Vec y) { multiplyPrefetching(matrix, x, y, stateOf(ksp).op()); }

void computeResidual(KSP ksp, Vec residual) {
  const KspState state = stateOf(ksp);
  Mat matrix = nullptr;
  SkCall(KSPGetOperators(ksp, &matrix, nullptr));
  multiplyInSolve(ksp, matrix, state.solution, residual);
  SkCall(VecAYPX(residual, -1, state.rhs));
}

PetscReal testedNorm(KSP ksp, Vec residual) {
  if (stateOf(ksp).normType == KSP_NORM_UNPRECONDITIONED) return normOf(residual);
  const Owned<Vec> image = vectorLike(stateOf(ksp).solution);
  preconditionInSolve(ksp, residual, image);
  return normOf(image);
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
    survey.rows.emplace(aij, findRowMaxima);
    survey.matrix = Version::of(aij);
  }
  PenaltyRows &rows = *survey.rows;
  if (!rows.mayHideResidual(state.rhs)) return;

  const Owned<Vec> residual = vectorLike(state.rhs);
  computeResidual(ksp, residual);
  const PetscReal rhsSize = rows.weightedNorm(state.rhs);
  if (rhsSize == 0 || normOf(residual) <= state.abstol) return;
  const bool metRounding = state.reason == KSP_CONVERGED_HAPPY_BREAKDOWN;
  const PetscReal tolerance = std::max(state.rtol, metRounding ? normOf(residual) / normOf(state.rhs) : 0),
                  misleading = PenaltyRows::misleadingResidual(tolerance);
  // The rounding errors of the heavy rows would fill the norm of the next right-hand side in turn.
  const auto relativeSize = [&](Vec r) {
    const PetscReal size = rows.weightedNorm(r) / rhsSize;
    rows.dropNegligible(r, std::max(state.rtol, 1e-14) * rhsSize);
    return size;
  };
  PetscReal size = relativeSize(residual);
  if (size <= (rows.areExtreme() ? std::min(misleading, 10 * tolerance) : misleading)) return;
  if (state.test == KSPConvergedDefault) size = correctRepeatedly(ksp, solve, residual, size, relativeSize);
  if (size > misleading)
    warnOnce(asObject(ksp),
             format("the solution may be inaccurate. Some rows outweigh the others, as under a penalty, and hide "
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
  const Owned<Vec> residual = vectorLike(state.rhs);
  const PetscReal rhsSize = testedNorm(ksp, state.rhs);
  if (!std::isnormal(rhsSize)) return;
  const auto relativeSize = [&](Vec r) { return testedNorm(ksp, r) / rhsSize; };
  const PetscReal allowed = 10 * std::max({state.rtol, state.abstol / rhsSize, 1e-12});
  computeResidual(ksp, residual);
  PetscReal size = relativeSize(residual);
  if (size <= allowed) return;
  const bool ownTest = state.test != KSPConvergedDefault;
  if (!ownTest) size = correctRepeatedly(ksp, solve, residual, size, relativeSize);
  if (size <= allowed) return;
  computeResidual(ksp, residual);
  if (isAtRoundingLevel(ksp, normOf(residual))) return endAtRoundingLevel(ksp, residual, true);
  const std::string words = format("The true relative residual is %.1e, not the one that was tested. ", size) + remedy;
  if (ownTest) return warnOnce(asObject(ksp), words);
  state.reason = KSP_DIVERGED_BREAKDOWN;
  explainFailure(ksp, words);
}

bool claimIsDoubtful(KSP ksp) {
  const KspState state = stateOf(ksp);
  if (!claimsTolerance(ksp) || state.its == 0 || state.test == KSPConvergedBackwardError) return false;
  if (!hasEntries(operatorOf(state.pc))) return false;
  const Owned<Vec> residual = vectorLike(state.rhs);
  computeResidual(ksp, residual);
  return normOf(residual) > allowedNorm(ksp);
}

void settleDoubtfulClaim(KSP ksp, SolveFunction solve) {
  const KspState state = stateOf(ksp);
  const PetscReal allowed = allowedNorm(ksp), rhsSize = normOf(state.rhs);
  if (rhsSize == 0) return;
  const Owned<Vec> residual = vectorLike(state.rhs), change = vectorLike(state.solution);
  const auto recomputedNorm = [&] {
    computeResidual(ksp, residual);
    return normOf(residual);
  };
  // So that a size of ten times the tolerance is what is allowed.
  const PetscReal unit = allowed / (10 * std::max(state.rtol, 1e-14));
  PetscReal norm = recomputedNorm();
  bool isSingular = hasRunAway(ksp);
  if (!isSingular && state.normType != KSP_NORM_UNPRECONDITIONED) return;
  constexpr int mostRounds = 4;
  bool metRounding = state.test != KSPConvergedDefault && isAtRoundingLevel(ksp, norm);
  // An iterate that has grown along a null vector is at its level of rounding errors too, and only grows further.
  for (int round = 0; round < mostRounds && state.test == KSPConvergedDefault && !isSingular && !metRounding; ++round) {
    // A hundredfold gain that takes longer than the whole solve is not to be had.
    const ScopedValue limit(state.maxIts, std::min(state.maxIts, 2 * state.its + 10));
    SkCall(VecCopy(state.solution, change));
    correctRepeatedly(ksp, solve, residual, norm / unit, [&](Vec r) { return normOf(r) / unit; }, 1);
    norm = recomputedNorm();
    if (norm <= allowed) return;
    SkCall(VecAXPY(change, -1, state.solution));
    isSingular = isNullVector(ksp, change);
    metRounding = isAtRoundingLevel(ksp, norm);
  }
  if (isSingular) {
    endAsSingular(ksp, std::min(norm, rhsSize));
  } else if (metRounding) {
    endAtRoundingLevel(ksp, residual, true);
  } else {
    state.reason = KSP_DIVERGED_BREAKDOWN;
    recordFailureCause(ksp, format("The true relative residual is %.1e, not the one that %s has tested: use "
                                   "-%sksp_type refinement.",
                                   norm / rhsSize, typeNameOf(ksp), prefixOf(ksp).c_str()));
  }
  if (state.reason < 0 && norm > rhsSize) SkCall(VecZeroEntries(state.solution));
  state.rnorm = recomputedNorm();
}

} // namespace splitkit
