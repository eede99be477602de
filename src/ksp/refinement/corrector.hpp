// The inner iteration for one right-hand side: its method, and when that needs a true residual or a successor.
#pragma once

#include "ksp/refinement/inner_method.hpp"
#include "ksp/refinement/strategy.hpp"

namespace splitkit::refinement {

/// It serves the system as that is prepared. All methods but the getters are collective.
class Corrector {
public:
  /// Call start() next.
  Corrector(PackedSystem &system, VectorPool &pool, const Strategy &requested, const OuterHabits &habits = {})
      : system_(system), pool_(pool), control_(requested, habits, system.isLinear(), system.isLight()) {}

  /// Takes the true residual of an iterate that it had no part in.
  void follow(Vec residual, PetscReal norm);

  /// The same, and begins the present strategy there.
  void start(Vec residual, PetscReal norm);

  struct Step {
    Norms claimed;
    StrategyControl::Verdict verdict;
    bool needsTrueResidual;
  };

  void request() { inner_->request(); }

  /// Follows the application that request() asked for, and returns the step if that ends one. The solve stops at the
  /// norm `target`, unless that is zero, and is expected to at `goal`. Beyond `ceiling` times its start it diverges.
  std::optional<Step> advance(PetscReal target, PetscReal goal, PetscReal ceiling);

  void storeCorrection(Vec target) { inner_->storeCorrection(target); }

  /// Whether the correction is an improvement, by what the last step claims.
  bool hasGained() const { return hasGained_; }

  /// Takes the true residual after a step, and returns the verdict on both.
  StrategyControl::Verdict judge(const Step &step, Vec residual, PetscReal norm);

  /// Goes on from that residual, by a verdict that is not `failing`.
  void resume(StrategyControl::Verdict verdict, Vec residual);

  /// In the balanced norm, of the last step, and what a norm of the user's stands for at present.
  PetscReal balancedNorm() const { return latest_.balanced; }
  PetscReal balanced(PetscReal norm) const {
    return latest_.users > 0 ? norm * (latest_.balanced / latest_.users) : norm;
  }

  /// The largest that a strategy has started from, in the balanced norm.
  PetscReal firstNorm() const { return first_; }

  /// The user's norm may soar while the balanced one falls.
  bool onlySeemsToDiverge(PetscReal ceiling) const {
    return system_.weights().matter() && latest_.balanced < ceiling * first_;
  }

  /// The precision is never auto.
  Strategy strategyInUse() const;

  StrategyControl &control() { return control_; }
  const StrategyControl &control() const { return control_; }

private:
  PackedSystem &system_;
  VectorPool &pool_;
  StrategyControl control_;
  std::unique_ptr<InnerMethod> inner_;
  Norms true_, latest_;
  PetscReal first_ = 0;
  bool hasGained_ = false;
};

} // namespace splitkit::refinement
