// A timed solve that is judged by its true residual.
#pragma once

#include "support/owned.hpp"

namespace splitkit::tool {

struct SolverTypes {
  KSPType ksp;
  PCType pc;
};

constexpr SolverTypes automaticTypes{"refinement", "splitkit"}, hssTypes{"fgmres", "hss"};
constexpr double defaultTolerance = 1e-8;

/// The true residual may exceed the tolerance by this factor: the one that a Krylov method updates drifts by rounding.
constexpr double residualSlack = 2;

/// A KSP with these defaults and then the options. It tests the unpreconditioned residual if its method can.
Owned<KSP> createSolver(Mat matrix, SolverTypes types = hssTypes);

inline PC preconditionerOf(KSP ksp) { return query(KSPGetPC, ksp); }

/// The KSP itself or, where it only applies cyclic reduction once, that of the reduced system, whose residual is the
/// same.
KSP iteratingSolverOf(KSP ksp);

/// Makes both stop at the first iteration that ends later than that many seconds from now.
void limitTime(KSP ksp, double seconds);

struct SolveReport {
  KSPConvergedReason reason;
  PetscInt iterations;
  double trueResidual; ///< ‖b − Ax‖/‖b‖, or ‖Ax‖ if b = 0
  double setUpSeconds, solveSeconds;
  bool outOfTime;
  std::string failure; ///< the cause in words; empty if the KSP has converged and the true residual agrees

  bool converged() const { return failure.empty(); }
  double seconds() const { return setUpSeconds + solveSeconds; }
};

/// Sets up and solves. Collective; the report is the same on every rank.
SolveReport timedSolve(KSP ksp, Vec rhs, Vec solution);

/// Such as "-ksp_type fgmres -pc_type hss".
std::string methodOf(KSP ksp);

void printReport(MPI_Comm comm, const SolveReport &report);

} // namespace splitkit::tool
