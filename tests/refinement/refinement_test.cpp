// The KSP type refinement, held to the true residual.
#include "problems/problems.hpp"
#include "support/dense.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"

namespace splitkit::test {

namespace {

const std::string refinement = "-ksp_type refinement -ksp_rtol 1e-8 ";

Owned<Mat> mesh(problems::Parameters more = {}) {
  more.insert({{"m", 12}, {"wind", 5}, {"jitter", 0.3}});
  return problems::create(PETSC_COMM_WORLD, "galerkin3d", more).matrix;
}

Owned<Mat> square(double side) { return problems::create(PETSC_COMM_WORLD, "cd2d-linear", {{"m", side}}).matrix; }

testing::AssertionResult reaches(const Solver &solver, const Outcome &outcome, PetscReal tolerance) {
  if (outcome.converged() && outcome.trueResidual <= tolerance) return testing::AssertionSuccess();
  return testing::AssertionFailure() << KSPConvergedReasons[outcome.reason] << " at " << outcome.trueResidual << ". "
                                     << solver.failureCause();
}

TEST(Refinement, EveryMethodAndPrecisionWorksAroundAnyPreconditioner) {
  const Owned<Mat> matrix = mesh();
  for (const std::string pc : {"multisplit", "hss", "cyclic", "btss", "aor", "bjacobi", "none"})
    for (const std::string method : {"auto", "bicgstab", "gcr"}) {
      const std::string precision = pc != "multisplit" ? "auto"
                                    : method == "auto" ? "mixed"
                                    : method == "gcr"  ? "double"
                                                       : "single";
      const Solver solver(matrix, refinement + "-pc_type " + pc + " -ksp_refinement_method " + method +
                                      " -ksp_refinement_precision " + precision);
      EXPECT_TRUE(reaches(solver, solver.solve(), 1e-8)) << pc << " " << method;
      EXPECT_TRUE(reaches(solver, solver.solveTranspose(), 1e-8)) << pc << " " << method << ", transposed";
    }
}

TEST(Refinement, TheResidualIsTrueDownToRoundingInAnyUnits) {
  for (const problems::Parameters &units :
       {problems::Parameters{}, {{"scale", 1e-60}}, {{"scale", 1e60}}, {{"spread", 3}}, {{"shuffle", 500}}})
    for (const std::string pc : {"multisplit", "hss", "jacobi"}) {
      const Solver solver(mesh(units), refinement + "-ksp_rtol 1e-13 -ksp_atol 0 -pc_type " + pc);
      const Outcome outcome = solver.solve();
      EXPECT_TRUE(reaches(solver, outcome, 1e-13)) << pc;
      PetscReal claimed = 0;
      SkCall(KSPGetResidualNorm(solver.ksp(), &claimed));
      EXPECT_NEAR(claimed / normOf(solver.rhs()), outcome.trueResidual, 1e-6 * outcome.trueResidual);
    }
}

TEST(Refinement, RunsPackedInSinglePrecision) {
  const Solver solver(mesh(), refinement + "-pc_type multisplit");
  solver.solve();
  EXPECT_TRUE(contains(
      solver.view(), "precision = single\n    the operator is packed, and the preconditioner works on packed vectors"));
}

TEST(Refinement, GcrTakesTheStepsOfGmres) {
  const Owned<Mat> matrix = square(12);
  const std::string common =
      " -pc_type jacobi -ksp_rtol 1e-8 -ksp_gmres_restart 100 -ksp_refinement_restart 100 -ksp_refinement_method gcr";
  const PetscInt ofGmres = Solver(matrix, "-ksp_type fgmres" + common).solve().iterations;
  EXPECT_NEAR(Solver(matrix, "-ksp_type refinement -ksp_refinement_precision double" + common).solve().iterations,
              ofGmres, 1);
}

TEST(Refinement, GoesOnInDoubleWhereSingleStopsGaining) {
  // Single precision cannot tell this matrix from a singular one.
  const Owned<Mat> matrix = matrixByRows(
      40, [](PetscInt row) { return SparseRow{{row, 2.3 + 1e-8}, {(row + 1) % 40, -1.2}, {(row + 39) % 40, -1.1}}; });
  const auto solve = [&](const Solver &solver) {
    fillSeeded(solver.rhs(), 5);
    return solver.solve();
  };
  const std::string options = refinement + "-ksp_rtol 1e-6 -pc_type redundant";
  {
    const Solver solver(matrix, options);
    EXPECT_TRUE(reaches(solver, solve(solver), 1e-6));
    EXPECT_TRUE(contains(solver.view(), "precision = double"));
  }
  const Solver single(matrix, options + " -ksp_refinement_precision single");
  EXPECT_FALSE(solve(single).converged());
}

TEST(Refinement, SaysWhenTheToleranceLiesBelowRounding) {
  const Solver solver(square(20), refinement + "-ksp_rtol 1e-19 -pc_type multisplit");
  const Outcome outcome = solver.solve();
  EXPECT_EQ(outcome.reason, KSP_DIVERGED_BREAKDOWN);
  EXPECT_LT(outcome.trueResidual, 1e-14);
  EXPECT_LT(outcome.iterations, 200);
  const std::string cause = solver.failureCause();
  EXPECT_TRUE(contains(cause, "loosen -ksp_rtol"));
  EXPECT_EQ(cause.find("loosen"), cause.rfind("loosen")) << cause;
}

TEST(Refinement, HonoursAnOperatorThatDiffersOrHasNoEntries) {
  const Owned<Mat> matrix = square(20), other = square(20);
  SkCall(MatShift(other, 0.3));
  Owned<Mat> wrapped;
  SkCall(MatCreateTranspose(other, wrapped.out()));
  const Solver solver(matrix, refinement + "-pc_type multisplit");
  for (Mat operation : {other.get(), wrapped.get(), matrix.get(), other.get()}) {
    SkCall(KSPSetOperators(solver.ksp(), operation, matrix));
    EXPECT_TRUE(reaches(solver, solver.solve(), 1e-8));
    SkCall(MatShift(other, 0.1));
  }
}

TEST(Refinement, MonitorsSeeEveryStepAndItsSolution) {
  for (const std::string method : {"bicgstab", "gcr"}) {
    const Solver solver(square(20), refinement + "-pc_type jacobi -ksp_max_it 7 -ksp_refinement_method " + method);
    PetscInt calls = 0;
    const auto monitor = [](KSP ksp, PetscInt step, PetscReal norm, void *context) {
      return guarded([&] {
        Owned<Vec> residual;
        SkCall(KSPBuildResidual(ksp, nullptr, nullptr, residual.out()));
        EXPECT_EQ(step, (*static_cast<PetscInt *>(context))++);
        EXPECT_NEAR(normOf(residual), norm, 1e-4 * norm);
      });
    };
    SkCall(KSPMonitorSet(solver.ksp(), monitor, &calls, nullptr));
    EXPECT_EQ(solver.solve().reason, KSP_DIVERGED_ITS);
    EXPECT_EQ(calls, 8);
  }
}

TEST(Refinement, SettingsHaveSettersAndAreChecked) {
  const Solver solver(square(4), refinement + "-ksp_refinement_restart 7");
  PetscInt restart = 0;
  KSPRefinementMethod method = KSP_REFINEMENT_AUTO;
  SplitKitPrecision precision = SPLITKIT_PRECISION_AUTO;
  SkCall(KSPRefinementSetMethod(solver.ksp(), KSP_REFINEMENT_GCR));
  SkCall(KSPRefinementSetPrecision(solver.ksp(), SPLITKIT_PRECISION_MIXED));
  SkCall(KSPRefinementGetRestart(solver.ksp(), &restart));
  SkCall(KSPRefinementGetMethod(solver.ksp(), &method));
  SkCall(KSPRefinementGetPrecision(solver.ksp(), &precision));
  EXPECT_EQ(restart, 7);
  EXPECT_EQ(method, KSP_REFINEMENT_GCR);
  EXPECT_EQ(precision, SPLITKIT_PRECISION_MIXED);
  EXPECT_TRUE(
      contains(errorOf([&] { SkCall(KSPRefinementSetRestart(solver.ksp(), 0)); }), "-ksp_refinement_restart is 0"));
}

} // namespace

} // namespace splitkit::test
