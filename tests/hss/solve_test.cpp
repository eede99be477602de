// Untuned solves with matrices as applications assemble them, and what is said when they fail.
#include "problems/problems.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"

namespace splitkit::test {
namespace {

const std::string untunedHss = "-pc_type hss -ksp_rtol 1e-9 -ksp_atol 0 -ksp_max_it 300 -ksp_type ";

Owned<Mat> windyCube() { return problems::create(PETSC_COMM_WORLD, "cd3d-centered", {{"m", 10}, {"q", 150}}).matrix; }

/// Multiplies rows and columns by random numbers spread over so many powers of ten.
Owned<Mat> inAssortedUnits(Owned<Mat> matrix, PetscReal rowDecades, PetscReal columnDecades) {
  const auto weights = [&](PetscReal decades, unsigned seed) {
    Owned<Vec> vector = vectorFor(matrix);
    fillSeeded(vector, seed);
    for (PetscScalar &weight : UpdateEntries(vector)) weight = std::pow(10, decades * (PetscRealPart(weight) - 0.5));
    return vector;
  };
  SkCall(MatDiagonalScale(matrix, weights(rowDecades, 7), weights(columnDecades, 8)));
  return matrix;
}

PetscInt expectSolved(Mat matrix, const std::string &method = "fgmres") {
  const Solver solver(matrix, untunedHss + method);
  const Outcome outcome = solver.solve();
  EXPECT_TRUE(outcome.converged()) << method << "\n" << KSPConvergedReasons[outcome.reason];
  EXPECT_LT(outcome.trueResidual, 2e-9) << method;
  return outcome.iterations;
}

TEST(HssSolve, NoOuterMethodClaimsAResidualThatItHasNotReached) {
  const Owned<Mat> matrix = windyCube();
  for (const std::string method :
       {"fgmres", "fbcgs", "gcr", "stationary-residual", "gmres -ksp_pc_side right", "bcgs -ksp_pc_side right",
        "bicg -ksp_norm_type unpreconditioned", "richardson -ksp_norm_type unpreconditioned"})
    expectSolved(matrix, method);
  // With complex scalars, PETSc's formula for this method's norm lacks a conjugate, and is wrong in any precision.
  if (!complexBuild) expectSolved(matrix, "fbcgsr");
}

TEST(HssSolve, SinglePrecisionIsChosenOnlyWhereItIsSafe) {
  const Owned<Mat> matrix = randomMatrix(30, 1);
  for (const auto &[method, precision] : {std::pair{"fbcgs", "single"},
                                          {"fgmres", "single"},
                                          {"stationary-residual", "single"},
                                          {"bcgs", "mixed"},
                                          {"gmres", "mixed"},
                                          {"fgmres -ksp_norm_type none -ksp_max_it 2", "mixed"},
                                          {"stationary-residual -ksp_stationary_scheme direct", "double"}}) {
    const Solver solver(matrix, untunedHss + method);
    solver.solve();
    EXPECT_TRUE(contains(solver.view(), std::string("precision = ") + precision)) << method;
  }
}

TEST(HssSolve, SignAndUnitsDoNotMatter) {
  const PetscInt plain = expectSolved(windyCube(), "fbcgs");
  for (const PetscReal factor : {-1.0, 1e-60, -1e60}) {
    const Owned<Mat> matrix = windyCube();
    SkCall(MatScale(matrix, factor));
    EXPECT_NEAR(expectSolved(matrix, "fbcgs"), plain, 2) << factor;
    expectSolved(matrix, "gcr");
  }
}

TEST(HssSolve, AGivenAlphaWorksOutsideTheRangeOfSinglePrecision) {
  const Owned<Mat> matrix = windyCube();
  SkCall(MatScale(matrix, 1e-60));
  expectSolved(matrix, "fbcgs -pc_hss_alpha 1e-60");
}

TEST(HssSolve, UndoesBadScalingOnEitherSide) {
  const PetscInt plain = expectSolved(windyCube());
  for (const auto &[rows, columns] : {std::pair{1, 0}, {12, 0}, {0, 12}, {6, 6}})
    EXPECT_LE(expectSolved(inAssortedUnits(windyCube(), rows, columns)), 2 * plain) << rows << " " << columns;
  // Here a few rows hide the others, so corrections follow once the tolerance is met. They are not the scaling's steps.
  const Owned<Mat> extreme = inAssortedUnits(windyCube(), 0, 90);
  expectSolved(extreme);
  EXPECT_LT(Solver(extreme, untunedHss + "fgmres -ksp_max_it " + std::to_string(2 * plain)).solve().trueResidual, 2e-9);
}

TEST(HssSolve, IdentityRowsDoNotSpoilTheHermitianPart) {
  for (const PetscReal units : {1e-6, 1e6, -1e6, 1e45}) {
    constexpr PetscInt side = 20;
    const Owned<Mat> matrix = matrixByRows(side * side, [&](PetscInt i) {
      if (std::min(i % side, i / side) == 0 || std::max(i % side, i / side) == side - 1) return SparseRow{{i, 1}};
      return SparseRow{
          {i - side, -3 * units}, {i - 1, -5 * units}, {i, 4 * units}, {i + 1, 3 * units}, {i + side, units}};
    });
    const Solver solver(matrix, untunedHss + "fbcgs");
    const Outcome outcome = solver.solve();
    EXPECT_LT(outcome.trueResidual, 2e-9) << units;
    EXPECT_LT(outcome.iterations, 30) << units;
    EXPECT_TRUE(contains(solver.view(), "76 Dirichlet rows"));
    EXPECT_TRUE(contains(solver.view(), "H is positive definite"));
  }
}

TEST(HssSolve, BoundaryValuesAloneDoNotBreakBiCGStabDown) {
  const Owned<Mat> matrix = matrixByRows(
      50, [](PetscInt i) { return i % 49 == 0 ? SparseRow{{i, 2}} : SparseRow{{i - 1, -1.3}, {i, 2}, {i + 1, -0.7}}; });
  for (const std::string method :
       {"fbcgs", "bcgs -ksp_pc_side right", "fbcgs -pc_type multisplit -pc_multisplit_splittings 4"}) {
    const Solver solver(matrix, untunedHss + method);
    for (const PetscReal level : {1, -3}) {
      SkCall(VecSet(solver.solution(), level));
      SkCall(MatMult(matrix, solver.solution(), solver.rhs()));
      const Outcome outcome = solver.solve();
      EXPECT_LT(outcome.trueResidual, 2e-9) << method;
      EXPECT_GT(outcome.iterations, 0) << "the solution vector was taken for a guess";
    }
  }
}

TEST(HssSolve, SolvesUnsymmetricPatternsAndTheirTransposes) {
  const Owned<Mat> matrix = randomMatrix(300, 9, Pattern::unsymmetric);
  expectSolved(matrix);
  EXPECT_LT(Solver(matrix, untunedHss + "fbcgs").solveTranspose().trueResidual, 2e-9);
}

TEST(HssSolve, SolvesASymmetricSaddlePointByNegatingItsConstraints) {
  const Owned<Mat> matrix = matrixByRows(60, [](PetscInt i) {
    if (i >= 40) return SparseRow{{2 * (i - 40), 1}, {2 * (i - 40) + 1, -1}};
    return SparseRow{{std::max<PetscInt>(i - 1, 0), -1},
                     {i, 3},
                     {std::min<PetscInt>(i + 1, 39), -1},
                     {40 + i / 2, i % 2 == 0 ? 1 : -1}};
  });
  expectSolved(matrix);
  const Solver solver(matrix, untunedHss + "fgmres");
  solver.setUp();
  EXPECT_TRUE(contains(solver.view(), "20 rows negated"));
}

TEST(HssSolve, TriesAnIndefiniteHermitianPartAndPromisesNothing) {
  const Owned<Mat> matrix = problems::create(PETSC_COMM_WORLD, "cd3d-exp", {{"m", 10}, {"q", 10}}).matrix;
  const Solver solver(matrix, untunedHss + "fgmres");
  EXPECT_LT(solver.solve().trueResidual, 2e-9);
  EXPECT_TRUE(contains(solver.view(), "H is indefinite"));
  EXPECT_TRUE(contains(solver.view(), "no guarantee"));
}

TEST(HssFailure, NaNOnOneRankIsReportedOnAllAndCanBeRepaired) {
  const Owned<Mat> matrix = randomMatrix(30, 1);
  const Solver solver(matrix, untunedHss + "fbcgs");
  const auto setLastDiagonal = [&](PetscScalar value) {
    SkCall(MatSetValue(matrix, 29, 29, value, INSERT_VALUES));
    SkCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    SkCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  };
  setLastDiagonal(NAN);
  EXPECT_EQ(solver.solve().reason, KSP_DIVERGED_PC_FAILED);
  EXPECT_TRUE(contains(solver.failureCause(), "Row 29 of the matrix holds NaN"));
  EXPECT_TRUE(contains(solver.view(), "Row 29"));
  setLastDiagonal(10);
  EXPECT_LT(solver.solve().trueResidual, 2e-9);
  EXPECT_EQ(solver.failureCause(), "");
}

TEST(HssFailure, NaNInTheRightHandSideLeavesNoTrace) {
  const Owned<Mat> matrix = problems::create(PETSC_COMM_WORLD, "cd2d-centered", {{"m", 7}}).matrix;
  const Solver solver(matrix, untunedHss + "gmres");
  SkCall(VecSet(solver.rhs(), NAN));
  EXPECT_FALSE(solver.solve().converged());
  EXPECT_TRUE(contains(solver.failureCause(), "right-hand side"));
  SkCall(VecSet(solver.rhs(), 1));
  EXPECT_LT(solver.solve().trueResidual, 1e-7);
}

TEST(HssFailure, BadOptionsAreRefusedByName) {
  const Owned<Mat> matrix = randomMatrix(10, 1);
  for (const std::string option :
       {"-pc_hss_alpha 0", "-pc_hss_alpha -1", "-hss_skew_ksp_rtol 2", "-hss_skew_ksp_max_it 0"})
    EXPECT_TRUE(contains(errorOf([&] { Solver(matrix, "-pc_type hss " + option).setUp(); }),
                         option.substr(0, option.find(' '))));
}

TEST(HssInterface, SettersAndGettersAgree) {
  const Owned<Mat> matrix = randomMatrix(10, 1);
  const Solver solver(matrix, "-pc_type hss");
  PetscReal alpha = -1;
  SplitKitScaling scaling{};
  SplitKitParameterType type{};
  SplitKitPrecision precision{};
  solver.setUp();
  SkCall(PCHSSGetAlpha(solver.pc(), &alpha));
  SkCall(PCHSSGetScaling(solver.pc(), &scaling));
  EXPECT_NEAR(numberAfter(solver.view(), "alpha = "), alpha, 1e-5 * alpha);
  EXPECT_EQ(scaling, SPLITKIT_SCALING_AUTO);

  SkCall(PCHSSSetAlphaType(solver.pc(), SPLITKIT_PARAMETER_BOUND));
  SkCall(PCHSSSetPrecision(solver.pc(), SPLITKIT_PRECISION_DOUBLE));
  SkCall(PCHSSGetAlphaType(solver.pc(), &type));
  SkCall(PCHSSGetPrecision(solver.pc(), &precision));
  SkCall(PCHSSGetScaling(solver.pc(), &scaling));
  EXPECT_EQ(type, SPLITKIT_PARAMETER_BOUND);
  EXPECT_EQ(precision, SPLITKIT_PRECISION_DOUBLE);
  EXPECT_EQ(scaling, SPLITKIT_SCALING_NONE);

  KSP skew = nullptr;
  SkCall(PCHSSGetSubKSP(solver.pc(), nullptr, &skew));
  SkCall(KSPSetType(skew, KSPBCGS));
  SkCall(PCHSSSetScaling(solver.pc(), SPLITKIT_SCALING_DIAGONAL));
  EXPECT_TRUE(solver.solve().converged());
  EXPECT_TRUE(contains(solver.view(), "type: bcgs"));
  EXPECT_TRUE(contains(solver.view(), "scaling = diagonal"));

  SkCall(PCSetType(solver.pc(), PCJACOBI));
  SkCall(PCHSSSetAlpha(solver.pc(), 1));
  EXPECT_TRUE(contains(errorOf([&] { SkCall(PCHSSGetAlpha(solver.pc(), &alpha)); }), "another type"));
}

} // namespace
} // namespace splitkit::test
