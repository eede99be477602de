#include "ksp/refinement/corrector.hpp"

namespace splitkit::refinement {

namespace {

/// By how much the recurrence may fall before the residual is recomputed.
constexpr PetscReal gainInSingle = 1e-4, gainInDouble = 1e-12;

} // namespace

void Corrector::follow(Vec residual, PetscReal norm) {
  latest_ = true_ = {norm, system_.weights().balancedNorm(residual, norm)};
  first_ = std::max(first_, true_.balanced);
}

void Corrector::start(Vec residual, PetscReal norm) {
  follow(residual, norm);
  resume(StrategyControl::changed, residual);
}

void Corrector::resume(StrategyControl::Verdict verdict, Vec residual) {
  if (verdict == StrategyControl::changed) {
    const Strategy &strategy = control_.strategy();
    inner_ = strategy.method == KSP_REFINEMENT_GCR ? makeGcr(system_, pool_, static_cast<int>(strategy.restart))
                                                   : makeBiCgStab(system_, pool_);
    control_.begin(true_.balanced);
  }
  hasGained_ = false;
  inner_->restart(residual, true_.balanced);
}

std::optional<Corrector::Step> Corrector::advance(PetscReal target, PetscReal goal, PetscReal ceiling) {
  const std::optional<Norms> claimed = inner_->advance(balanced(target));
  if (!claimed) return std::nullopt;
  hasGained_ = claimed->balanced < true_.balanced;
  if (std::isfinite(claimed->users)) latest_ = *claimed;
  Step step{*claimed, control_.judgeStep(claimed->balanced, balanced(goal), system_.isSingle()), false};
  if (claimed->balanced > ceiling * first_ && control_.strategy().method == KSP_REFINEMENT_BICGSTAB)
    step.verdict = StrategyControl::failing;
  const bool roundsMatrix = system_.isSingle() || control_.strategy().precision == SPLITKIT_PRECISION_MIXED;
  step.needsTrueResidual = step.verdict != StrategyControl::goOn || claimed->users <= target ||
                           inner_->needsRestart() ||
                           claimed->balanced <= (roundsMatrix ? gainInSingle : gainInDouble) * true_.balanced;
  return step;
}

StrategyControl::Verdict Corrector::judge(const Step &step, Vec residual, PetscReal norm) {
  const Norms before = std::exchange(true_, {norm, system_.weights().balancedNorm(residual, norm)});
  if (std::isfinite(norm)) latest_ = true_;
  if (step.verdict != StrategyControl::goOn) return step.verdict;
  return control_.judgeCorrection(true_.balanced, step.claimed.balanced, before.balanced);
}

Strategy Corrector::strategyInUse() const {
  Strategy used = control_.strategy();
  if (used.precision != SPLITKIT_PRECISION_MIXED)
    used.precision = system_.isSingle() ? SPLITKIT_PRECISION_SINGLE : SPLITKIT_PRECISION_DOUBLE;
  return used;
}

} // namespace splitkit::refinement
