// The policy of -pc_type splitkit: what each method has cost, and whether another would cost less from here on.
#pragma once

#include "analysis/convergence_rate.hpp"
#include "analysis/lag_account.hpp"
#include "analysis/recipe.hpp"

#include <optional>

namespace splitkit {

/// How far a solve has come.
struct SolveState {
  double applications;       ///< since it began
  double norm, target;       ///< the second is zero if the solve has none
  bool isFailing = false;    ///< the outer method sees no way on
  bool isNearLimit = false;  ///< of its steps
  bool isTrial = false;      ///< its verdict will stand for a solve that cannot change the method
  bool isLastChance = false; ///< to change the method, so nothing is gained by patience
};

/// It knows only numbers that are the same on all ranks, so all ranks choose alike and runs repeat. It advises, and its
/// owner acts and reports back. It expects as much of a run to lie ahead as lies behind.
class Ledger {
public:
  /// The effort of a method that has run is the measured one.
  struct Entry : Recipe {
    Work spent = 0;         ///< in the whole run
    Work guess = 0;         ///< the first one, for a digit
    double hopedEffort = 0; ///< that of its last good solve, or else the guess
    bool isMeasured = false;
    std::string verdict{}; ///< why it was last left

    int strikes = 0; ///< how often in a row it has disappointed
    Work wasted = 0; ///< the last time, unless it has been forgiven
    Work regret = 0; ///< what it might have saved since
  };

  explicit Ledger(const std::vector<Recipe> &recipes);

  const std::vector<Entry> &entries() const { return entries_; }
  const Entry &operator[](Choice choice) const;
  std::optional<Choice> inUse() const { return inUse_; }

  /// That the last solve was to gain.
  double digits() const { return digits_; }

  /// Whether the method in use was built for earlier values.
  bool lags() const { return lags_; }

  /// So many right-hand sides will follow on this matrix, the next included.
  void expectSolves(double count) { announced_ = std::max(announced_, count); }

  /// The matrix has new values. `mayLag` if the solves could renew the method halfway.
  void beginMatrix(bool mayLag);

  /// What was built for the method in use is gone.
  void dropMethod();

  void beginSolve(double digits);

  /// The method for the solves to come. Nothing if none can be set up.
  std::optional<Choice> cheapest() const;

  /// Takes each step of a solve, and returns the method to turn to, if that pays. The one in use means to renew it.
  std::optional<Choice> judge(const SolveState &state);

  /// Whether the steps so far show that the method in use will finish for less than any other.
  bool isSettled() const { return isSettled_; }

  /// The direct solver has been analysed, which leaves its set-up to be done.
  void noteAnalysis(const Recipe &exact);

  /// The method is now the one in use, and is built for the present values.
  void noteSetUp(Choice choice);
  void noteFailedSetUp(Choice choice, std::string verdict);
  void noteApplicationCost(Work application);

  enum class Ending {
    converged,
    stopped, ///< by a limit
    trial,
    unsolvable ///< for a reason that is no method's
  };
  void endSolve(Ending ending, double applications);

private:
  /// What one method has done in the solve that is running.
  struct Attempt {
    double start = 0, digits = 0; ///< the applications before it, and the digits that were then left
    ConvergenceRate rate{};
  };

  enum class Complaint { none, tooSlow, stoppedGaining };

  Entry &entry(Choice choice) { return const_cast<Entry &>((*this)[choice]); }
  void charge(Entry &method, Work work);
  void chargeApplications(double applications);

  double solvesPerMatrix() const;
  double moreSolvesOfMatrix() const;
  Work futureCost(const Entry &method, double effort) const;
  double likelyEffort(const Entry &method) const;
  Work costOfFinishing(const Entry &method, double digits) const;
  Work priceOfTurningTo(const Entry &method, double digits) const;
  const Entry *bestAlternative(double digits) const;
  const Entry *directAlternative() const;
  const Entry *untriedIluOr(const Entry *direct) const;
  void forgive();
  void setAside(Entry &method, Work wasted, std::string verdict);

  std::vector<Entry> entries_, beforeSolve_;
  std::optional<Choice> inUse_;
  bool lags_ = false, isCurrent_ = false; ///< the second if it is built for the present values
  bool mayLag_ = false;
  LagAccount lag_;

  double digits_ = prices::usualDigits, announced_ = 0;
  double matrices_ = 0, solves_ = 0, solvesOfMatrix_ = 0;
  Work spentOnMatrix_ = 0;

  Work spentInSolve_ = 0;
  double applications_ = 0, digitsLeft_ = 0;
  Attempt attempt_;
  Complaint complaint_ = Complaint::none; ///< behind the last advice to leave
  bool isSettled_ = false;
};

} // namespace splitkit
