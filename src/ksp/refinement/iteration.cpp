#include "ksp/refinement/iteration.hpp"

#include "ksp/solver_type.hpp"
#include "petsc/pc_state.hpp"
#include "support/matrices.hpp"

namespace splitkit::refinement {

namespace {

/// By how much the recurrence may fall before the residual is recomputed.
constexpr PetscReal gainInSingle = 1e-4, gainInDouble = 1e-12;

} // namespace

Iteration::Iteration(KSP ksp, PackedSystem &system, const Strategy &requested)
    : ksp_(ksp), state_(stateOf(ksp)), system_(system), requested_(requested), residual_(state_.work[0]),
      correction_(state_.work[1]) {}

void Iteration::run() {
  if (!start()) return;
  while (!state_.reason) step();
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
  inner_.reset();
  system_.prepare(requested_.precision);
  control_.emplace(requested_, system_.isLinear(), system_.isLight());
  startInnerMethod();
}

bool Iteration::changesPreconditioner(PetscReal norm, PetscReal goal, bool isFailing) {
  Preconditioner *ours = Preconditioner::of(state_.pc);
  if (!ours || state_.normType == KSP_NORM_NONE || !ours->reconsider({system_.applications(), norm, goal, isFailing}))
    return false;
  if (!isTrue_) correct(norm < trueNorm_);
  stateOf(state_.pc).failure = PC_NOERROR;
  inner_.reset();
  system_.discardVectors();
  test();
  if (!state_.reason) takeUpPreconditioner();
  return true;
}

void Iteration::startInnerMethod() {
  const Strategy &strategy = control_->strategy();
  inner_ = strategy.method == KSP_REFINEMENT_GCR ? makeGcr(system_, static_cast<int>(strategy.restart))
                                                 : makeBiCgStab(system_);
  inner_->restart(residual_, trueNorm_);
  control_->begin(trueNorm_);
}

void Iteration::step() {
  // PETSc's test sets this, also from inside one of the application's, which may ask for more.
  const PetscReal target = state_.ttol < trueNorm_ ? state_.ttol : 0;
  const PetscReal goal = target > 0 ? target : state_.rtol * state_.rnorm0;
  const bool roundsMatrix = system_.isSingle() || control_->strategy().precision == SPLITKIT_PRECISION_MIXED;
  const PetscReal refreshAt = std::max(target, (roundsMatrix ? gainInSingle : gainInDouble) * trueNorm_);
  const PetscReal claimed = state_.rnorm = inner_->step(target), before = trueNorm_;
  isTrue_ = false;
  ++state_.its;

  StrategyControl::Verdict verdict = control_->judgeStep(claimed, goal, system_.isSingle());
  if (claimed > state_.divtol * state_.rnorm0 && control_->strategy().method == KSP_REFINEMENT_BICGSTAB)
    verdict = StrategyControl::failing;
  if (verdict != StrategyControl::goOn || claimed <= refreshAt || inner_->needsRestart() || state_.its >= state_.maxIts)
    correct(verdict == StrategyControl::failing ? claimed < before : true);
  monitorResidual(ksp_);
  test();
  if (state_.reason && !isTrue_) {
    correct(std::isfinite(claimed));
    test();
  }
  if (state_.reason) return;

  if (isTrue_ && verdict == StrategyControl::goOn) verdict = control_->judgeCorrection(trueNorm_, claimed, before);
  // Trouble in single precision, or at the level of rounding errors, is not the preconditioner's.
  const bool blamesPreconditioner = verdict == StrategyControl::failing && !control_->metRounding() &&
                                    (!system_.isSingle() || !std::isfinite(claimed));
  if (changesPreconditioner(state_.rnorm, goal, blamesPreconditioner) || !isTrue_) return;
  if (verdict == StrategyControl::goOn)
    inner_->restart(residual_, trueNorm_);
  else if (verdict == StrategyControl::changed)
    startInnerMethod();
  else
    fallBack(claimed);
}

void Iteration::fallBack(PetscReal claimed) {
  const KSPConvergedReason ifNotFinite = std::isfinite(claimed) ? KSP_CONVERGED_ITERATING : reasonForInfinity(ksp_);
  if (ifNotFinite == KSP_DIVERGED_PC_FAILED || !control_->fallBack(system_.isSingle())) {
    state_.reason = ifNotFinite;
    if (!state_.reason) giveUp();
    return;
  }
  inner_.reset();
  system_.discardVectors();
  system_.prepare(control_->strategy().precision);
  startInnerMethod();
}

/// Adds the correction to the solution if it is worth having, and recomputes the residual.
void Iteration::correct(bool worthwhile) {
  isTrue_ = true;
  state_.rnorm = trueNorm_;
  if (!worthwhile) return;
  storeCorrection(correction_);
  SkCall(VecAXPY(state_.solution, 1, correction_));
  // A smoother has no use for its last residual.
  if (state_.normType != KSP_NORM_NONE || state_.its < state_.maxIts) recomputeResidual(false);
}

void Iteration::storeCorrection(Vec target) {
  inner_->storeCorrection(target);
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
  if (control_->metRounding() && strategyInUse().precision == SPLITKIT_PRECISION_DOUBLE)
    remedy = "That is the level of rounding errors for this system: loosen -" + prefix + "ksp_rtol.";
  else if (control_->metRounding())
    remedy = "Single precision gains no more on this matrix: use -" + prefix + "ksp_refinement_precision auto.";
  breakDown(ksp_, format("The residual norm, at first %.3g, stagnates at %.3g. %s", state_.rnorm0, trueNorm_,
                         remedy.c_str()));
}

Strategy Iteration::strategyInUse() const {
  if (!control_) return requested_;
  Strategy used = control_->strategy();
  if (used.precision != SPLITKIT_PRECISION_MIXED)
    used.precision = system_.isSingle() ? SPLITKIT_PRECISION_SINGLE : SPLITKIT_PRECISION_DOUBLE;
  return used;
}

} // namespace splitkit::refinement
