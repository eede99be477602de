// Driving PETSc from a test: options, solvers, expected errors and printed output.
#pragma once

#include "support/collective.hpp"
#include "support/options.hpp"
#include "support/vectors.hpp"

#include <gtest/gtest.h>
#include <splitkit.h>

#include <functional>
#include <string>

namespace splitkit::test {

constexpr bool complexBuild = PetscDefined(USE_COMPLEX);

/// Replaces the options database until the end of the scope.
class ScopedOptions {
public:
  explicit ScopedOptions(const std::string &options);
  ~ScopedOptions();
  ScopedOptions(const ScopedOptions &) = delete;
  ScopedOptions &operator=(const ScopedOptions &) = delete;

private:
  decltype(databaseOf("")) database_;
};

struct Outcome {
  KSPConvergedReason reason;
  PetscInt iterations;
  PetscReal trueResidual; ///< ‖b − Ax‖/‖b‖, recomputed
  bool converged() const { return reason > 0; }
};

/// A KSP made from a line of options, which stay in force while it lives. b starts as A times a seeded vector.
class Solver {
public:
  Solver(Mat matrix, const std::string &options);

  KSP ksp() const { return ksp_; }
  PC pc() const;
  Vec rhs() const { return rhs_; }
  Vec solution() const { return solution_; }

  void setUp() const;
  Outcome solve() const;
  Outcome solveTranspose() const;
  PetscReal spectralRadius() const; ///< NaN if it was not established
  std::string view() const;         ///< what -ksp_view prints
  std::string failureCause() const; ///< empty if the last solve did not fail

  /// What a getter of the PC, such as PCHSSGetAlpha, gives after a set-up.
  PetscReal chosen(PetscErrorCode (*getter)(PC, PetscReal *)) const;

private:
  Outcome outcome(bool transposed) const;

  ScopedOptions options_;
  Owned<KSP> ksp_;
  Owned<Vec> rhs_, solution_;
};

/// The message of the PETSc error that the action raises; empty if it raises none.
std::string errorOf(const std::function<void()> &action);

/// What the action prints through PETSc on rank 0, returned on every rank.
std::string outputOf(const std::function<void()> &action);

testing::AssertionResult contains(const std::string &text, const std::string &part);

/// The number that follows `label` in the text, or NaN.
double numberAfter(const std::string &text, const std::string &label);

} // namespace splitkit::test
