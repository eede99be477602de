#include "ksp/refinement/iteration.hpp"

#include "ksp/solver_type.hpp"
#include "petsc/pc_state.hpp"
#include "solvers/outcome/callers.hpp"
#include "solvers/outcome/range.hpp"
#include "solvers/outcome/rounding.hpp"
#include "solvers/outcome/sharp_residual.hpp"
#include "support/matrices.hpp"

namespace splitkit::refinement {

Iteration::Iteration(KSP ksp, PackedSystem &system, VectorPool &pool, const Strategy &requested)
    : ksp_(ksp), state_(stateOf(ksp)), system_(system), pool_(pool), requested_(requested), residual_(state_.work[0]),
      correction_(state_.work[1]), best_(state_.work[2]) {}

void Iteration::run() {
  if (!start()) return;
  while (!state_.reason) isPlain_ ? stepPlainly() : step();
  if (state_.reason > 0) keepHabits(state_.pc, corrector_->control().habits());
  if (state_.reason == KSP_DIVERGED_NANORINF || state_.reason == KSP_DIVERGED_PC_FAILED) system_.discardVectors();
  // An outer method can do more with the latest iterate than with none.
  const bool isRough = state_.reason == KSP_DIVERGED_ITS && isPartOfPreconditioner(state_.pc, ksp_);
  if (state_.reason < 0 && !isRough && !(trueNorm_ <= bestNorms_.users)) returnToBest();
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
  state_.rnorm0 = trueNorm_;
  monitorResidual(ksp_);
  test();
  if (state_.reason) return false;
  system_.beginSolve();
  takeUpPreconditioner();
  keepIfBest();
  return true;
}

void Iteration::takeUpPreconditioner() {
  const OuterHabits habits = habitsWith(state_.pc);
  system_.prepare(precisionFor(requested_, habits), state_.op());
  corrector_.emplace(system_, pool_, requested_, habits);
  isPlain_ = system_.isNearlyExact() && requested_.method == KSP_REFINEMENT_AUTO && asksForSolution(ksp_);
  isPlain_ ? corrector_->follow(residual_, trueNorm_) : corrector_->start(residual_, trueNorm_);
}

bool Iteration::changesPreconditioner(PetscReal goal, bool isFailing) {
  Preconditioner *ours = Preconditioner::of(state_.pc);
  const Progress progress{system_.applications(), corrector_->balancedNorm(), corrector_->balanced(goal), isFailing,
                          corrector_->firstNorm()};
  if (!ours || state_.normType == KSP_NORM_NONE || !ours->reconsider(progress)) return false;
  if (!isTrue_) correct(corrector_->hasGained());
  returnToBestIfFarWorse();
  stateOf(state_.pc).failure = PC_NOERROR;
  system_.discardVectors();
  test();
  if (state_.reason) return true;
  takeUpPreconditioner();
  keepIfBest();
  return true;
}

/// PETSc's test sets this, also from inside one of the application's, which may ask for more.
PetscReal Iteration::target() const { return state_.ttol < trueNorm_ ? state_.ttol : 0; }
PetscReal Iteration::goal() const { return target() > 0 ? target() : goalOf(ksp_); }

/// Classical refinement, x += B·r, for as long as each step gains digits. Its one product gives the true residual too.
void Iteration::stepPlainly() {
  const PetscReal before = trueNorm_;
  system_.applyPreconditioner(residual_, corrector_->balancedNorm(), pool_.at<double>(system_, 0),
                              pool_.at<double>(system_, 1), correction_);
  removeNullSpace(correction_);
  SkCall(VecAXPY(state_.solution, 1, correction_));
  recomputeResidual(false);
  if (trueNorm_ < before) {
    ++state_.its;
    RangeWatch::noteStep(ksp_);
    monitorResidual(ksp_);
    test();
    if (state_.reason) return;
    corrector_->follow(residual_, trueNorm_);
    keepIfBest();
    if (changesPreconditioner(goal(), false)) return;
  } else {
    returnToBest();
  }
  constexpr PetscReal slowestRate = 1e-2;
  isPlain_ = trueNorm_ <= slowestRate * before;
  if (!isPlain_) corrector_->start(residual_, trueNorm_);
}

void Iteration::step() {
  const PetscReal target = this->target(), goal = this->goal();
  std::optional<Corrector::Step> step;
  while (!step) {
    corrector_->request();
    system_.serveRequests();
    step = corrector_->advance(target, goal, state_.divtol);
  }
  const PetscReal claimed = state_.rnorm = step->claimed.users;
  isTrue_ = false;
  ++state_.its;
  RangeWatch::noteStep(ksp_);

  if (step->needsTrueResidual || state_.its >= state_.maxIts)
    correct(step->verdict != StrategyControl::failing || corrector_->hasGained());
  monitorResidual(ksp_);
  test();
  if (state_.reason && !isTrue_) {
    correct(std::isfinite(claimed));
    test();
  }
  // Another strategy may do better, unless a test of the program's own has called a halt.
  const bool diverges =
      state_.reason == KSP_DIVERGED_DTOL && state_.its < state_.maxIts && state_.rnorm / state_.divtol >= state_.rnorm0;
  if (diverges) state_.reason = KSP_CONVERGED_ITERATING;
  if (!state_.reason) respond(*step, goal, diverges);
}

/// Finds the way on after a step that has not ended the solve.
void Iteration::respond(const Corrector::Step &step, PetscReal goal, bool diverges) {
  const PetscReal claimed = step.claimed.users;
  if (!std::isfinite(claimed) && system_.operatorHasFailed()) {
    state_.reason = KSP_DIVERGED_NANORINF;
    return blameSystem(ksp_, "The operator has made NaN or Inf of a finite vector. If it takes differences of a "
                             "function, they have left its domain: start from a better guess.");
  }
  const StrategyControl::Verdict verdict = isTrue_ ? corrector_->judge(step, residual_, trueNorm_) : step.verdict;
  const bool isFailing = diverges || verdict == StrategyControl::failing;
  if (isTrue_) {
    if (meetsLimitOfSystem(step, isFailing)) return;
    if (isFailing) returnToBestIfFarWorse();
    keepIfBest();
  }
  // Trouble with a rounded matrix, at the level of rounding errors, or with a peak of BiCGSTAB's that GCR would not
  // have, is not the preconditioner's.
  const bool mayTurnToGcr = std::isfinite(claimed) && requested_.method == KSP_REFINEMENT_AUTO &&
                            strategyInUse().method == KSP_REFINEMENT_BICGSTAB && !corrector_->control().metRounding();
  const bool blamesPreconditioner =
      isFailing && !mayTurnToGcr &&
      (strategyInUse().precision == SPLITKIT_PRECISION_DOUBLE || !std::isfinite(claimed) ||
       (!system_.isSingle() && !corrector_->control().metRounding()));
  if ((!isAtRoundingLevel_ && changesPreconditioner(goal, blamesPreconditioner)) || !isTrue_) return;
  isFailing ? fallBack(claimed, diverges) : corrector_->resume(verdict, residual_);
}

/// After a correction that has disappointed, ends the solve if no method could do better.
bool Iteration::meetsLimitOfSystem(const Corrector::Step &step, bool isFailing) {
  const StrategyControl &control = corrector_->control();
  if (!asksForSolution(ksp_) || !std::isfinite(step.claimed.users)) return false;
  const bool takesTheBest = takesTheBestPossible(ksp_), hasStalled = isFailing || control.hasMissed();
  const PetscReal deep = PETSC_SQRT_MACHINE_EPSILON * state_.rnorm0;
  if (!hasStalled && !(takesTheBest && trueNorm_ < deep && trueNorm_ > 2 * step.claimed.users)) return false;

  if (hasStalled && hasCorrected_ && !system_.isSingle() && isNullVector(ksp_, correction_)) {
    returnToBest();
    // A singular system with a solution ends so too, once only rounding errors are left of its right-hand side.
    if (trueNorm_ < deep)
      endAtRoundingLevel(ksp_, residual_, takesTheBest);
    else
      endAsSingular(ksp_, trueNorm_);
    return true;
  }
  constexpr PetscReal outOfReach = 0.1;
  const bool isLastResort = isFailing && !system_.isSingle();
  isAtRoundingLevel_ = isLastResort && control.metRounding() ? isAtRoundingLevel(ksp_, trueNorm_, wideMargin)
                                                             : isAtRoundingLevel(ksp_, trueNorm_);
  const bool isHopeless = isLastResort || (state_.ttol > 0 && state_.ttol < outOfReach * trueNorm_);
  if (!isAtRoundingLevel_ || !(takesTheBest || isHopeless)) return false;
  endAtRoundingLevel(ksp_, residual_, takesTheBest);
  return true;
}

void Iteration::fallBack(PetscReal claimed, bool diverges) {
  const KSPConvergedReason ifNotFinite = std::isfinite(claimed) ? KSP_CONVERGED_ITERATING : reasonForInfinity(ksp_);
  if (ifNotFinite == KSP_DIVERGED_PC_FAILED || !corrector_->control().fallBack(system_.isSingle())) {
    state_.reason = ifNotFinite;
    if (!state_.reason) giveUp(diverges);
    return;
  }
  system_.discardVectors();
  system_.prepare(corrector_->control().strategy().precision, state_.op());
  corrector_->start(residual_, trueNorm_);
}

/// With the corrector's norm that of the present iterate.
void Iteration::keepIfBest() {
  if (!asksForSolution(ksp_) || !(trueNorm_ < bestNorms_.users)) return;
  bestNorms_ = {trueNorm_, corrector_->balancedNorm()};
  bestIsZero_ = state_.its == 0 && state_.guessIsZero;
  if (!bestIsZero_) SkCall(VecCopy(state_.solution, best_));
}

void Iteration::returnToBest() {
  if (!std::isfinite(bestNorms_.users)) return;
  SkCall(bestIsZero_ ? VecZeroEntries(state_.solution) : VecCopy(best_, state_.solution));
  recomputeResidual(bestIsZero_);
}

void Iteration::returnToBestIfFarWorse() {
  if (trueNorm_ > 2 * bestNorms_.users && system_.weights().balancedNorm(residual_, trueNorm_) > bestNorms_.balanced)
    returnToBest();
}

/// Adds the correction to the solution if it is worth having, and recomputes the residual.
void Iteration::correct(bool worthwhile) {
  const bool seemedConverged = state_.rnorm <= state_.ttol;
  isTrue_ = true;
  state_.rnorm = trueNorm_;
  hasCorrected_ = worthwhile;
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
  removeNullSpace(target);
}

void Iteration::removeNullSpace(Vec correction) const {
  MatNullSpace nullSpace = query(state_.transposed ? MatGetTransposeNullSpace : MatGetNullSpace, operatorOf(state_.pc));
  if (nullSpace) SkCall(MatNullSpaceRemove(nullSpace, correction));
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

void Iteration::giveUp(bool diverges) {
  if (!asksForSolution(ksp_)) {
    state_.reason = KSP_CONVERGED_ITS;
    return;
  }
  const std::string prefix = prefixOf(ksp_);
  const std::string symptom = format("The iteration %s: the least residual norm was %.2g of the first.",
                                     diverges ? "diverges" : "stagnates", bestNorms_.users / state_.rnorm0);
  breakDown(ksp_, symptom, "The preconditioner is too weak for this matrix: try -" + prefix + "pc_type splitkit.");
  if (diverges) state_.reason = KSP_DIVERGED_DTOL;
  if (corrector_->control().metRounding() && strategyInUse().precision != SPLITKIT_PRECISION_DOUBLE)
    recordFailureCause(ksp_, symptom + " Single precision gains no more on this matrix: use -" + prefix +
                                 "ksp_refinement_precision auto.");
}

Strategy Iteration::strategyInUse() const { return corrector_ ? corrector_->strategyInUse() : requested_; }

} // namespace splitkit::refinement
