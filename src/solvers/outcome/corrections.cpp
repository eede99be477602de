#include "solvers/outcome/corrections.hpp"

#include "solvers/outcome/failure_cause.hpp"
#include "support/collective.hpp"
#include "support/penalty_rows.hpp"
#include "support/vectors.hpp"
#include "support/view.hpp"

#include <petsc/private/kspimpl.h>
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
  return ksp->reason > 0 && ksp->reason != KSP_CONVERGED_ITS && ksp->normtype != KSP_NORM_NONE;
}

/// Corrects the solution until `relativeSize` of its residual, at first `size`, is near the tolerance or stops falling.
/// Returns that size. `relativeSize` may alter the residual, which is then the next right-hand side. The solver keeps
/// its reason and, with the further steps added, its count.
PetscReal correctRepeatedly(KSP ksp, SolveFunction solve, Vec residual, PetscReal size,
                            const std::function<PetscReal(Vec)> &relativeSize) {
  constexpr int mostRounds = 12;
  const ScopedValue reason(ksp->reason, ksp->reason);
  const ScopedValue quiet(ksp->errorifnotconverged, PETSC_FALSE);
  const ScopedValue firstNorm(ksp->rnorm0, ksp->rnorm0);
  const Owned<Vec> best = vectorLike(ksp->vec_sol);
  const PetscReal goal = std::max(ksp->rtol, 1e-14);
  for (int round = 0; round < mostRounds && size > 2 * goal && ksp->its < ksp->max_it; ++round) {
    const PetscInt steps = ksp->its;
    const ScopedValue limit(ksp->max_it, ksp->max_it - steps);
    SkCall(VecCopy(ksp->vec_sol, best));
    solveForCorrection(ksp, solve, residual, std::clamp(0.5 * goal / size, std::min(goal, 1e-2), 1e-2));
    ksp->its += steps;
    computeResidual(ksp, residual);
    const PetscReal reached = relativeSize(residual);
    // A round may leave the size as it is while it settles the heavy rows.
    if (!std::isfinite(reached) || reached > 1e3 * size || (ksp->reason < 0 && reached > size)) {
      SkCall(VecCopy(best, ksp->vec_sol));
      break;
    }
    size = reached;
    if (ksp->reason < 0) break;
  }
  return size;
}

} // namespace

void warnOnce(KSP ksp, const std::string &text) {
  if (std::exchange(attachment<bool>(asObject(ksp), "SplitKitHasWarned"), true)) return;
  SkCall(PetscFPrintf(commOf(ksp), PETSC_STDERR, "SplitKit warning: %s\n", text.c_str()));
}

void computeResidual(KSP ksp, Vec residual) {
  Mat matrix = nullptr;
  SkCall(KSPGetOperators(ksp, &matrix, nullptr));
  SkCall(KSP_MatMult(ksp, matrix, ksp->vec_sol, residual));
  SkCall(VecAYPX(residual, -1, ksp->vec_rhs));
}

bool takesInitialGuess(KSP ksp) {
  PetscBool faulty = PETSC_FALSE;
  SkCall(PetscObjectTypeCompareAny(asObject(ksp), &faulty, KSPCGS, KSPTFQMR, KSPBCGSL, KSPIBCGS, ""));
  return !hasType(ksp, KSPPREONLY) && !(faulty && ksp->pc_side == PC_RIGHT);
}

void forgetInitialGuess(KSP ksp) {
  if (hasType(ksp, KSPBCGS) && ksp->ops->reset) SkCall(ksp->ops->reset(ksp));
}

void solveForCorrection(KSP ksp, SolveFunction solve, Vec residual, PetscReal tolerance) {
  const Owned<Vec> start = vectorLike(ksp->vec_sol);
  SkCall(VecCopy(ksp->vec_sol, start));
  SkCall(VecZeroEntries(ksp->vec_sol));
  forgetInitialGuess(ksp);
  const ScopedValue rhs(ksp->vec_rhs, residual);
  const ScopedValue fromZero(ksp->guess_zero, PETSC_TRUE);
  const ScopedValue scoped(ksp->rtol, tolerance);
  ksp->reason = KSP_CONVERGED_ITERATING;
  SkCall(solve(ksp));
  SkCall(VecAXPY(ksp->vec_sol, 1, start));
}

