// Which inner method runs, in which precision, and what to turn to when it stops gaining.
#pragma once

#include "pc/preconditioner.hpp"

#include <array>

namespace splitkit::refinement {

struct Strategy {
  KSPRefinementMethod method; ///< never auto
  PetscInt restart;
  SplitKitPrecision precision;
};

/// Those that the PC keeps for its method in use, if it keeps any.
OuterHabits habitsWith(PC pc);
void keepHabits(PC pc, const OuterHabits &habits);

SplitKitPrecision precisionFor(const Strategy &requested, const OuterHabits &habits);

/// Follows the residual norms of one solve. It decides by them alone, so all ranks agree and runs repeat.
class StrategyControl {
public:
  /// `requested` may leave the method and the precision open.
  StrategyControl(const Strategy &requested, const OuterHabits &habits, bool preconditionerIsLinear,
                  bool preconditionerIsLight);

  const Strategy &strategy() const { return strategy_; }

  /// What it has turned to of its own accord.
  OuterHabits habits() const;

  /// Starts to judge the present strategy from this residual norm.
  void begin(PetscReal norm);

  enum Verdict { goOn, changed, failing };

  /// Takes the norm of the recurrence after each step. `target` is the one to reach.
  Verdict judgeStep(PetscReal norm, PetscReal target, bool single);

  /// Takes each recomputed norm, with the one that the recurrence claimed, and the last recomputed one.
  Verdict judgeCorrection(PetscReal norm, PetscReal claimed, PetscReal before);

  /// Turns to the next strategy after a failing one. False if there is none.
  bool fallBack(bool single);

  /// Whether the last correction gained little, and much less than the recurrence claimed.
  bool hasMissed() const { return hasMissed_; }

  /// Whether the last failure was that corrections no longer gain what the recurrence claims.
  bool metRounding() const { return misses_ >= mostMisses; }

private:
  static constexpr int mostMisses = 2, memory = 4;

  Strategy requested_, strategy_;
  bool mayTryBiCgStab_, hasTurned_ = false, hasMissed_ = false;
  PetscInt steps_ = 0, stepsSinceGain_ = 0;
  PetscReal first_ = 0, lowest_ = 0;
  std::array<PetscReal, memory> recent_{};
  int misses_ = 0;
};

} // namespace splitkit::refinement
