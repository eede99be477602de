// Whole solves, judged by the true residual.
#include "frontal/systems.hpp"
#include "support/usable_memory.hpp"

#include <sys/resource.h>

#include <fstream>

namespace splitkit::test {
namespace {

const std::string frontalLine = "-ksp_type refinement -pc_type frontal -ksp_rtol 1e-10 -ksp_atol 0 ";
const std::string aloneLine = "-ksp_type preonly -pc_type frontal ";

PetscInt stepsOf(const Solver &solver, bool transposed = false) {
  const Outcome outcome = transposed ? solver.solveTranspose() : solver.solve();
  EXPECT_TRUE(outcome.converged()) << solver.failureCause();
  EXPECT_LT(outcome.trueResidual, 2e-10);
  return outcome.iterations;
}

/// Shifted to within `gap` of its first hundred eigenvalues, which single precision cannot tell from zero.
Owned<Mat> nearlySingular(PetscReal gap) {
  constexpr PetscInt length = 30;
  return matrixByRows(100 * length, [&](PetscInt i) {
    const auto link = [](PetscInt left) { return 2 + PetscRealPart(seededEntry(left, 0)); };
    const PetscInt chain = i / length;
    SparseRow row{{i, gap * (1 + chain)}};
    if (i % length > 0) row.insert(row.end(), {{i - 1, -link(i - 1)}, {i, link(i - 1)}});
    if (i % length < length - 1) row.insert(row.end(), {{i + 1, -link(i)}, {i, link(i)}});
    return row;
  });
}

TEST(FrontalSolve, TakesAFewStepsInSinglePrecision) {
  std::vector<Owned<Mat>> systems;
  systems.push_back(Grid{170, 0, scalarFrom(0.3, 0.01)}.matrix());
  systems.push_back(Grid{20, 2, 0, 3}.matrix());
  systems.push_back(saddlePoint(100, 0.5));
  systems.push_back(renumbered({170, 0.5}));
  systems.push_back(withShuffledRows({170, 0.5}));
  systems.push_back(withMultiplier(170));
  systems.push_back(tree(50000));
  for (const Owned<Mat> &matrix : systems) {
    const Solver solver(matrix, frontalLine);
    EXPECT_LE(stepsOf(solver), 4);
    EXPECT_LE(stepsOf(solver, true), 4);
    EXPECT_TRUE(contains(solver.view(), "frontal\n    precision = single"));
  }
}

TEST(FrontalSolve, HasATrueResidualAtEachStepThatGainsDigits) {
  const Solver solver(Grid{30, 0.3}.matrix(), frontalLine);
  const auto compare = [](KSP ksp, PetscInt, PetscReal norm, void *count) {
    return guarded([&] {
      const Owned<Vec> residual = vectorLike(query(KSPGetRhs, ksp));
      Mat matrix = nullptr;
      SkCall(KSPGetOperators(ksp, &matrix, nullptr));
      SkCall(MatResidual(matrix, query(KSPGetRhs, ksp), query(KSPGetSolution, ksp), residual));
      EXPECT_NEAR(norm, normOf(residual), 1e-12 * norm);
      ++*static_cast<int *>(count);
    });
  };
  int compared = 0;
  SkCall(KSPMonitorSet(solver.ksp(), compare, &compared, nullptr));
  EXPECT_EQ(stepsOf(solver), 2);
  EXPECT_EQ(compared, 3);
}

TEST(FrontalSolve, ViewSaysWhereTheWorkIsDone) {
  const bool isParallel = rankCount(PETSC_COMM_WORLD) > 1;
  for (const PetscInt side : {20, 170}) {
    const Solver solver(Grid{side}.matrix(), frontalLine + "-pc_frontal_ordering nd");
    solver.setUp();
    const std::string view = solver.view();
    EXPECT_TRUE(contains(view, "ordering = nd"));
    EXPECT_TRUE(contains(view, "factors = symmetric"));
    EXPECT_GT(numberAfter(view, "work = "), side * side * side);
    EXPECT_GT(numberAfter(view, "memory = "), 4e-6 * side * side);
    EXPECT_EQ(bool(contains(view, "each rank's interior")), isParallel && side > 20);
    EXPECT_EQ(bool(contains(view, "on one rank")), isParallel);
  }
}

TEST(FrontalSolve, IsRightUnderEveryOuterMethod) {
  const Owned<Mat> matrix = saddlePoint(20, 0.5);
  EXPECT_LT(Solver(matrix, aloneLine).solve().trueResidual, 1e-14);
  EXPECT_LT(Solver(matrix, aloneLine).solveTranspose().trueResidual, 1e-14);
  for (const std::string method : {"gmres", "fgmres", "bcgs", "bicg", "richardson", "stationary-residual"})
    EXPECT_LE(stepsOf(Solver(matrix, frontalLine + "-ksp_norm_type unpreconditioned -ksp_type " + method)), 4)
        << method;
}

TEST(FrontalSolve, IgnoresUnits) {
  for (const PetscReal wind : {0.0, 0.5}) {
    const Owned<Mat> matrix = saddlePoint(20, wind);
    const Owned<Vec> units = vectorFor(matrix);
    fillSeeded(units, 1);
    for (PetscScalar &unit : UpdateEntries(units)) unit = std::exp2(std::round(30 * PetscRealPart(unit)) - 100);
    SkCall(MatDiagonalScale(matrix, units, units));
    EXPECT_LE(stepsOf(Solver(matrix, frontalLine)), 5);
  }
}

TEST(FrontalSolve, GoesToDoubleAndRemembersIt) {
  for (const std::string method : {"refinement", "fgmres", "preonly"}) {
    const Owned<Mat> matrix = nearlySingular(1e-9);
    const Solver solver(matrix, frontalLine + "-ksp_rtol 1e-5 -ksp_type " + method);
    fillSeeded(solver.rhs(), 2);
    const Outcome first = solver.solve();
    EXPECT_TRUE(first.converged()) << method << ": " << solver.failureCause();
    EXPECT_LT(first.trueResidual, 2e-5);
    EXPECT_LE(first.iterations, 8);
    SkCall(MatScale(matrix, 2));
    EXPECT_EQ(solver.solve().iterations, 1);
    EXPECT_TRUE(contains(solver.view(), "frontal\n    precision = double"));
  }
}

TEST(FrontalSolve, KeepsAPrecisionThatIsGiven) {
  const Solver solver(nearlySingular(1e-9), aloneLine + "-pc_frontal_precision single");
  fillSeeded(solver.rhs(), 2);
  EXPECT_FALSE(solver.solve().converged());
  EXPECT_TRUE(contains(solver.failureCause(), "double"));
}

TEST(FrontalSolve, BuysDoublePrecisionForManySolves) {
  const Solver solver(Grid{30, 0.5}.matrix(), aloneLine);
  solver.solve();
  EXPECT_TRUE(contains(solver.view(), "precision = single"));
  for (int solve = 0; solve < 20; ++solve) EXPECT_LT(solver.solve().trueResidual, 1e-14);
  EXPECT_TRUE(contains(solver.view(), "precision = double"));
}

TEST(FrontalSolve, RefinesInOneStepOnceManySolvesHavePaidForThat) {
  const Owned<Mat> matrix = Grid{30, 0.3}.matrix();
  const Solver solver(matrix, "-ksp_type refinement -pc_type frontal -ksp_rtol 1e-14");
  EXPECT_GT(solver.solve().iterations, 2);
  for (int k = 0; k < 30; ++k) solver.solve();
  for (const bool serves : {true, false}) {
    SkCall(MatShift(matrix, 0.1));
    const Outcome outcome = solver.solve();
    EXPECT_LE(outcome.trueResidual, 1e-14);
    EXPECT_EQ(outcome.iterations == 1, serves) << "a matrix that served only once is followed in single precision";
  }
}

TEST(FrontalSolve, FollowsNewValuesThatLoseTheirSymmetry) {
  const Owned<Mat> matrix = Grid{170}.matrix();
  const Solver solver(matrix, frontalLine);
  EXPECT_LE(stepsOf(solver), 4);
  SkCall(MatCopy(Grid{170, 3}.matrix(), matrix, SAME_NONZERO_PATTERN));
  fillSeeded(solver.solution(), 3);
  SkCall(MatMult(matrix, solver.solution(), solver.rhs()));
  EXPECT_LE(stepsOf(solver), 6);
  EXPECT_TRUE(contains(solver.view(), "factors = LU"));
}

TEST(FrontalSolve, SolvesASingularSystemOnlyIfItHasASolution) {
  for (const PetscInt side : {1, 2, 30, 170})
    for (const PetscReal wind : {0.0, 0.01})
      for (const std::string &line : {frontalLine, aloneLine}) {
        SCOPED_TRACE(format("side %d, wind %g, %s", static_cast<int>(side), wind, line.c_str()));
        const Solver solver(Grid{side, wind, 0, 2, true}.matrix(), line);
        if (side > 1) {
          EXPECT_LE(stepsOf(solver), 6);
        }
        SkCall(VecShift(solver.rhs(), 1));
        const Outcome outcome = solver.solve();
        EXPECT_FALSE(outcome.converged());
        EXPECT_LE(outcome.iterations, 12);
        EXPECT_TRUE(contains(solver.failureCause(), "singular"));
      }
}

TEST(FrontalSolve, SurvivesTheGrowthOfWilkinsonsMatrix) {
  constexpr PetscInt order = 150;
  const Owned<Mat> matrix = matrixByRows(order, [](PetscInt i) {
    SparseRow row{{i, 1}, {order - 1, 1}};
    for (PetscInt j = 0; j < i; ++j) row.emplace_back(j, -1);
    return row;
  });
  const Solver solver(matrix, frontalLine + "-pc_frontal_ordering natural");
  const Outcome outcome = solver.solve();
  EXPECT_TRUE(outcome.converged()) << solver.failureCause();
  EXPECT_LT(outcome.trueResidual, 2e-10);
}

TEST(FrontalSolve, RefusesFactorsThatWouldNotFit) {
  rlimit before{};
  double pages = 0;
  if (getrlimit(RLIMIT_AS, &before) != 0 || !(std::ifstream("/proc/self/statm") >> pages)) GTEST_SKIP() << "No /proc";
  rlimit tight = before;
  tight.rlim_cur = static_cast<rlim_t>(pages * static_cast<double>(sysconf(_SC_PAGESIZE)) + 1e8);
  ASSERT_EQ(setrlimit(RLIMIT_AS, &tight), 0);
  const double room = usableMemory(PETSC_COMM_SELF);
  const Solver large(renumbered({200, 0.1}), frontalLine + "-pc_frontal_ordering natural");
  const Outcome outcome = large.solve();
  ASSERT_EQ(setrlimit(RLIMIT_AS, &before), 0);
  EXPECT_LT(room, usableMemory(PETSC_COMM_SELF));
  EXPECT_EQ(outcome.reason, KSP_DIVERGED_PC_FAILED);
  EXPECT_GT(numberAfter(large.failureCause(), "would take "), room / 1e9);
}

TEST(FrontalSolve, ServesAsAPartOfOtherMethods) {
  const Owned<Mat> matrix = Grid{40, 0.3, -0.1}.matrix();
  for (const std::string part : {"multisplit -multisplit_", "multilevel -multilevel_coarse_", "hss -hss_hermitian_",
                                 "hss -hss_skew_", "btss -btss_skew_", "aor -aor_"}) {
    const std::string prefix = part.substr(part.find(' '));
    const auto stepsWith = [&](const std::string &inner, const std::string &precision) {
      return stepsOf(Solver(matrix, frontalLine + "-pc_type " + part + "pc_type " + inner + prefix +
                                        "ksp_type preonly -ksp_refinement_method gcr -ksp_refinement_precision " +
                                        precision));
    };
    const PetscInt exact = stepsWith(part.rfind("multisplit", 0) == 0 ? "lu" : "redundant", "double");
    EXPECT_NEAR(stepsWith("frontal", "double"), exact, 1) << part;
    EXPECT_LE(stepsWith("frontal", "auto"), exact + 3 + exact / 10) << part;
  }
}

} // namespace
} // namespace splitkit::test
