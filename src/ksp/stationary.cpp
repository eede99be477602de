// The KSP type stationary-residual.
#include "ksp/solver_type.hpp"
#include "ksp/stagnation_test.hpp"
#include "ksp/stationary_sweep.hpp"
#include "pc/spectral_views.hpp"
#include "petsc/ksp_state.hpp"
#include "petsc/object.hpp"
#include "support/vectors.hpp"

#include <splitkit/backward_error.h>

namespace splitkit {

namespace {

PetscReal normToTest(KSP ksp, StationarySweep &sweep, Vec residual) {
  const KspState state = stateOf(ksp);
  if (state.normType == KSP_NORM_NONE) return 0;
  if (state.normType == KSP_NORM_UNPRECONDITIONED) return normOf(residual);
  if (state.normType == KSP_NORM_PRECONDITIONED) return normOf(sweep.preconditionedResidual());
  return std::sqrt(PetscAbsScalar(query(VecDot, residual, sweep.preconditionedResidual())));
}

/// Other tests, such as skip, are how a user asks for a fixed number of steps.
bool wantsSolution(KSP ksp) {
  const KspState state = stateOf(ksp);
  const bool testsTolerance = state.test == KSPConvergedBackwardError || testsDefaultTolerance(ksp);
  return testsTolerance && state.normType != KSP_NORM_NONE;
}

class StationarySolver : public SolverType {
public:
  explicit StationarySolver(KSP ksp) : SolverType(ksp, "stationary", "Stationary") {
    // The iterates are the same on either side.
    SkCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_LEFT, 4));
    SkCall(KSPSetSupportedNorm(ksp, KSP_NORM_UNPRECONDITIONED, PC_RIGHT, 3));
    SkCall(KSPSetSupportedNorm(ksp, KSP_NORM_PRECONDITIONED, PC_LEFT, 2));
    SkCall(KSPSetSupportedNorm(ksp, KSP_NORM_NATURAL, PC_LEFT, 2));
    SkCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_LEFT, 2));
    SkCall(KSPSetSupportedNorm(ksp, KSP_NORM_NONE, PC_RIGHT, 1));
  }

  Setting<KSPStationaryScheme> scheme{
      settings_, "scheme", "How a stage updates the iterate", KSP_STATIONARY_RESIDUAL, {"residual", "direct"}};
  Setting<PetscInt> stagnationSteps{
      settings_,
      "stagnation_steps",
      "Give up after this many steps without progress; 0 never does",
      100,
      {[](double steps) { return steps >= 0; }, "give a positive number, or 0 for no check"}};

private:
  bool setsUpForEachMatrix() const override { return true; }

  void setUp() override {
    checkedScheme_.reset();
    if (!state_.work || state_.workCount < 2) SkCall(KSPSetWorkVecs(ksp_, 2));
  }

  void solve() override {
    cite(schemesCitation);
    stagnation_.clear();
    StationarySweep sweep(ksp_, scheme);
    if (checkedScheme_ != scheme.value()) {
      sweep.requireDirectSchemeApplies();
      if (!Preconditioner::of(state_.pc)) {
        viewDiagnosisFromOptions(state_.pc);
        viewSpectraFromOptions(state_.pc);
      }
      checkedScheme_ = scheme.value();
    }
    iterate(sweep);
  }

  void iterate(StationarySweep &sweep) {
    const bool setUpFailed = state_.reason == KSP_DIVERGED_PC_FAILED;
    const bool mayStagnate = wantsSolution(ksp_) && stagnationSteps > 0;
    StagnationTest progress(stagnationSteps);
    state_.reason = KSP_CONVERGED_ITERATING;
    for (state_.its = 0;; ++state_.its) {
      const bool last = state_.its >= state_.maxIts;
      if (last && state_.normType == KSP_NORM_NONE && state_.test != KSPConvergedBackwardError) {
        state_.reason = KSP_CONVERGED_ITS;
        return;
      }
      Vec residual = sweep.updateResidual(state_.its == 0 && state_.guessIsZero);
      if (state_.its == 0) flagWithInfinity(residual, setUpFailed);
      state_.rnorm = normToTest(ksp_, sweep, residual);
      if (std::isfinite(state_.rnorm)) monitorResidual(ksp_);
      testResidual(ksp_);
      if (!state_.reason && last) state_.reason = KSP_DIVERGED_ITS;
      if (!state_.reason && mayStagnate && progress.hasStagnated(state_.rnorm)) reportStagnation();
      if (state_.reason) return;
      sweep.step();
    }
  }

  void reportStagnation() {
    const std::string option = "-" + prefixOf(ksp_) + "ksp_";
    const std::string remedy =
        scheme == KSP_STATIONARY_DIRECT
            ? "The direct scheme stalls near the tolerance of its inner solves: tighten that, or use " + option +
                  "stationary_scheme residual."
            : "Use a Krylov method such as " + option + "type refinement.";
    stagnation_ =
        format("The iteration stagnated: the residual norm, at first %.3g, has stayed near %.3g for %s steps. %s",
               state_.rnorm0, state_.rnorm, stagnationSteps.text().c_str(), remedy.c_str());
    breakDown(ksp_, stagnation_);
  }

  void readOptions(Options &options) override {
    readEach(options, scheme, stagnationSteps);
    Options common(options.items(), "-ksp_");
    common.mention("monitor_backward_error", "Print the backward error at each step", "KSPMonitorBackwardError");
    common.mention("converged_backward_error", "Stop when the backward error is below -ksp_rtol",
                   "KSPConvergedBackwardError");
  }

  void describe(const View &view) const override {
    viewEach(view, scheme, stagnationSteps);
    if (state_.test == KSPConvergedBackwardError) view.line("stops on the backward error");
    if (!stagnation_.empty()) view.line(stagnation_);
  }

  Usage usage() const override {
    Usage usage{Usage::stationary};
    usage.needsDouble = scheme == KSP_STATIONARY_DIRECT;
    if (query(KSPGetNormType, ksp_) == KSP_NORM_UNPRECONDITIONED) {
      usage.outer = ksp_;
      usage.precision = SPLITKIT_PRECISION_SINGLE;
    }
    return usage;
  }

  std::optional<KSPStationaryScheme> checkedScheme_; ///< of the last solve, unless the matrix is new
  std::string stagnation_;                           ///< in words, if the last solve ended so
};

const Registration stationaryRegistration(KSPSTATIONARYRESIDUAL, SolverType::create<StationarySolver>);

} // namespace

} // namespace splitkit

using namespace splitkit;

SPLITKIT_SETTING(KSPStationarySetScheme, KSPStationaryGetScheme, StationarySolver, scheme)
SPLITKIT_SETTING(KSPStationarySetStagnationSteps, KSPStationaryGetStagnationSteps, StationarySolver, stagnationSteps)
