// The KSP type refinement.
#include "ksp/refinement/iteration.hpp"
#include "ksp/refinement/panel_iteration.hpp"
#include "ksp/refinement/plain_gcr.hpp"
#include "ksp/solver_type.hpp"
#include "pc/supervised_solve.hpp"
#include "support/matrices.hpp"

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

  void setUp() override { SkCall(KSPSetWorkVecs(ksp_, 4)); }
  void reset() override {
    system_.reset();
    pools_ = {};
  }
  void readOptions(Options &options) override { readEach(options, method, restart, precision); }
  void noteNewSetting() override { used_.reset(); }

  void solve() override {
    cite(schemesCitation);
    if (!hasArray(state_.rhs)) return solveByPlainGcr(ksp_, restart);
    if (!system_) system_.emplace(ksp_);
    Iteration iteration(ksp_, *system_, pools_[0], requested());
    const ScopedValue limit(state_.maxIts, state_.maxIts - stepsInPanel_);
    const ScopedValue running(running_, &iteration);
    iteration.run();
    if (state_.its > 0) used_ = iteration.strategyInUse();
    state_.its += stepsInPanel_;
  }

  /// Whether nobody could tell if the columns took their steps together.
  bool mayShareSteps() const {
    Mat matrix = operatorOf(state_.pc);
    return Preconditioner::of(state_.pc) && testsPlainly(ksp_) && !query(MatGetNullSpace, matrix) &&
           !query(MatGetTransposeNullSpace, matrix) && !hasType(state_.work[0], VECNEST);
  }

  void solveColumns(Mat rhs, Mat solutions) override {
    PetscInt columns = 0;
    SkCall(MatGetSize(rhs, nullptr, &columns));
    std::vector<PetscInt> steps(columns, 0);
    sharedColumns_ = 0;
    if (Preconditioner *ours = Preconditioner::of(state_.pc)) ours->expectSolves(columns);
    if (columns >= PackedSystem::fewestInPanel && mayShareSteps()) {
      if (!system_) system_.emplace(ksp_);
      if (state_.guessIsZero) SkCall(MatZeroEntries(solutions));
      PanelIteration panels(ksp_, *system_, pools_.data(), requested(), opOfColumns(ksp_), rhs, solutions);
      Preconditioner &ours = *Preconditioner::of(state_.pc);
      ours.serve(ksp_);
      const PetscErrorCode code = guarded([&] {
        for (PetscInt first = 0; columns - first >= PackedSystem::fewestInPanel; first = sharedColumns_) {
          const auto count = static_cast<int>(std::min<PetscInt>(columns - first, kernels::panelColumns));
          if (!panels.run(first, count, &steps[first])) break;
          sharedColumns_ += count;
          used_ = panels.strategyInUse();
        }
      });
      ours.endSolve();
      SkCall(code);
    }
    const ScopedValue guess(state_.guessIsZero, state_.guessIsZero);
    const ScopedValue counted(stepsInPanel_, 0);
    const PetscBool wasZero = state_.guessIsZero;
    solveColumnByColumn(ksp_, rhs, solutions, [&](PetscInt column) {
      stepsInPanel_ = steps[column];
      state_.guessIsZero = stepsInPanel_ > 0 ? PETSC_FALSE : wasZero;
    });
  }

  Vec buildSolution(Vec target) override {
    if (!running_) return SolverType::buildSolution(target);
    if (!target) target = state_.work[3];
    running_->buildSolution(target);
    return target;
  }

  Usage usage() const override {
    Usage usage{Usage::flexible, precision == SPLITKIT_PRECISION_AUTO ? SPLITKIT_PRECISION_SINGLE : precision.value()};
    usage.outer = ksp_;
    usage.hasCheapSteps = method != KSP_REFINEMENT_GCR;
    return usage;
  }

  void describe(const View &view) const override {
    const Strategy shown = used_.value_or(requested());
    view.value("method", method.textOf(shown.method));
    view.value("restart", restart.textOf(shown.restart));
    view.value("precision", precision.textOf(shown.precision));
    if (used_ && system_) view.line(system_->description());
    if (sharedColumns_ > 0)
      view.line(
          format("in the last KSPMatSolve(), %" PetscInt_FMT " columns took their steps together", sharedColumns_));
  }

  std::optional<PackedSystem> system_;
  std::array<VectorPool, kernels::panelColumns> pools_;
  PetscInt sharedColumns_ = 0;
  PetscInt stepsInPanel_ = 0; ///< that the column of the present solve has behind it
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
