// splitkit solve
#include "tool/subcommands.hpp"

#include "support/collective.hpp"
#include "support/matrices.hpp"
#include "support/options.hpp"
#include "support/vectors.hpp"
#include "tool/files/write.hpp"
#include "tool/history.hpp"
#include "tool/system.hpp"

#include <splitkit/automatic.h>

namespace splitkit::tool {

namespace {

void printSystem(const LinearSystem &system, double seconds) {
  const MPI_Comm comm = commOf(system.matrix);
  SkCall(PetscPrintf(comm, "matrix:          %s, order %" PetscInt_FMT ", %.0f stored entries, loaded in %.3f s\n",
                     system.matrixName.c_str(), orderOf(system.matrix), storedEntriesOf(system.matrix), seconds));
  SkCall(PetscPrintf(comm, "right-hand side: %s%s\n", system.rhsName.c_str(),
                     normOf(system.rhs, NORM_INFINITY) == 0 ? ", which is zero" : ""));
}

/// A command that names one type, or an option that only makes sense for HSS, leaves the rest to HSS under FGMRES.
SolverTypes defaultTypes() {
  for (const char *start : {"-ksp_type ", "-pc_type ", "-pc_hss_", "-hss_", "-pc_view_spectr"})
    if (hasOptionStarting(start)) return hssTypes;
  return automaticTypes;
}

void printChoice(KSP ksp) {
  PCType choice = nullptr;
  if (hasType(preconditionerOf(ksp), PCSPLITKIT)) SkCall(PCSplitKitGetChoice(preconditionerOf(ksp), &choice));
  if (choice) SkCall(PetscPrintf(commOf(ksp), "choice:          %s\n", choice));
}

} // namespace

ExitStatus runSolve(const CommandLine &line) {
  const MPI_Comm comm = PETSC_COMM_WORLD;
  const auto solutionPath = textOption(comm, "-solution"), matrixPath = textOption(comm, "-write_matrix");
  std::vector<std::string> taken = line.inputs();
  for (const auto &path : {matrixPath, solutionPath}) {
    if (!path) continue;
    checkOutput(comm, *path, taken);
    taken.push_back(*path);
  }

  const double start = MPI_Wtime();
  const LinearSystem system = loadSystem(comm, line);
  printSystem(system, MPI_Wtime() - start);
  if (matrixPath) writeMatrix(system.matrix, *matrixPath);

  const Owned<KSP> ksp = createSolver(system.matrix, defaultTypes());
  const int ranks = rankCount(comm);
  SkCall(PetscPrintf(comm, "solver:          %s, on %d rank%s\n", methodOf(ksp).c_str(), ranks, ranks > 1 ? "s" : ""));
  const Owned<Vec> solution = vectorLike(system.rhs);
  SkCall(VecZeroEntries(solution));
  const SolveReport report = watchedSolve(line, "solving", ksp, system.rhs, solution);
  printChoice(ksp);
  printReport(comm, report);

  if (solutionPath) {
    if (report.converged()) writeVector(solution, *solutionPath);
    SkCall(PetscPrintf(comm, "solution:        %s to %s\n", report.converged() ? "written" : "not written",
                       solutionPath->c_str()));
  }
  return report.converged() ? ExitStatus::success : ExitStatus::notConverged;
}

} // namespace splitkit::tool
