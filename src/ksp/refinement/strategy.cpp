#include "ksp/refinement/strategy.hpp"

#include <algorithm>
#include <cmath>

namespace splitkit::refinement {

namespace {

/// A peak of BiCGSTAB's residual costs as many digits as it is high.
constexpr PetscReal highestSinglePeak = 1e3;

/// GCR may come to keep this many times the vectors that it started with.
constexpr PetscInt mostRestartGrowth = 4;

} // namespace

OuterHabits habitsWith(PC pc) {
  Preconditioner *ours = Preconditioner::of(pc);
  return ours && ours->outerHabits() ? *ours->outerHabits() : OuterHabits{};
}

void keepHabits(PC pc, const OuterHabits &habits) {
  if (Preconditioner *ours = Preconditioner::of(pc); ours && ours->outerHabits()) *ours->outerHabits() = habits;
}

SplitKitPrecision precisionFor(const Strategy &requested, const OuterHabits &habits) {
  return requested.precision == SPLITKIT_PRECISION_AUTO && habits.needsDouble ? SPLITKIT_PRECISION_DOUBLE
                                                                              : requested.precision;
}

// GCR needs the fewest applications of the preconditioner, and BiCGSTAB the fewest vector operations. So around a dear
// preconditioner a solve starts with GCR, and stays with it while the end is in sight.
StrategyControl::StrategyControl(const Strategy &requested, const OuterHabits &habits, bool preconditionerIsLinear,
                                 bool preconditionerIsLight)
    : requested_(requested), strategy_(requested),
      mayTryBiCgStab_(requested.method == KSP_REFINEMENT_AUTO && preconditionerIsLinear && !preconditionerIsLight) {
  strategy_.precision = precisionFor(requested, habits);
  if (requested.method != KSP_REFINEMENT_AUTO) return;
  strategy_.method = preconditionerIsLinear && preconditionerIsLight ? KSP_REFINEMENT_BICGSTAB : KSP_REFINEMENT_GCR;
  hasTurned_ =
      habits.method == KSP_REFINEMENT_GCR || (habits.method == KSP_REFINEMENT_BICGSTAB && preconditionerIsLinear);
  if (!hasTurned_) return;
  strategy_.method = habits.method;
  strategy_.restart = std::max(requested.restart, habits.restart);
  mayTryBiCgStab_ = false;
}

OuterHabits StrategyControl::habits() const {
  return {hasTurned_ ? strategy_.method : KSP_REFINEMENT_AUTO, hasTurned_ ? strategy_.restart : 0,
          strategy_.precision != requested_.precision};
}

void StrategyControl::begin(PetscReal norm) {
  steps_ = stepsSinceGain_ = misses_ = 0;
  hasMissed_ = false;
  first_ = lowest_ = recent_[0] = norm;
}

StrategyControl::Verdict StrategyControl::judgeStep(PetscReal norm, PetscReal target, bool single) {
  if (!std::isfinite(norm)) return failing;
  recent_[++steps_ % memory] = norm;
  constexpr PetscReal gain = 0.9;
  stepsSinceGain_ = norm < gain * lowest_ ? 0 : stepsSinceGain_ + 1;
  if (stepsSinceGain_ == 0) lowest_ = norm;

  if (strategy_.method == KSP_REFINEMENT_BICGSTAB) {
    constexpr PetscInt patience = 200;
    const PetscReal highestPeak =
        single ? highestSinglePeak : highestSinglePeak * highestSinglePeak * highestSinglePeak;
    return norm > highestPeak * first_ || stepsSinceGain_ > patience + steps_ / 2 ? failing : goOn;
  }
  if (mayTryBiCgStab_ && steps_ >= memory - 1 && norm > target) {
    const PetscReal rate = std::log(norm / recent_[(steps_ + 1) % memory]) / (memory - 1);
    if (rate * strategy_.restart > std::log(std::max(target / norm, PETSC_MACHINE_EPSILON))) {
      mayTryBiCgStab_ = false;
      strategy_.method = KSP_REFINEMENT_BICGSTAB;
      hasTurned_ = true;
      return changed;
    }
  }
  constexpr PetscInt cyclesOfPatience = 5;
  return stepsSinceGain_ > cyclesOfPatience * std::max<PetscInt>(strategy_.restart, 30) ? failing : goOn;
}

// Rounding the correction leaves a rough residual, which the next one removes easily. So one miss means nothing.
StrategyControl::Verdict StrategyControl::judgeCorrection(PetscReal norm, PetscReal claimed, PetscReal before) {
  if (!std::isfinite(norm)) return failing;
  if (norm > 2 * claimed) {
    lowest_ = std::max(lowest_, norm);
    first_ = std::max(first_, norm);
    recent_.fill(norm);
    recent_[(steps_ + 1) % memory] = INFINITY;
  }
  constexpr PetscReal worthwhileGain = 0.25;
  hasMissed_ = norm > 2 * claimed && norm > worthwhileGain * before;
  if (hasMissed_)
    ++misses_;
  else if (norm < worthwhileGain * before)
    misses_ = std::max(misses_ - 1, 0);
  return metRounding() ? failing : goOn;
}

bool StrategyControl::fallBack(bool single) {
  const bool mayWiden = requested_.precision == SPLITKIT_PRECISION_AUTO && single;
  const bool isAutomatic = requested_.method == KSP_REFINEMENT_AUTO, isGcr = strategy_.method == KSP_REFINEMENT_GCR;
  if (mayWiden) strategy_.precision = SPLITKIT_PRECISION_DOUBLE;
  if (metRounding() || (mayWiden && !isGcr)) return mayWiden;
  if (!isAutomatic || (isGcr && strategy_.restart >= mostRestartGrowth * requested_.restart)) return mayWiden;
  strategy_.restart = mostRestartGrowth * requested_.restart;
  strategy_.method = KSP_REFINEMENT_GCR;
  mayTryBiCgStab_ = false;
  return hasTurned_ = true;
}

} // namespace splitkit::refinement
