// The time and the memory of the one solver that the command line describes.
#include "bench.hpp"
#include "memory.hpp"

#include "support/collective.hpp"
#include "support/vectors.hpp"
#include "tool/solver.hpp"

namespace splitkit::bench {

namespace {

/// Zero if the option is not given.
int columnsOption(MPI_Comm comm) {
  return tool::textOption(comm, "-bench_columns") ? tool::countOption(comm, "-bench_columns", 1, 1, 1000) : 0;
}

tool::SolveReport solveFromZero(KSP ksp, Vec rhs, Vec solution) {
  SkCall(VecZeroEntries(solution));
  // The limit replaces the convergence test, which could change the route of the further solves.
  if (columnsOption(commOf(ksp)) == 0 && !tool::flagOption("-bench_transpose"))
    tool::limitTime(ksp, tool::positiveOption(commOf(ksp), "-bench_limit", defaultTimeLimit));
  return tool::timedSolve(ksp, rhs, solution);
}

void printRun(MPI_Comm comm, const char *label, const tool::SolveReport &report, const std::string &remark = "") {
  SkCall(PetscPrintf(comm, "%s: %.4f s, set-up %.4f s, solve %.4f s, %" PetscInt_FMT " steps, residual %.2e%s%s%s\n",
                     label, report.seconds(), report.setUpSeconds, report.solveSeconds, report.iterations,
                     report.trueResidual, remark.c_str(),
                     report.converged() ? "" : ", NOT converged: ", report.failure.c_str()));
}

/// DAD with a random D within 1% of the identity, which keeps the pattern and any symmetry.
void changeValues(Mat matrix) {
  const Owned<Vec> factors = vectorFor(matrix);
  fillSeeded(factors, 2);
  for (PetscScalar &factor : UpdateEntries(factors)) factor = 1 + 0.01 * PetscRealPart(factor);
  SkCall(MatDiagonalScale(matrix, factors, factors));
}

} // namespace

void timeGivenLine(const ChosenSystem &system) {
  const MPI_Comm comm = commOf(system.matrix);
  const Owned<Vec> solution = vectorLike(system.rhs);
  for (int runs = tool::countOption(comm, "-bench_repeats", 1, 1, 1000); runs > 0; --runs) {
    const Owned<Mat> matrix = freshCopy(system.matrix);
    const Owned<KSP> ksp = system.solverFor(matrix);
    const tool::SolveReport first = solveFromZero(ksp, system.rhs, solution);
    printRun(comm, "first", first);
    if (tool::flagOption("-bench_transpose")) timeTransposedSolves(ksp, system.rhs);
    if (const int columns = columnsOption(comm); columns > 0) timeColumns(ksp, system.rhs, columns);
    if (!tool::flagOption("-bench_again")) continue;
    changeValues(matrix);
    SkCall(KSPSetOperators(ksp, matrix, matrix)); // or KSPSetUp() would leave the work to KSPSolve()
    const tool::SolveReport again = solveFromZero(ksp, system.rhs, solution);
    printRun(comm, "again", again, format(", set-up over the first %.2f", again.setUpSeconds / first.setUpSeconds));
  }
}

void weighGivenLine(const ChosenSystem &system) {
  const MPI_Comm comm = commOf(system.matrix);
  const Owned<Vec> solution = vectorLike(system.rhs);
  SkCall(VecCopy(system.rhs, solution));
  const double matrixBytes = reduced(comm, MPI_SUM, bytesOfAij(system.matrix));
  const auto weigh = [&](const char *label, const std::function<void(KSP)> &work) {
    const Owned<Mat> matrix = freshCopy(system.matrix);
    const Owned<KSP> ksp = system.solverFor(matrix);
    const double bytes = reduced(comm, MPI_SUM, peakBytesOf([&] { work(ksp); }));
    SkCall(PetscPrintf(comm, "%s: peak %.1f MB, %.2f times the AIJ matrix\n", label, bytes / 1e6, bytes / matrixBytes));
  };
  weigh("preconditioner", [&](KSP ksp) { SkCall(PCApply(tool::preconditionerOf(ksp), system.rhs, solution)); });
  weigh("whole solve", [&](KSP ksp) { solveFromZero(ksp, system.rhs, solution); });
}

} // namespace splitkit::bench
