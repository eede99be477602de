#include "ksp/refinement/iteration.hpp"

#include "ksp/solver_type.hpp"
#include "petsc/pc_state.hpp"
#include "solvers/outcome/sharp_residual.hpp"
#include "support/matrices.hpp"

namespace splitkit::refinement {

Iteration::Iteration(KSP ksp, PackedSystem &system, VectorPool &pool, const Strategy &requested)
    : ksp_(ksp), state_(stateOf(ksp)), system_(system), pool_(pool), requested_(requested), residual_(state_.work[0]),
      correction_(state_.work[1]) {}

void Iteration::run() {
  if (!start()) return;
  while (!state_.reason) step();
  if (state_.reason > 0) keepHabits(state_.pc, corrector_->control().habits());
  if (state_.reason == KSP_DIVERGED_NANORINF || state_.reason == KSP_DIVERGED_PC_FAILED) system_.discardVectors();
}

bool Iteration::start() {
  const bool setUpFailed = onAnyRank(commOf(ksp_), state_.reason == KSP_DIVERGED_PC_FAILED);
  state_.its = 0;
  state_.ttol = 0;
  recomputeResidual(state_.guessIsZero);
  if (setUpFailed || !std::isfinite(trueNorm_)) {
    state_.reason = setUpFailed ? KSP_DIVERGED_PC_FAILED : reasonForInfinity(ksp_);
    return false;
  }
  monitorResidual(ksp_);
  test();
  if (state_.reason) return false;
  system_.beginSolve();
  takeUpPreconditioner();
  return true;
}

void Iteration::takeUpPreconditioner() {
  const OuterHabits habits = habitsWith(state_.pc);
  system_.prepare(precisionFor(requested_, habits), state_.op());
  corrector_.emplace(system_, pool_, requested_, habits).start(residual_, trueNorm_);
}

bool Iteration::changesPreconditioner(PetscReal goal, bool isFailing) {
  Preconditioner *ours = Preconditioner::of(state_.pc);
  const Progress progress{system_.applications(), corrector_->balancedNorm(), corrector_->balanced(goal), isFailing};
  if (!ours || state_.normType == KSP_NORM_NONE || !ours->reconsider(progress)) return false;
  if (!isTrue_) correct(corrector_->hasGained());
  stateOf(state_.pc).failure = PC_NOERROR;
  system_.discardVectors();
  test();
  if (!state_.reason) takeUpPreconditioner();
  return true;
}

void Iteration::step() {
  // PETSc's test sets this, also from inside one of the application's, which may ask for more.
  const PetscReal target = state_.ttol < trueNorm_ ? state_.ttol : 0;
  const PetscReal goal = target > 0 ? target : state_.rtol * state_.rnorm0;
  std::optional<Corrector::Step> step;
  while (!step) {
    corrector_->request();
    system_.serveRequests();
    step = corrector_->advance(target, goal, state_.divtol);
  }
  const PetscReal claimed = state_.rnorm = step->claimed.users;
  isTrue_ = false;
  ++state_.its;

  if (step->needsTrueResidual || state_.its >= state_.maxIts)
    correct(step->verdict != StrategyControl::failing || corrector_->hasGained());
  monitorResidual(ksp_);
  test();
  if (state_.reason && !isTrue_) {
    correct(std::isfinite(claimed));
    test();
  }
  if (state_.reason) return;

  const StrategyControl::Verdict verdict = isTrue_ ? corrector_->judge(*step, residual_, trueNorm_) : step->verdict;
  // Trouble in single precision, or at the level of rounding errors, is not the preconditioner's.
  const bool blamesPreconditioner = verdict == StrategyControl::failing && !corrector_->control().metRounding() &&
                                    (!system_.isSingle() || !std::isfinite(claimed));
  if (changesPreconditioner(goal, blamesPreconditioner) || !isTrue_) return;
  verdict == StrategyControl::failing ? fallBack(claimed) : corrector_->resume(verdict, residual_);
}

void Iteration::fallBack(PetscReal claimed) {
  const KSPConvergedReason ifNotFinite = std::isfinite(claimed) ? KSP_CONVERGED_ITERATING : reasonForInfinity(ksp_);
  if (ifNotFinite == KSP_DIVERGED_PC_FAILED || !corrector_->control().fallBack(system_.isSingle())) {
    state_.reason = ifNotFinite;
    if (!state_.reason) giveUp();
    return;
  }
  system_.discardVectors();
  system_.prepare(corrector_->control().strategy().precision, state_.op());
  corrector_->start(residual_, trueNorm_);
}

/// Adds the correction to the solution if it is worth having, and recomputes the residual.
void Iteration::correct(bool worthwhile) {
  const bool seemedConverged = state_.rnorm <= state_.ttol;
  isTrue_ = true;
  state_.rnorm = trueNorm_;
  if (!worthwhile) return;
  storeCorrection(correction_);
  SkCall(VecAXPY(state_.solution, 1, correction_));
  // A smoother has no use for its last residual.
  if (state_.normType != KSP_NORM_NONE || state_.its < state_.maxIts) recomputeResidual(false);
  // If rounding errors alone keep the solve from its goal, the next correction must not chase those of the residual.
  constexpr PetscReal withinReach = 2;
  if (seemedConverged && !system_.isSingle() && trueNorm_ > state_.ttol && trueNorm_ < withinReach * state_.ttol)
    sharpenResidual(ksp_, residual_);
}

void Iteration::storeCorrection(Vec target) {
  corrector_->storeCorrection(target);
  MatNullSpace nullSpace = query(state_.transposed ? MatGetTransposeNullSpace : MatGetNullSpace, operatorOf(state_.pc));
  if (nullSpace) SkCall(MatNullSpaceRemove(nullSpace, target));
}

void Iteration::recomputeResidual(bool iterateIsZero) {
  computeResidual(ksp_, residual_, iterateIsZero);
  state_.rnorm = trueNorm_ = normOf(residual_);
}

void Iteration::buildSolution(Vec target) {
  if (isTrue_)
    SkCall(VecZeroEntries(target));
  else
    storeCorrection(target);
  SkCall(VecAXPY(target, 1, state_.solution));
}

void Iteration::test() {
  testResidual(ksp_);
  if (state_.reason == KSP_DIVERGED_DTOL && corrector_ && corrector_->onlySeemsToDiverge(state_.divtol))
    state_.reason = KSP_CONVERGED_ITERATING;
  if (!state_.reason && isTrue_ && trueNorm_ == 0) state_.reason = KSP_CONVERGED_ATOL;
  if (!state_.reason && state_.its >= state_.maxIts)
    state_.reason = state_.normType == KSP_NORM_NONE ? KSP_CONVERGED_ITS : KSP_DIVERGED_ITS;
}

void Iteration::giveUp() {
  // Whoever tests no norm has asked for some steps, and takes what they give.
  if (state_.normType == KSP_NORM_NONE || state_.test == KSPConvergedSkip) {
    state_.reason = KSP_CONVERGED_ITS;
    return;
  }
  const std::string prefix = prefixOf(ksp_);
  std::string remedy = "The preconditioner is too weak for this matrix, or the system has no solution.";
  if (corrector_->control().metRounding() && strategyInUse().precision == SPLITKIT_PRECISION_DOUBLE)
    remedy = "That is the level of rounding errors for this system: loosen -" + prefix + "ksp_rtol.";
  else if (corrector_->control().metRounding())
    remedy = "Single precision gains no more on this matrix: use -" + prefix + "ksp_refinement_precision auto.";
  breakDown(ksp_, format("The residual norm, at first %.3g, stagnates at %.3g. %s", state_.rnorm0, trueNorm_,
                         remedy.c_str()));
}

Strategy Iteration::strategyInUse() const { return corrector_ ? corrector_->strategyInUse() : requested_; }

} // namespace splitkit::refinement
