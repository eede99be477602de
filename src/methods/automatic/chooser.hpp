// Running the first choice, and moving on from a method that fails or is slow.
#pragma once

#include "methods/automatic/candidate.hpp"
#include "methods/automatic/convergence_rate.hpp"

#include <map>

namespace splitkit::automatic {

using Candidates = std::map<Choice, Candidate>;

/// All methods are collective.
class Chooser : public Splitting {
public:
  /// `matrix` gives that of the last set-up, or null if it has changed since. The candidates must outlive this.
  Chooser(Mat source, Candidates &candidates, bool allowsDirect, std::function<Mat()> matrix);

  /// Stays with the method in use. Throws NumericalFailure if that and all after it fail.
  void update(Mat source);

  void adapt(const Usage &usage) override;
  void apply(Vec r, Vec z, Op op) override;
  Solver *solver() override;

  /// Returns whether it has changed the method.
  bool reconsider(const Progress &progress);
  void noteSolve(PetscInt iterations, bool converged);

  Choice choice() const { return selection_.methods[current_]; }
  Candidate &candidate() const { return candidates_.at(choice()); }

  /// Why this method is in use, as a sentence or two.
  std::string reason() const;

  /// What was tried, and what the matrix needs.
  std::string account() const;

private:
  /// How a method has done.
  struct Outcome {
    std::string words;   ///< empty while the method has not been left
    PetscReal rate = -1; ///< negative if it could not run
  };

  bool moveOn(Mat source, Outcome outcome);
  std::optional<Outcome> failureToSetUp(Choice which, Mat source);
  void settle();
  void weighDirectSolver(Mat source);
  double costOfNext() const;
  std::string history() const;

  Candidates &candidates_;
  std::function<Mat()> matrix_;
  Selection selection_;
  std::vector<Outcome> outcomes_; ///< of the methods of the selection
  PetscInt order_;
  std::optional<double> factorisationCost_; ///< found when a method first disappoints
  std::size_t current_ = 0;
  bool allowsDirect_, isExhausted_ = false, isSettled_ = false, hasFailed_ = false;
  Usage usage_;
  ConvergenceRate convergence_;
  PetscInt applications_ = 0; ///< in this solve
};

} // namespace splitkit::automatic