void solvePastPenaltyRows(KSP ksp, SolveFunction solve, Mat aij) {
  const bool testsResidual = ksp->normtype == KSP_NORM_UNPRECONDITIONED || ksp->converged == KSPConvergedBackwardError;
  if (!testsResidual || !claimsTolerance(ksp)) return;
  PenaltySurvey &survey = attachment<PenaltySurvey>(asObject(ksp), "SplitKitPenaltyRows");
  if (onAnyRank(commOf(ksp), survey.matrix != Version::of(aij))) {
    survey.rows.emplace(aij);
    survey.matrix = Version::of(aij);
  }
  PenaltyRows &rows = *survey.rows;
  if (!rows.mayHideResidual(ksp->vec_rhs)) return;

  const Owned<Vec> residual = vectorLike(ksp->vec_rhs);
  computeResidual(ksp, residual);
  const PetscReal rhsSize = rows.weightedNorm(ksp->vec_rhs), misleading = PenaltyRows::misleadingResidual(ksp->rtol);
  if (rhsSize == 0 || normOf(residual) <= ksp->abstol) return;
  // The rounding errors of the heavy rows would fill the norm of the next right-hand side in turn.
  const auto relativeSize = [&](Vec r) {
    const PetscReal size = rows.weightedNorm(r) / rhsSize;
    rows.dropNegligible(r, std::max(ksp->rtol, 1e-14) * rhsSize);
    return size;
  };
  PetscReal size = relativeSize(residual);
  if (size <= (rows.areExtreme() ? std::min(misleading, 10 * ksp->rtol) : misleading)) return;
  if (ksp->converged == KSPConvergedDefault) size = correctRepeatedly(ksp, solve, residual, size, relativeSize);
  if (size > misleading)
    warnOnce(ksp, format("the solution may be inaccurate. Some rows outweigh the others, as under a penalty, and hide "
                         "them from the convergence test: with rows of equal size the relative residual is %.1e. "
                         "Scale those rows, or use -%sksp_type gmres -%sksp_norm_type preconditioned.",
                         size, prefixOf(ksp).c_str(), prefixOf(ksp).c_str()));
}

void solveToTrueResidual(KSP ksp, SolveFunction solve) {
  const std::string remedy = format("The method %s needs a linear preconditioner, which rough inner solves and single "
                                    "precision do not give: use -%sksp_type fgmres.",
                                    asObject(ksp)->type_name, prefixOf(ksp).c_str());
  if (ksp->reason == KSP_DIVERGED_BREAKDOWN || ksp->reason == KSP_DIVERGED_DTOL || ksp->reason == KSP_DIVERGED_ITS)
    return explainFailure(ksp, remedy);
  if (!claimsTolerance(ksp) || ksp->converged == KSPConvergedBackwardError) return;
  const Owned<Vec> residual = vectorLike(ksp->vec_rhs), image = vectorLike(ksp->vec_sol);
  const auto testedNorm = [&](Vec r) {
    if (ksp->normtype == KSP_NORM_UNPRECONDITIONED) return normOf(r);
    SkCall(KSP_PCApply(ksp, r, image));
    return normOf(image);
  };
  const PetscReal rhsSize = testedNorm(ksp->vec_rhs);
  if (!std::isnormal(rhsSize)) return;
  const auto relativeSize = [&](Vec r) { return testedNorm(r) / rhsSize; };
  const PetscReal allowed = 10 * std::max({ksp->rtol, ksp->abstol / rhsSize, 1e-12});
  computeResidual(ksp, residual);
  PetscReal size = relativeSize(residual);
  if (size <= allowed) return;
  const bool ownTest = ksp->converged != KSPConvergedDefault;
  if (!ownTest) size = correctRepeatedly(ksp, solve, residual, size, relativeSize);
  if (size <= allowed) return;
  const std::string words = format("The true relative residual is %.1e, not the one that was tested. ", size) + remedy;
  if (ownTest) return warnOnce(ksp, words);
  ksp->reason = KSP_DIVERGED_BREAKDOWN;
  explainFailure(ksp, words);
}

} // namespace splitkit
