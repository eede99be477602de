#include "methods/automatic/chooser.hpp"

#include "matrix/storage/entries.hpp"
#include "methods/automatic/trial.hpp"
#include "petsc/ksp_state.hpp"
#include "solvers/direct/petsc_lu.hpp"
#include "support/matrices.hpp"

#include <splitkit/refinement.h>

namespace splitkit::automatic {

namespace {

/// Up to this order a whole trial solve takes a few milliseconds.
constexpr PetscInt largestThoroughTrial = 20000;

/// A new set-up and solve, in applications of the method in use. A direct solver adds its arithmetic to that.
constexpr double costOfNewStart = 200;

/// With the first sentence of its cause.
std::string describeSetUpFailure(const NumericalFailure &failure) {
  const std::string cause = failure.what();
  return "failed (" + cause.substr(0, std::min(cause.find(". "), cause.find(": try"))) + ")";
}

} // namespace

Chooser::Chooser(Mat source, Candidates &candidates, bool allowsDirect, std::function<Mat()> matrix)
    : candidates_(candidates), matrix_(std::move(matrix)), selection_(selectMethods(source)), order_(orderOf(source)),
      allowsDirect_(allowsDirect) {
  if (!allowsDirect) selection_.methods.pop_back();
  outcomes_.resize(selection_.methods.size());
}

void Chooser::update(Mat source) {
  const std::optional<Outcome> failure = failureToSetUp(choice(), source);
  selection_.judged.reset();
  if (!failure) return;
  // No method can help against these.
  requireFiniteEntries(source);
  failTogether(commOf(source), PC_FACTOR_NUMERIC_ZEROPIVOT, describeZeroRow(source));
  isExhausted_ = false;
  if (!moveOn(source, *failure)) throw NumericalFailure(PC_SETUP_ERROR, account());
}

std::optional<Chooser::Outcome> Chooser::failureToSetUp(Choice which, Mat source) {
  Candidate &method = candidates_.at(which);
  try {
    method.setUp(source);
    method.adapt();
  } catch (const NumericalFailure &failure) {
    method.reset();
    return Outcome{describeSetUpFailure(failure)};
  }
  return std::nullopt;
}

/// Goes to the next method that can be set up, or after the last back to the one that did best. Returns whether that is
/// another one. The present one is kept until then.
bool Chooser::moveOn(Mat source, Outcome outcome) {
  weighDirectSolver(source);
  outcomes_[current_] = std::move(outcome);
  convergence_ = {};
  const auto takeUp = [&](std::size_t index) {
    if (const std::optional<Outcome> failure = failureToSetUp(selection_.methods[index], source)) {
      outcomes_[index] = *failure;
      return false;
    }
    candidate().reset();
    current_ = index;
    return true;
  };
  for (std::size_t index = current_ + 1; index < outcomes_.size(); ++index)
    if (takeUp(index)) {
      outcomes_[index] = {};
      return true;
    }
  isExhausted_ = true;
  const auto isSlower = [](const Outcome &a, const Outcome &b) { return a.rate < b.rate; };
  const std::size_t best = std::max_element(outcomes_.begin(), outcomes_.end(), isSlower) - outcomes_.begin();
  return best != current_ && outcomes_[best].rate >= 0 && takeUp(best);
}

void Chooser::adapt(const Usage &usage) {
  usage_ = usage;
  try {
    candidate().adapt();
  } catch (const NumericalFailure &failure) {
    if (usage.role == Usage::spectral || !matrix_()) throw;
    if (!moveOn(matrix_(), {describeSetUpFailure(failure)})) throw NumericalFailure(PC_SETUP_ERROR, account());
  }
}

Solver *Chooser::solver() { return candidate().ours() ? candidate().ours()->method().solver() : nullptr; }

void Chooser::apply(Vec r, Vec z, Op op) {
  KSP outer = usage_.outer;
  const bool mayChange = outer && usage_.forgivesNonlinearity();
  // Refinement tells of its progress itself, since it mostly works on packed vectors.
  if (mayChange && !hasType(outer, KSPREFINEMENT) && stateOf(outer).its > 0) {
    const KspState state = stateOf(outer);
    reconsider({applications_, state.rnorm, std::max(state.ttol, state.rtol * state.rnorm0), false});
  }
  if (!outer && usage_.role != Usage::spectral && !usage_.mustBeLinear && !isSettled_) settle();
  ++applications_;
  candidate().apply(r, z, op);
}

/// Before the first application under a method that needs one fixed operator.
void Chooser::settle() {
  isSettled_ = true;
  const bool thorough = order_ <= largestThoroughTrial || hasFailed_;
  if (!hasFailed_ && (thorough ? selection_.isSafe : !selection_.isDoubtful)) return;
  while (matrix_() && !isExhausted_ && choice() != Choice::direct) {
    if (passesTrial(candidate().pc(), thorough)) break;
    // Without a rate to compare, the earlier method counts as the better.
    moveOn(matrix_(), {"was too slow in a trial", 0});
  }
  candidate().adapt();
}

/// Where a direct solver costs little more than another attempt, it comes next.
void Chooser::weighDirectSolver(Mat source) {
  if (factorisationCost_) return;
  factorisationCost_ = direct::factorisationCost(asAij(source));
  std::vector<Choice> &methods = selection_.methods;
  if (allowsDirect_ && choice() != Choice::direct && *factorisationCost_ <= costOfNewStart)
    std::rotate(methods.begin() + static_cast<std::ptrdiff_t>(current_) + 1, methods.end() - 1, methods.end());
}

double Chooser::costOfNext() const {
  const bool endsIterating = current_ + 1 == outcomes_.size() || selection_.methods[current_ + 1] == Choice::direct;
  // A method with coarse levels is seldom beaten by the next one, so it gets more time.
  const bool isStrong = choice() == Choice::multilevel || choice() == Choice::schur || choice() == Choice::presb;
  return costOfNewStart + factorisationCost_.value_or(0) * (endsIterating ? 1 : isStrong ? 0.125 : 0);
}

bool Chooser::reconsider(const Progress &progress) {
  if (isExhausted_ || choice() == Choice::direct) return false;
  convergence_.record(progress.applications, progress.norm);
  const auto shouldLeave = [&] {
    return progress.isFailing || (progress.target > 0 && convergence_.isSlow(progress.target, costOfNext()));
  };
  if (!shouldLeave() || !matrix_()) return false;
  weighDirectSolver(matrix_());
  if (!shouldLeave()) return false;
  const std::string steps = format(" after %" PetscInt_FMT " applications", convergence_.applications());
  return moveOn(matrix_(), {(progress.isFailing ? "stopped gaining" : "was too slow") + steps, convergence_.rate()});
}

void Chooser::noteSolve(PetscInt iterations, bool converged) {
  if (candidate().ours()) candidate().ours()->noteSolve(iterations, converged);
  constexpr PetscInt fairChance = 100;
  hasFailed_ = !converged && iterations >= fairChance;
  if (hasFailed_) isSettled_ = false;
  convergence_ = {};
  applications_ = 0;
}

std::string Chooser::history() const {
  std::string text;
  for (std::size_t index = 0; index < outcomes_.size(); ++index)
    if (!outcomes_[index].words.empty())
      text += std::string(text.empty() ? "" : "; ") + typeOf(selection_.methods[index]) + " " + outcomes_[index].words;
  return text;
}

std::string Chooser::reason() const {
  return history().empty() ? selection_.reason : selection_.reason + " But " + history() + ".";
}

std::string Chooser::account() const {
  std::string tried = history();
  if (outcomes_[current_].words.empty())
    tried += std::string(tried.empty() ? "" : "; ") + typeOf(choice()) + " did not finish";
  return "Of the methods that PC splitkit tried, " + tried +
         (allowsDirect_ ? ". " : ". The direct solver is turned off. ") + selection_.need;
}

} // namespace splitkit::automatic
