// A KSP inside a preconditioner.
#pragma once

#include "solvers/inner/nested_solver.hpp"
#include "solvers/splitting.hpp"
#include "support/view.hpp"

#include <cstdint>
#include <functional>
#include <memory>

namespace splitkit {

/// A divergence tolerance that is never met. PETSc multiplies it by a norm, and the product must not overflow.
constexpr PetscReal noDivergence = 1e150;

/// The direct scheme's step with any KSP: solves M·x = M·x + r from x, where M is the solver's matrix.
void solveFromIterate(KSP ksp, Vec r, Vec x, Vec work, Op op);

/// Why a solve failed, in words that start with `subject`. Collective.
std::string describeFailure(KSP ksp, const std::string &subject);

/// It keeps its options for the life of the PC. Until it is given a matrix it is only a carrier of them.
class InnerSolver {
public:
  /// Sets the types and their settings, before the user's options are read.
  using Defaults = std::function<void(KSP)>;

  /// The options prefix is the owner's followed by `suffix`. By default the communicator is the owner's.
  InnerSolver(PC owner, std::string suffix, MPI_Comm comm = MPI_COMM_NULL);

  KSP ksp();

  /// Whether the user has named a KSP type, a PC type or a stopping test, by an option or through ksp().
  bool isNamed() const;
  bool namesKrylovMethod() const;
  bool namesPreconditioner() const;

  /// The user's -ksp_rtol, -ksp_max_it and -pc_factor_levels, which the tuned kernels honour too.
  std::optional<PetscReal> givenTolerance() const;
  std::optional<PetscInt> givenIterationLimit() const;
  std::optional<PetscInt> givenFillLevels() const;

  /// Sets the solver up. Throws NumericalFailure on every rank of its communicator if it fails on any.
  void setUp(Mat matrix, const Defaults &defaults);

  /// Unless the user chose a tolerance, picks `roughTolerance` where the outer method forgives it, else a tight one.
  void adapt(const Usage &usage, PetscReal roughTolerance);

  /// The same on packed vectors. Call it after each adapt(). It lasts until reset(), or a set-up with another matrix.
  Solver &solver();

  /// These throw NumericalFailure if the solve breaks down.
  void solve(Vec r, Vec z, Op op);
  void advance(Vec r, Vec x, Vec work, Op op);

  void view(const View &view, const std::string &title) const;
  void reset();

private:
  std::string prefix() const { return prefixOf(owner_) + suffix_; }
  bool hasOption(const char *name) const;
  std::optional<PetscInt> integerOption(const char *name) const;
  void setOwnTolerance(PetscReal tolerance);
  void prepareSolve();
  void finishSolve();

  PC owner_;
  std::string suffix_;
  MPI_Comm comm_;
  Owned<KSP> ksp_;
  bool configured_ = false, namedKrylov_ = false, namedPreconditioner_ = false, mustConverge_ = false;
  bool mustBeAccurate_ = false, hasFailed_ = false, solvesSinceSetUp_ = false;
  std::unique_ptr<NestedSolver> nested_;
  bool nestedIsCurrent_ = false;
  PetscReal ownTolerance_ = 0;
  PetscInt ownLimit_ = 0;
  std::optional<PetscReal> userTolerance_; ///< held here while spectral work overrides it
};

/// The types of an inner solver, where the user has named none. A null preconditioner is PETSc's default. GMRES is
/// preconditioned on the right, so that it tests the true residual.
InnerSolver::Defaults defaultTypes(const InnerSolver &inner, KSPType krylov, PCType preconditioner);

/// The usage that an enclosing SplitKit preconditioner has passed to its inner KSP, or null.
const Usage *inheritedUsage(KSP ksp);

/// Whether the PC belongs to an InnerSolver, whose owner speaks of its failures.
bool isInnerPreconditioner(PC pc);

/// The number of inner Krylov solves on this thread, at any depth, that stopped too early to pass for linear.
std::int64_t roughSolveCount();

} // namespace splitkit
