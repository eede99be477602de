#include "tool/solver.hpp"

#include "petsc/ksp_state.hpp"
#include "support/collective.hpp"
#include "support/matrices.hpp"
#include "support/options.hpp"
#include "support/penalty_rows.hpp"
#include "support/vectors.hpp"
#include "tool/system.hpp"

#include <splitkit.h>

#include <algorithm>
#include <cmath>

namespace splitkit::tool {

namespace {

constexpr const char *timeLimitKey = "SplitKitTimeLimit";

struct TimeLimit {
  ConvergenceTest wrappedTest = nullptr;
  double deadline = 0;
  bool reached = false;
};

PetscErrorCode testWithTimeLimit(KSP ksp, PetscInt iteration, PetscReal norm, KSPConvergedReason *reason,
                                 void *context) {
  return guarded([&] {
    auto &limit = attachment<TimeLimit>(asObject(ksp), timeLimitKey);
    SkCall(limit.wrappedTest(ksp, iteration, norm, reason, context));
    if (*reason != KSP_CONVERGED_ITERATING) return;
    limit.reached = onAnyRank(commOf(ksp), MPI_Wtime() > limit.deadline);
    if (limit.reached) *reason = KSP_DIVERGED_ITS;
  });
}

/// For an inner solver, whose owner would take a wrapped convergence test for the user's own.
PetscErrorCode stopAtTimeLimit(KSP ksp, PetscInt iteration, PetscReal, void *context) {
  return guarded([&] {
    auto &limit = *static_cast<TimeLimit *>(context);
    limit.reached = onAnyRank(commOf(ksp), MPI_Wtime() > limit.deadline);
    if (limit.reached) stateOf(ksp).maxIts = std::max<PetscInt>(iteration, 1);
  });
}

void preferTrueResidual(KSP ksp) {
  if (textOption(commOf(ksp), "-ksp_norm_type")) return;
  const auto supports = [&](PCSide side) { return supportsNorm(ksp, KSP_NORM_UNPRECONDITIONED, side); };
  const bool sideGiven = textOption(commOf(ksp), "-ksp_pc_side").has_value();
  if (sideGiven ? supports(stateOf(ksp).side) : supports(PC_LEFT) || supports(PC_RIGHT) || supports(PC_SYMMETRIC))
    SkCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
}

void checkTolerances(MPI_Comm comm) {
  const PetscReal relative = givenOption<PetscReal>("-ksp_rtol").value_or(0);
  const PetscReal absolute = givenOption<PetscReal>("-ksp_atol").value_or(0);
  const PetscInt limit = givenOption<PetscInt>("-ksp_max_it").value_or(0);
  SkCheck(relative >= 0 && relative < 1, comm, PETSC_ERR_USER_INPUT, "-ksp_rtol must be at least 0 and below 1");
  SkCheck(absolute >= 0, comm, PETSC_ERR_USER_INPUT, "-ksp_atol must not be negative");
  SkCheck(limit >= 0, comm, PETSC_ERR_USER_INPUT, "-ksp_max_it must not be negative");
}

template <class Action>
double secondsFor(MPI_Comm comm, const Action &action) {
  SkCallMPI(MPI_Barrier(comm));
  const double start = MPI_Wtime();
  action();
  return reduced(comm, MPI_MAX, MPI_Wtime() - start);
}

/// The 2-norm, also where the squares of the entries are out of range. Scales the vector.
double rangeSafeNorm(Vec vector) {
  const double largest = normOf(vector, NORM_INFINITY);
  if (!std::isnormal(largest)) return std::max(static_cast<double>(normOf(vector)), largest);
  SkCall(VecScale(vector, 1 / largest));
  return largest * normOf(vector);
}

std::string causeOfDivergence(KSP ksp, const SolveReport &report) {
  if (report.outOfTime) return "The time limit was reached.";
  const char *cause = query(SplitKitGetFailureCause, ksp);
  return cause ? cause : "The method stopped without a reason.";
}

/// Why a solution that passes the test of the residual is wrong all the same; empty if nothing shows that.
std::string hiddenByPenaltyRows(KSP ksp, Mat matrix, Vec rhs, Vec solution) {
  const KspState state = stateOf(ksp);
  PenaltyRows rows(matrix);
  if (!rows.mayHideResidual(rhs)) return {};
  const Owned<Vec> residual = vectorLike(rhs);
  SkCall(MatResidual(matrix, rhs, solution, residual));
  const double size = rows.weightedNorm(residual), rhsSize = rows.weightedNorm(rhs);
  if (normOf(residual) <= state.abstol || size <= std::sqrt(std::max(state.rtol, 1e-16)) * rhsSize) return {};
  return format("Some rows outweigh the others, as under a penalty, and hide them from the test: with rows of equal "
                "size the relative residual is %.1e. Scale those rows, or use -ksp_type gmres -ksp_norm_type "
                "preconditioned.",
                size / rhsSize);
}

} // namespace

KSP iteratingSolverOf(KSP ksp) {
  const bool onlyReduces = hasType(ksp, KSPPREONLY) && hasType(preconditionerOf(ksp), PCCYCLIC);
  return onlyReduces ? query(PCCyclicGetSubKSP, preconditionerOf(ksp)) : ksp;
}

Owned<KSP> createSolver(Mat matrix, SolverTypes types) {
  const MPI_Comm comm = commOf(matrix);
  Owned<KSP> ksp;
  SkCall(KSPCreate(comm, ksp.out()));
  SkCall(KSPSetOperators(ksp, matrix, matrix));
  if (!textOption(comm, "-ksp_type")) SkCall(KSPSetType(ksp, types.ksp));
  if (!textOption(comm, "-pc_type")) SkCall(PCSetType(preconditionerOf(ksp), types.pc));
  // PETSc's absolute tolerance would accept x = 0 for a system in very small units.
  SkCall(KSPSetTolerances(ksp, defaultTolerance, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  checkTolerances(comm);
  SkCall(KSPSetFromOptions(ksp));
  preferTrueResidual(ksp);
  return ksp;
}

void limitTime(KSP ksp, double seconds) {
  const KspState state = stateOf(ksp);
  auto &limit = attachment<TimeLimit>(asObject(ksp), timeLimitKey);
  // The test's context and its destructor stay with the KSP.
  if (state.test != testWithTimeLimit) limit.wrappedTest = std::exchange(state.test, testWithTimeLimit);
  if (KSP inner = iteratingSolverOf(ksp); inner != ksp) SkCall(KSPMonitorSet(inner, stopAtTimeLimit, &limit, nullptr));
  limit.deadline = MPI_Wtime() + seconds;
  limit.reached = false;
}

SolveReport timedSolve(KSP ksp, Vec rhs, Vec solution) {
  const KspState state = stateOf(ksp);
  SolveReport report{};
  report.setUpSeconds = secondsFor(commOf(ksp), [&] {
    SkCall(KSPSetUp(ksp));
    SkCall(KSPSetUpOnBlocks(ksp));
  });
  report.solveSeconds = secondsFor(commOf(ksp), [&] { SkCall(KSPSolve(ksp, rhs, solution)); });
  SkCall(KSPGetConvergedReason(ksp, &report.reason));
  SkCall(KSPGetIterationNumber(ksp, &report.iterations));
  const auto *limit = attached<TimeLimit>(asObject(ksp), timeLimitKey);
  report.outOfTime = limit && limit->reached;

  Mat matrix = operatorOf(preconditionerOf(ksp));
  const Owned<Vec> work = vectorLike(rhs);
  SkCall(VecCopy(rhs, work));
  const double rhsNorm = rangeSafeNorm(work);
  SkCall(MatResidual(matrix, rhs, solution, work));
  const double residualNorm = rangeSafeNorm(work);
  report.trueResidual = std::isnan(residualNorm) ? INFINITY : residualNorm / (rhsNorm > 0 ? rhsNorm : 1);

  if (report.reason <= 0)
    report.failure = causeOfDivergence(ksp, report);
  else if (report.reason == KSP_CONVERGED_HAPPY_BREAKDOWN && hasType(ksp, KSPREFINEMENT))
    return report; // equations of equal size have met the tolerance
  else if (!(residualNorm <= residualSlack * std::max<double>(state.rtol * rhsNorm, state.abstol)))
    report.failure = format("The method stopped, but the true residual misses the tolerance %g. That may be too tight "
                            "for this matrix, or the method may test another norm or none.",
                            static_cast<double>(state.rtol));
  else
    report.failure = hiddenByPenaltyRows(ksp, matrix, rhs, solution);
  return report;
}

std::string methodOf(KSP ksp) {
  return format("-ksp_type %s -pc_type %s", query(KSPGetType, ksp), query(PCGetType, preconditionerOf(ksp)));
}

void printReport(MPI_Comm comm, const SolveReport &report) {
  std::string text = format("result:          %s (%s)\n", report.converged() ? "converged" : "NOT converged",
                            KSPConvergedReasons[report.reason]);
  if (!report.converged()) text += format("cause:           %s\n", report.failure.c_str());
  text += format("iterations:      %" PetscInt_FMT "\n", report.iterations);
  text += format("true residual:   %.3e\n", report.trueResidual);
  text += format("time:            %.3g s (set-up %.3g s, solve %.3g s)\n", report.seconds(), report.setUpSeconds,
                 report.solveSeconds);
  SkCall(PetscPrintf(comm, "%s", text.c_str()));
}

} // namespace splitkit::tool
