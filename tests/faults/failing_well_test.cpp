// A solve that cannot succeed ends soon, with its best iterate and the one cause that applies.
#include "faults/systems.hpp"
#include "support/usable_memory.hpp"

#include <cstdlib>

namespace splitkit::test {
namespace {

TEST(NoSolution, EndsSoonWithTheLeastResidual) {
  for (const std::string line : {"refinement -pc_type splitkit", "refinement -pc_type multisplit",
                                 "refinement -pc_type multilevel", "refinement -pc_type frontal",
                                 "fgmres -pc_type splitkit", "fgmres -pc_type frontal", "gmres -pc_type multilevel"})
    for (const PetscReal excess : {1.0, 1e-4}) {
      const Solver solver(neumann(), "-ksp_rtol 1e-8 -ksp_type " + line);
      const PetscInt healthy = solver.solve().iterations;
      SkCall(VecShift(solver.rhs(), excess));
      const Outcome outcome = solver.solve();
      SCOPED_TRACE(line + format(", %g", excess));
      EXPECT_FALSE(outcome.converged());
      EXPECT_LE(outcome.iterations, 3 * healthy + 10);
      EXPECT_NEAR(outcome.trueResidual * normOf(solver.rhs()) / (excess * side), 1, 0.01);
      EXPECT_TRUE(contains(solver.failureCause(), "outside its range"));
      EXPECT_FALSE(contains(solver.failureCause(), "rounding"));
      SkCall(VecShift(solver.rhs(), -excess));
      EXPECT_TRUE(reaches(solver, 1e-6));
    }
}

TEST(NoSolution, IsNeverCalledConvergenceOrRoundingWhereNoNullVectorIsKnown) {
  for (const std::string line :
       {"refinement -pc_type splitkit", "refinement -pc_type multisplit", "refinement -pc_type multilevel",
        "refinement -pc_type frontal", "fgmres -pc_type frontal", "fgmres -pc_type splitkit", "gmres -pc_type frontal"})
    for (const PetscReal excess : {1.0, 1e-3}) {
      const Solver solver(neumann(0.1), "-ksp_rtol 1e-8 -ksp_type " + line);
      SkCall(VecShift(solver.rhs(), excess));
      const Outcome outcome = solver.solve();
      SCOPED_TRACE(line + format(", %g", excess));
      EXPECT_FALSE(outcome.converged());
      EXPECT_NE(outcome.reason, KSP_DIVERGED_ITS);
      // ILU by itself only stagnates, which takes several restarts to tell from slow progress.
      EXPECT_LT(outcome.iterations, line.ends_with(PCMULTISPLIT) ? 2000 : 1000);
      EXPECT_LE(outcome.trueResidual, 1 + 1e-12);
      EXPECT_TRUE(contains(solver.failureCause(), "singular"));
      EXPECT_FALSE(contains(solver.failureCause(), "rounding"));
    }
}

TEST(NoSolution, DoesNotKeepADirectSolverBusy) {
  const Owned<Mat> matrix = neumann();
  const Owned<Vec> units = vectorFor(matrix);
  fillSeeded(units, 3);
  SkCall(VecShift(units, 0.5));
  SkCall(MatDiagonalScale(matrix, units, units));
  const Solver solver(matrix, "-ksp_rtol 1e-8 -pc_type frontal -pc_frontal_precision double -ksp_type fgmres");
  SkCall(VecShift(solver.rhs(), 1));
  const Outcome outcome = solver.solve();
  EXPECT_FALSE(outcome.converged());
  EXPECT_LT(outcome.iterations, 300);
  EXPECT_TRUE(contains(solver.failureCause(), "singular"));
}

TEST(NoSolution, IsFoundBehindAPreconditionedNorm) {
  // A body that floats beside one that is held. No constant of a field is a null vector.
  constexpr PetscInt points = side * side;
  const Owned<Mat> matrix = matrixByRows(2 * points, [](PetscInt i) {
    SparseRow row{{i, i < points ? 0.1 : 0}};
    for (const auto &[j, value] : convectionRow(i % points, 0))
      if (j != i % points && j >= 0 && j < points) row.insert(row.end(), {{i - i % points + j, value}, {i, -value}});
    return row;
  });
  for (const std::string method : {KSPGMRES, KSPFGMRES, KSPREFINEMENT}) {
    const Solver solver(matrix, "-ksp_rtol 1e-8 -pc_type frontal -ksp_type " + method);
    SkCall(VecShift(solver.rhs(), 1e-3));
    const Outcome outcome = solver.solve();
    EXPECT_FALSE(outcome.converged()) << method;
    EXPECT_LT(outcome.iterations, 300) << method;
    EXPECT_TRUE(contains(solver.failureCause(), "singular")) << method;
  }
}

TEST(Causes, OfRoundingStopAtTheTolerance) {
  for (const std::string line : {"refinement -pc_type splitkit", "refinement -pc_type frontal",
                                 "refinement -pc_type multilevel", "stationary-residual -pc_type multisplit"}) {
    const Solver solver(convection(), "-ksp_rtol 1e-20 -ksp_type " + line);
    const Outcome outcome = solver.solve();
    EXPECT_EQ(outcome.reason, KSP_DIVERGED_BREAKDOWN) << line;
    EXPECT_LT(outcome.trueResidual, 1e-14) << line;
    EXPECT_TRUE(solver.failureCause().ends_with("rounding errors for this system: loosen -ksp_rtol."))
        << solver.failureCause();
  }
}

TEST(Causes, NameAPreconditionerThatIsReused) {
  for (const std::string method : {KSPREFINEMENT, KSPFGMRES}) {
    const Owned<Mat> matrix = convection(0);
    const Solver solver(matrix, "-pc_type splitkit -ksp_reuse_preconditioner -ksp_max_it 20 -ksp_type " + method);
    EXPECT_TRUE(reaches(solver, 2e-5));
    SkCall(MatShift(matrix, -2.5));
    EXPECT_FALSE(solver.solve().converged());
    EXPECT_TRUE(solver.failureCause().ends_with("turn off -ksp_reuse_preconditioner.")) << solver.failureCause();
  }
}

TEST(Errors, ThatAreCaughtLeaveTheSolverFitForUse) {
  for (const std::string type : {PCSPLITKIT, PCJACOBI}) {
    const Solver solver(convection(),
                        "-ksp_type refinement -ksp_rtol 1e-20 -ksp_error_if_not_converged -pc_type " + type);
    for (int attempt = 0; attempt < 3; ++attempt)
      EXPECT_TRUE(contains(errorOf([&] { solver.solve(); }), "loosen -ksp_rtol")) << type;
    const auto stop = [](KSP, PetscInt, PetscReal, void *) {
      return guarded([] { SkRaise(PETSC_COMM_SELF, PETSC_ERR_USER, "interrupted"); });
    };
    SkCall(KSPMonitorSet(solver.ksp(), stop, nullptr, nullptr));
    for (int attempt = 0; attempt < 3; ++attempt) EXPECT_EQ(errorOf([&] { solver.solve(); }), "interrupted");
    SkCall(KSPMonitorCancel(solver.ksp()));
    SkCall(KSPSetTolerances(solver.ksp(), 1e-8, 0, 1e5, 1000));
    fillSeeded(solver.rhs(), 2);
    EXPECT_TRUE(reaches(solver, 1e-8)) << type;
  }
}

TEST(Memory, IsSharedWithTheRanksThatSolveSystemsOfTheirOwn) {
  if (!std::getenv("OMPI_COMM_WORLD_LOCAL_SIZE") && !std::getenv("MPI_LOCALNRANKS"))
    GTEST_SKIP() << "the launcher does not tell how many ranks share the machine";
  const double together = usableMemory(PETSC_COMM_WORLD);
  EXPECT_NEAR(reduced(PETSC_COMM_WORLD, MPI_SUM, usableMemory(PETSC_COMM_SELF)) / together, 1, 0.3);
}

} // namespace
} // namespace splitkit::test
