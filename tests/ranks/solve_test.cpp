// Whole solves on more ranks than the other suites have.
#include "coupled/systems.hpp"
#include "multilevel/systems.hpp"
#include "solve_traffic.hpp"

#include "matrix/storage/owned_rows.hpp"
#include "problems/problems.hpp"
#include "support/matrices.hpp"

namespace splitkit::test {

namespace {

const std::string refinement = "-ksp_type refinement -ksp_rtol 1e-8 ";

Outcome expectSolved(const Solver &solver) {
  const Outcome outcome = solver.solve();
  EXPECT_TRUE(outcome.converged()) << solver.failureCause();
  EXPECT_LE(outcome.trueResidual, 1e-8);
  return outcome;
}

TEST(Refinement, MakesOneReductionForEachProduct) {
  const Owned<Mat> matrix = Diffusion{.m = 30, .wind = 5}.matrix();
  for (const auto &[method, products] : {std::pair{"gcr", 1}, {"bicgstab", 2}})
    for (const std::string precision : {"single", "double"}) {
      const Solver solver(matrix, refinement + "-pc_type multisplit -pc_multisplit_sweeps 1 -ksp_refinement_method " +
                                      method + " -ksp_refinement_precision " + precision);
      const SolveTraffic traffic(solver.ksp());
      EXPECT_GT(expectSolved(solver).iterations, 20);
      // The rest are those of the true residuals.
      EXPECT_LE(traffic.inStep(&Traffic::ofAllRanks), products + 0.4) << method << ", " << precision;
    }
}

TEST(Refinement, ForetellsTheUsersNormInBalancedUnits) {
  const Owned<Mat> matrix = problems::create(PETSC_COMM_WORLD, "cd2d-linear", {{"m", 40}, {"spread", 3}}).matrix;
  const Solver solver(matrix, refinement + "-pc_type multisplit -pc_multisplit_sweeps 1 -ksp_refinement_method "
                                           "bicgstab -ksp_refinement_precision double");
  {
    const SolveTraffic traffic(solver.ksp());
    EXPECT_GT(expectSolved(solver).iterations, 10);
    EXPECT_TRUE(contains(solver.view(), "the units are balanced"));
    EXPECT_LE(traffic.inStep(&Traffic::ofAllRanks), 2.4);
  }
  const auto compare = [](KSP ksp, PetscInt, PetscReal claimed, void *) {
    return guarded([&] {
      Owned<Vec> residual;
      SkCall(KSPBuildResidual(ksp, nullptr, nullptr, residual.out()));
      EXPECT_NEAR(normOf(residual) / claimed, 1, 1e-3);
    });
  };
  SkCall(KSPMonitorCancel(solver.ksp()));
  SkCall(KSPMonitorSet(solver.ksp(), compare, nullptr, nullptr));
  expectSolved(solver);
}

TEST(Multilevel, LeavesACoarseLevelToTheRanksThatOwnIt) {
  const Owned<Mat> matrix = Diffusion{.m = 130}.matrix();
  const Solver solver(matrix, refinement + "-pc_type multilevel");
  const SolveTraffic traffic(solver.ksp());
  EXPECT_LE(expectSolved(solver).iterations, 12);
  EXPECT_LE(traffic.inStep(&Traffic::ofAllRanks), 2);
  const int involved = reduced(PETSC_COMM_WORLD, MPI_SUM, traffic.inStep(&Traffic::ofFewerRanks) > 0 ? 1 : 0);
  EXPECT_EQ(involved, 2) << solver.view();

  const PetscInt levels = query(PCMultilevelGetLevels, solver.pc());
  EXPECT_EQ(levels, reduced(PETSC_COMM_WORLD, MPI_MAX, levels));
  SkCall(MatScale(matrix, 2));
  EXPECT_LE(expectSolved(solver).iterations, 12);
  EXPECT_TRUE(solver.solveTranspose().converged());
}

// Each rank has one layer of the grid, and all strong couplings lead to the next.
TEST(Multilevel, CoarsensAcrossThinSlabs) {
  constexpr PetscInt side = 30, layer = side * side;
  const PetscInt size = layer * rankCount(PETSC_COMM_WORLD);
  const Owned<Mat> matrix = matrixByRows(size, [&](PetscInt row) {
    SparseRow entries{{row, 4}};
    for (const PetscInt other : {row - layer, row + layer})
      if (other >= 0 && other < size) entries.insert(entries.end(), {{row, 100}, {other, -100}});
    for (const PetscInt step : {PetscInt{1}, side}) {
      if (row / step % side > 0) entries.emplace_back(row - step, -1);
      if (row / step % side + 1 < side) entries.emplace_back(row + step, -1);
    }
    return entries;
  });
  const Solver solver(matrix, refinement + "-pc_type multilevel");
  EXPECT_LE(expectSolved(solver).iterations, 30) << solver.view();
  EXPECT_TRUE(contains(solver.view(), " LU"));
}

/// The first rank owns no rows, and nor does every third.
Owned<Mat> withIdleRanks(Mat matrix) {
  const int rank = rankIn(PETSC_COMM_WORLD), ranks = rankCount(PETSC_COMM_WORLD);
  const auto ownersBefore = [](int end) { return end - (end + 2) / 3; };
  const PetscInt size = query(MatGetBlockSize, matrix), nodes = OwnedRows(matrix).total / size;
  const auto startOf = [&](int which) { return nodes * ownersBefore(which) / ownersBefore(ranks) * size; };
  return redistributed(matrix, startOf(rank + 1) - startOf(rank));
}

TEST(OneLine, SolvesWhereSomeRanksAreEmpty) {
  const std::array<std::pair<Owned<Mat>, const char *>, 5> systems{
      {{Diffusion{.m = 90, .inclusion = 100}.matrix(), PCMULTILEVEL},
       {problems::create(PETSC_COMM_WORLD, "convective3d", {{"m", 16}}).matrix, PCMULTISPLIT},
       {problems::create(PETSC_COMM_WORLD, "cd2d-exp", {{"m", 60}}).matrix, PCCYCLIC},
       {StaggeredFlow{.m = 30}.equations().matrix(), PCCOUPLED},
       {reservoir(40).matrix(2), PCCOUPLED}}};
  for (const auto &[given, named] : systems) {
    const Owned<Mat> matrix = withIdleRanks(given);
    for (const std::string type : {"splitkit", "splitkit -pc_splitkit_direct never", named}) {
      SCOPED_TRACE(type + " on " + std::to_string(OwnedRows(matrix).total) + " rows");
      expectSolved(Solver(matrix, refinement + "-pc_type " + type));
    }
  }
}

} // namespace

} // namespace splitkit::test
