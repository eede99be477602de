// splitkit_bench_ranks: one row of the table that tests/bench/ranks.sh prints.
#include "../bench/bench.hpp"
#include "solve_traffic.hpp"

#include "support/vectors.hpp"

#include <splitkit.h>

#include <algorithm>
#include <set>

namespace splitkit::test {

namespace {

std::string methodInUse(PC pc) {
  return hasType(pc, PCSPLITKIT) ? format("splitkit: %s", query(PCSplitKitGetChoice, pc)) : typeNameOf(pc);
}

/// The ranks from which a product needs entries.
int neighboursIn(Mat aij) {
  if (rankCount(commOf(aij)) == 1) return 0;
  Mat foreign = nullptr;
  const PetscInt *ghosts = nullptr, *starts = query(MatGetOwnershipRanges, aij);
  PetscInt count = 0;
  SkCall(MatMPIAIJGetSeqAIJ(aij, nullptr, &foreign, &ghosts));
  SkCall(MatGetSize(foreign, nullptr, &count));
  std::set<const PetscInt *> owners;
  for (PetscInt k = 0; k < count; ++k)
    owners.insert(std::upper_bound(starts, starts + rankCount(commOf(aij)), ghosts[k]));
  return static_cast<int>(owners.size());
}

void printCounts() {
  MPI_Comm comm = PETSC_COMM_WORLD;
  const bench::ChosenSystem system = bench::chosenSystem(comm);
  const Owned<Vec> solution = vectorLike(system.rhs);
  const int neighbours = reduced(comm, MPI_MAX, neighboursIn(system.matrix));
  const Owned<KSP> ksp = system.solverFor(system.matrix);
  const SolveTraffic traffic(ksp);
  const tool::SolveReport report = tool::timedSolve(ksp, system.rhs, solution);
  SkCheck(report.converged(), comm, PETSC_ERR_NOT_CONVERGED, "%s", report.failure.c_str());
  const auto [messages, bytes, ofAll, ofFewer, collectives, gathers] =
      reduced(comm, MPI_MAX,
              std::array{traffic.inStep(&Traffic::messages), traffic.inStep(&Traffic::bytes),
                         traffic.inStep(&Traffic::ofAllRanks), traffic.inStep(&Traffic::ofFewerRanks),
                         traffic.inSetUp(&Traffic::ofAllRanks) + traffic.inSetUp(&Traffic::ofFewerRanks),
                         traffic.inSetUp(&Traffic::gathers)});
  SkCall(PetscPrintf(comm, "| `%s` | %d | %d | %" PetscInt_FMT " | %.0f | %.0f | %.1f | %.1f | %.0f | %.0f |\n",
                     methodInUse(tool::preconditionerOf(ksp)).c_str(), rankCount(comm), neighbours, report.iterations,
                     messages, bytes / 1000, ofAll, ofFewer, collectives, gathers));
}

} // namespace

} // namespace splitkit::test

int main(int argc, char **argv) {
  PetscCall(
      PetscInitialize(&argc, &argv, nullptr, "Counts the traffic of one solve, with the options of splitkit_bench.\n"));
  PetscCall(SplitKitRegister());
  PetscCall(splitkit::guarded(splitkit::test::printCounts));
  PetscCall(PetscFinalize());
  return 0;
}
