// The KSP type refinement.
#include "ksp/refinement/iteration.hpp"
#include "ksp/solver_type.hpp"

namespace splitkit::refinement {

namespace {

class RefinementSolver : public SolverType {
public:
  explicit RefinementSolver(KSP ksp) : SolverType(ksp, "refinement", "Refinement") {
    // The preconditioner is always on the right, whichever side is named.
    SkCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_RIGHT, 3));
    SkCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_LEFT, 2));
    SkCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_RIGHT, 1));
    SkCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_LEFT, 1));
  }

  Setting<KSPRefinementMethod> method{
      settings_, "method", "The Krylov method for the corrections", KSP_REFINEMENT_AUTO, {"auto", "bicgstab", "gcr"}};
  Setting<PetscInt> restart{
      settings_,
      "restart",
      "Directions that GCR keeps",
      30,
      {[](double count) { return count > 0 && count <= 1e6; }, "give a number from 1 to a million"}};
  Setting<SplitKitPrecision> precision{settings_,
                                       "precision",
                                       "Precision of the corrections",
                                       SPLITKIT_PRECISION_AUTO,
                                       {"auto", "double", "mixed", "single"}};

private:
  Strategy requested() const { return {method, restart, precision}; }

  void setUp() override { SkCall(KSPSetWorkVecs(ksp_, 3)); }
  void reset() override { system_.reset(); }
  void readOptions(Options &options) override { readEach(options, method, restart, precision); }
  void noteNewSetting() override { used_.reset(); }

  void solve() override {
    cite(schemesCitation);
    if (!system_) system_.emplace(ksp_);
    Iteration iteration(ksp_, *system_, requested());
    const ScopedValue running(running_, &iteration);
    iteration.run();
    if (state_.its > 0) used_ = iteration.strategyInUse();
  }

  Vec buildSolution(Vec target) override {
    if (!running_) return SolverType::buildSolution(target);
    if (!target) target = state_.work[2];
    running_->buildSolution(target);
    return target;
  }

  Usage usage() const override {
    Usage usage{Usage::flexible, precision == SPLITKIT_PRECISION_AUTO ? SPLITKIT_PRECISION_SINGLE : precision.value()};
    usage.outer = ksp_;
    return usage;
  }

  void describe(const View &view) const override {
    const Strategy shown = used_.value_or(requested());
    view.value("method", method.textOf(shown.method));
    view.value("restart", restart.textOf(shown.restart));
    view.value("precision", precision.textOf(shown.precision));
    if (used_ && system_) view.line(system_->description());
  }

  std::optional<PackedSystem> system_;
  Iteration *running_ = nullptr;
  std::optional<Strategy> used_; ///< at the end of the last solve
};

const Registration refinementRegistration(KSPREFINEMENT, SolverType::create<RefinementSolver>);

} // namespace

} // namespace splitkit::refinement

using splitkit::refinement::RefinementSolver;

SPLITKIT_SETTING(KSPRefinementSetMethod, KSPRefinementGetMethod, RefinementSolver, method)
SPLITKIT_SETTING(KSPRefinementSetRestart, KSPRefinementGetRestart, RefinementSolver, restart)
SPLITKIT_SETTING(KSPRefinementSetPrecision, KSPRefinementGetPrecision, RefinementSolver, precision)
