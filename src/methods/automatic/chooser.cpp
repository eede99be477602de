#include "methods/automatic/chooser.hpp"

#include "matrix/storage/entries.hpp"
#include "methods/automatic/trial.hpp"
#include "petsc/ksp_state.hpp"
#include "support/matrices.hpp"

#include <splitkit/refinement.h>

namespace splitkit::automatic {

namespace {

/// With the first sentence of its cause.
std::string describeSetUpFailure(const NumericalFailure &failure) {
  const std::string cause = failure.what();
  return "failed (" + cause.substr(0, std::min(cause.find(". "), cause.find(": try"))) + ")";
}

bool hasSameMethods(const Ledger &ledger, const std::vector<Recipe> &recipes) {
  return std::ranges::equal(ledger.entries(), recipes, {}, &Recipe::choice, &Recipe::choice);
}

/// Each application of preonly, and of a smoother, is part of one operator of somebody else's.
bool iteratesToTolerance(KSP outer, const Usage &usage) {
  return outer && !hasType(outer, KSPPREONLY) && !usage.mustBeLinear && usage.role != Usage::spectral &&
         splitkit::stateOf(outer).normType != KSP_NORM_NONE;
}

} // namespace

Chooser::Chooser(Mat source, Host host, const Means &means, std::optional<Ledger> earlier)
    : host_(std::move(host)), forecasts_(forecastFor(source, means)),
      ledger_(earlier && hasSameMethods(*earlier, forecasts_.recipes) ? std::move(*earlier)
                                                                      : Ledger(forecasts_.recipes)),
      allowsDirect_(means.direct.has_value()) {
  ledger_.dropMethod();
}

void Chooser::update(Mat source, PetscInt solvesToCome) {
  isInSolve_ = false;
  ledger_.beginMatrix(couldChange_ && ledger_.inUse() && candidate().isSetUp());
  ledger_.expectSolves(solvesToCome);
  // A set-up reports what is wrong with the entries, and so must a lag.
  if (ledger_.lags()) System::of(source)->sizes().requireFinite(source);
  if (const std::optional<Choice> cheapest = ledger_.cheapest(); !ledger_.lags() || cheapest != choice())
    takeCheapest(source);
  forecasts_.judged.reset();
}

/// Returns whether it is now in use. If not, the ledger has learnt why, and the method in use is kept.
bool Chooser::takeUp(Choice which, Mat source) {
  Candidate &method = host_.candidates.at(which);
  try {
    if (const Recipe estimate = ledger_[which]; estimate.analysis > 0) {
      ledger_.noteAnalysis(forecasts_.workload.exactly(estimate, method.appraise(source)));
      return false;
    }
    if (isDirect(which)) forecasts_.judged.reset();
    method.setUp(source);
    method.adapt();
  } catch (const NumericalFailure &failure) {
    method.reset();
    ledger_.noteFailedSetUp(which, describeSetUpFailure(failure));
    // No method can help against these.
    requireFiniteEntries(source);
    failTogether(commOf(source), PC_FACTOR_NUMERIC_ZEROPIVOT, describeZeroRow(source));
    return false;
  }
  if (ledger_.inUse() != which) {
    if (ledger_.inUse()) candidate().reset();
    isSettled_ = false;
  }
  ledger_.noteSetUp(which);
  measuredRole_.reset();
  return true;
}

void Chooser::takeCheapest(Mat source) {
  for (std::optional<Choice> next; (next = ledger_.cheapest());)
    if (takeUp(*next, source)) return;
  throw NumericalFailure(PC_SETUP_ERROR, account());
}

/// Returns whether a method has been built.
bool Chooser::follow(std::optional<Choice> advice, const std::function<std::optional<Choice>()> &askAgain) {
  Mat source = advice ? host_.matrix() : nullptr;
  for (; source && advice; advice = askAgain()) {
    if (takeUp(*advice, source)) return true;
    if (ledger_.inUse()) continue;
    takeCheapest(source);
    return true;
  }
  return false;
}

void Chooser::measureApplication() {
  if (std::exchange(measuredRole_, usage_.role) != usage_.role && solver())
    ledger_.noteApplicationCost(forecasts_.workload.applicationOf(*solver()));
}

void Chooser::beginSolve(KSP outer) {
  const PetscReal tolerance = splitkit::stateOf(outer).rtol;
  applications_ = steps_ = 0;
  isInSolve_ = true;
  ledger_.beginSolve(tolerance > 0 ? std::clamp<double>(-std::log10(tolerance), 1, 2 * prices::usualDigits)
                                   : prices::usualDigits);
  const auto other = [&] {
    const std::optional<Choice> cheapest = ledger_.cheapest();
    return cheapest == choice() ? std::nullopt : cheapest;
  };
  follow(other(), other);
}

void Chooser::adapt(const Usage &usage) {
  usage_ = usage;
  Mat source = host_.matrix();
  KSP outer = host_.solver();
  const bool lagEnds = ledger_.lags() && (outer || usage.role == Usage::spectral) && !mayChangeInSolve();
  // A setting that has changed is no fault of the method.
  if (source && (!ledger_.inUse() || !candidate().isSetUp() || lagEnds)) takeCheapest(source);
  if (!ledger_.inUse()) throw NumericalFailure(PC_SETUP_ERROR, account());
  if (iteratesToTolerance(outer, usage) && (!isInSolve_ || splitkit::stateOf(outer).its == 0)) beginSolve(outer);
  try {
    candidate().adapt();
  } catch (const NumericalFailure &failure) {
    if (usage.role == Usage::spectral || !source) throw;
    candidate().reset();
    ledger_.noteFailedSetUp(choice(), describeSetUpFailure(failure));
    takeCheapest(source);
  }
  if (isInSolve_) measureApplication();
}

void Chooser::apply(Vec r, Vec z, Op op) {
  KSP outer = host_.solver();
  if (!ledger_.inUse() || (ledger_.lags() && !mayChangeInSolve() && host_.matrix())) {
    if (!host_.matrix()) throw NumericalFailure(PC_SETUP_ERROR, account());
    takeCheapest(host_.matrix());
  }
  if (!mayChangeInSolve() && usage_.role != Usage::spectral && !usage_.mustBeLinear && !isSettled_) settle(r, op);
  // Refinement tells of its progress itself, since it mostly works on packed vectors.
  if (isInSolve_ && outer && !hasType(outer, KSPREFINEMENT)) {
    const KspState state = splitkit::stateOf(outer);
    if (state.its > 0) {
      // A test of the program's own may leave these unset.
      if (steps_ == 0) firstNorm_ = std::max(state.rnorm, state.rnorm0);
      const Progress progress{applications_, state.rnorm,
                              std::max(state.ttol, firstNorm_ * std::pow(10, -ledger_.digits())), false, firstNorm_};
      mayChangeInSolve() ? void(reconsider(progress)) : void(ledger_.judge(stateOf(progress)));
      steps_ = state.its;
    }
    ++applications_;
  }
  candidate().apply(r, z, op);
}

/// Before the first application under a method that needs one fixed operator.
void Chooser::settle(Vec r, Op op) {
  while (!std::exchange(isSettled_, true) && !isDirect(choice()) && host_.matrix()) {
    ledger_.beginSolve(ledger_.digits());
    measureApplication();
    const std::optional<Choice> advice = runTrial(candidate().pc(), r, op, ledger_.digits(), ledger_);
    // If the advice cannot be followed, another trial shows what is next best.
    if (advice && !takeUp(*advice, host_.matrix())) isSettled_ = false;
    ledger_.endSolve(Ledger::Ending::trial, 0);
    if (isInSolve_) ledger_.beginSolve(ledger_.digits());
  }
  candidate().adapt();
}

SolveState Chooser::stateOf(const Progress &progress) const {
  SolveState state{1.0 * progress.applications, progress.norm, progress.target, progress.isFailing};
  if (KSP outer = host_.solver()) {
    const KspState counts = splitkit::stateOf(outer);
    state.isNearLimit =
        counts.its >= prices::longestTrial && counts.its >= counts.maxIts * (1 - 1 / (2 * prices::patience));
  }
  return state;
}

bool Chooser::reconsider(const Progress &progress) {
  if (!ledger_.inUse()) return false;
  applications_ = progress.applications;
  if (KSP outer = host_.solver()) steps_ = splitkit::stateOf(outer).its;
  if (isInSolve_ && mayChangeInSolve()) {
    const auto judge = [&] { return ledger_.judge(stateOf(progress)); };
    try {
      if (follow(judge(), judge)) {
        measureApplication();
        return true;
      }
    } catch (const NumericalFailure &) {
      return true; // the next application reports it
    }
  }
  return !ledger_.lags() && candidate().ours() && candidate().ours()->reconsider(progress);
}

void Chooser::noteSolve(PetscInt iterations, bool converged) {
  if (ledger_.inUse() && !ledger_.lags() && candidate().ours()) candidate().ours()->noteSolve(iterations, converged);
  couldChange_ = isInSolve_ && mayChangeInSolve();
  if (!std::exchange(isInSolve_, false)) return;
  KSP outer = host_.solver();
  const KSPConvergedReason reason = outer ? splitkit::stateOf(outer).reason : KSP_DIVERGED_ITS;
  // What defeats a direct solver defeats all, and an outer method under which it could change has let it do so.
  const bool isBlameless = reason == KSP_DIVERGED_NANORINF || (outer && isSystemToBlame(outer)) ||
                           (ledger_.inUse() && isDirect(choice())) || (couldChange_ && reason != KSP_DIVERGED_ITS);
  const double perStep = steps_ > 0 ? std::round(1.0 * applications_ / steps_) : 1;
  ledger_.endSolve(converged     ? Ledger::Ending::converged
                   : isBlameless ? Ledger::Ending::unsolvable
                                 : Ledger::Ending::stopped,
                   applications_ +
                       (steps_ > 0 || applications_ == 0 ? perStep * std::max<PetscInt>(iterations - steps_, 0) : 0));
}

std::string Chooser::account() const {
  std::string tried;
  for (const Ledger::Entry &method : ledger_.entries())
    if (const bool isInUse = method.choice == ledger_.inUse(); isInUse || !method.verdict.empty())
      tried +=
          (tried.empty() ? "" : "; ") + nameOf(method.choice) + " " + (isInUse ? "did not finish" : method.verdict);
  const std::string opening = "Of the methods that PC splitkit tried, " + tried + ". ";
  if (ledger_.inUse() && isDirect(choice())) {
    const std::string advice = candidate().ours() ? candidate().ours()->advice() : "";
    return opening + (advice.empty() ? "Check that the system has a solution." : advice);
  }
  return opening + (allowsDirect_ ? "" : "The direct solver is turned off. ") + forecasts_.need;
}

} // namespace splitkit::automatic
