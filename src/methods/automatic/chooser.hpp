// Doing what the ledger advises: building methods, running them, and telling it how they fare.
#pragma once

#include "analysis/forecast.hpp"
#include "analysis/ledger.hpp"
#include "methods/automatic/candidate.hpp"

#include <map>

namespace splitkit::automatic {

using Candidates = std::map<Choice, Candidate>;

/// What the chooser needs of its PC, which outlives it.
struct Host {
  Candidates &candidates;
  std::function<Mat()> matrix; ///< that of the last set-up, or null if it has changed since
  std::function<KSP()> solver; ///< that is running, or null
};

/// All methods but the getters are collective.
class Chooser : public Splitting {
public:
  /// It goes on with the ledger of an earlier pattern, if there is one.
  Chooser(Mat source, Host host, const Means &means, std::optional<Ledger> earlier);

  /// For the first values and for new ones. Throws NumericalFailure if no method can be set up.
  void update(Mat source, PetscInt solvesToCome);

  void adapt(const Usage &usage) override;
  void apply(Vec r, Vec z, Op op) override;
  Solver *solver() override { return ledger_.inUse() ? candidate().solver() : nullptr; }

  /// Returns whether B has changed.
  bool reconsider(const Progress &progress);
  void noteSolve(PetscInt iterations, bool converged);
  void expectSolves(PetscInt count) { ledger_.expectSolves(count); }

  const Ledger &ledger() const { return ledger_; }
  Choice choice() const { return *ledger_.inUse(); }
  Candidate &candidate() const { return host_.candidates.at(choice()); }

  /// One product with the matrix, in which a reader can grasp the costs.
  Work unit() const { return forecasts_.workload.step(); }

  /// What was tried, and what the matrix needs.
  std::string account() const;

private:
  bool takeUp(Choice which, Mat source);
  void takeCheapest(Mat source);
  bool follow(std::optional<Choice> advice, const std::function<std::optional<Choice>()> &askAgain);
  bool mayChangeInSolve() const { return usage_.outer && usage_.forgivesNonlinearity(); }
  void beginSolve(KSP outer);
  void settle(Vec r, Op op);
  void measureApplication();
  SolveState stateOf(const Progress &progress) const;

  Host host_;
  Forecasts forecasts_;
  Ledger ledger_;
  bool allowsDirect_;
  Usage usage_;
  PetscInt applications_ = 0, steps_ = 0; ///< in this solve, when it last told of them
  PetscReal firstNorm_ = 0;
  bool isInSolve_ = false;
  bool couldChange_ = false; ///< in the last solve
  bool isSettled_ = false;   ///< the method has been tried out, for an outer one that needs a fixed operator
  std::optional<Usage::Role> measuredRole_;
};

} // namespace splitkit::automatic
