#include "ksp/stationary_sweep.hpp"

#include "ksp/solver_type.hpp"
#include "solvers/inner/inner_solver.hpp"
#include "solvers/outcome/corrections.hpp"
#include "support/vectors.hpp"

#include <splitkit/backward_error.h>

namespace splitkit {

StationarySweep::StationarySweep(KSP ksp, KSPStationaryScheme scheme)
    : ksp_(ksp), state_(stateOf(ksp)), direct_(scheme == KSP_STATIONARY_DIRECT), op_(state_.op()),
      ours_(Preconditioner::of(state_.pc)), residual_(state_.work[0]), correction_(state_.work[1]) {
  SkCall(PCSetUp(state_.pc));
  if (!hasType(state_.pc, PCKSP)) return;
  SkCall(PCKSPGetKSP(state_.pc, &pmatSolver_));
  SkCall(KSPBackwardErrorSetFromOptions(pmatSolver_));
  if (hasType(pmatSolver_, KSPPREONLY)) pmatSolver_ = nullptr;
}

void StationarySweep::requireDirectSchemeApplies() {
  if (!direct_ || ours_ || pmatSolver_) return;
  // A PC that solves with M leaves a residual that is small beside the product of M with rough data of the same size.
  Mat m = nullptr;
  SkCall(KSPGetOperators(ksp_, nullptr, &m));
  const Owned<Vec> rhs = vectorLike(residual_);
  fillSeeded(residual_, 1);
  SkCall(VecShift(residual_, -0.5));
  multiplyInSolve(ksp_, m, residual_, rhs);
  preconditionInSolve(ksp_, rhs, correction_);
  multiplyInSolve(ksp_, m, correction_, residual_);
  SkCall(VecAXPY(residual_, -1, rhs));
  const PetscReal miss = normOf(residual_), size = normOf(rhs);
  // A PC that failed gives no finite miss, and the iteration reports that.
  SkCheck(!std::isfinite(miss) || miss <= 1e-6 * size, commOf(ksp_), PETSC_ERR_ARG_INCOMP,
          "The direct scheme takes M from the preconditioning matrix, but PC %s does not solve with that matrix (it "
          "leaves a relative residual of %.1e). "
          "Pass M as the last argument of KSPSetOperators() and use -pc_type lu or ksp, or use -ksp_stationary_scheme "
          "residual",
          typeNameOf(state_.pc), miss / size);
}

Vec StationarySweep::updateResidual(bool iterateIsZero) {
  correctionIsCurrent_ = false;
  computeResidual(ksp_, residual_, iterateIsZero);
  return residual_;
}

Vec StationarySweep::preconditionedResidual() {
  if (!correctionIsCurrent_) preconditionInSolve(ksp_, residual_, correction_);
  correctionIsCurrent_ = true;
  return correction_;
}

void StationarySweep::advance(int stage) {
  Vec x = state_.solution;
  if (direct_ && (ours_ || pmatSolver_)) {
    if (ours_) {
      ours_->advanceStage(stage, residual_, x, correction_, op_);
    } else {
      solveFromIterate(pmatSolver_, residual_, x, correction_, op_);
      SkCall(KSPCheckSolve(pmatSolver_, state_.pc, x));
    }
    removeNullSpaceInSolve(ksp_, x);
  } else if (ours_ && ours_->stageCount() > 1) {
    ours_->solveStage(stage, residual_, correction_, op_);
    removeNullSpaceInSolve(ksp_, correction_);
    SkCall(VecAXPY(x, 1, correction_));
  } else {
    SkCall(VecAXPY(x, 1, preconditionedResidual()));
  }
}

void StationarySweep::step() {
  const int stages = ours_ ? ours_->stageCount() : 1;
  for (int k = 0; k < stages; ++k) {
    if (k > 0) updateResidual(false);
    advance(op_ == Op::plain ? k : stages - 1 - k);
  }
}

} // namespace splitkit
