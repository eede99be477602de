// AOR against its dense formula, its defaults, and its refusals.
#include "problems/problems.hpp"
#include "support/dense.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"

#include <splitkit/aor.h>

namespace splitkit::test {
namespace {

Dense denseAor(const Dense &a, const std::string &splitting, bool symmetric, PetscReal omega, PetscReal gamma) {
  const Dense identity = Dense::identity(a.rows());
  Dense left = identity, right = identity;
  for (PetscInt i = 0; i < a.rows(); ++i) {
    right(i, i) = symmetric ? 1 / std::sqrt(PetscAbsScalar(a(i, i))) : 1;
    left(i, i) = 1.0 / (a(i, i) * right(i, i));
  }
  const Dense rest = identity - left * a * right;
  const Dense x = splitting == "hermitian" ? rest.hermitianPart()
                  : splitting == "skew"    ? rest.skewPart()
                                           : rest.keep(std::greater<>());
  return right * (identity - x * gamma).inverse() * left * omega;
}

std::string aorFailure(const Solver &solver) {
  EXPECT_FALSE(solver.solve().converged());
  return solver.failureCause();
}

Owned<Mat> aorProblem(const char *name, const problems::Parameters &parameters) {
  return problems::create(PETSC_COMM_WORLD, name, parameters).matrix;
}

const std::string exactAor =
    " -pc_type aor -pc_aor_omega 0.8 -pc_aor_gamma 0.6 -pc_aor_precision double -aor_ksp_rtol 1e-13 ";

TEST(Aor, MatchesItsFormulaAndItsTranspose) {
  Dense signs = Dense::identity(21);
  signs(3, 3) = -2;
  signs(17, 17) = PetscSqrtScalar(PetscScalar(complexBuild ? -2 : 2));
  const Dense varied = signs * Dense::of(randomMatrix(21, 4, Pattern::unsymmetric));
  const Dense even = Dense::of(aorProblem("cd2d-linear", {{"m", 4}})) * signs(17, 17);
  for (const Dense &a : {varied, even})
    for (const std::string splitting : {"hermitian", "skew", "lower"})
      for (const std::string rest : {"", "-pc_aor_scaling symmetric", "-aor_ksp_type gmres -aor_pc_type jacobi"}) {
        const Owned<Mat> matrix = rest.empty() ? withEmptyRank(a.toMat(), 1) : a.toMat();
        const Solver solver(matrix, "-pc_aor_splitting " + splitting + exactAor + rest);
        const Dense truth = denseAor(a, splitting, contains(rest, "symmetric"), 0.8, 0.6);
        EXPECT_LT(relativeDistance(Dense::of(solver.pc()), truth), 1e-10) << splitting << rest;
        EXPECT_LT(relativeDistance(Dense::of(solver.pc(), true), truth.transpose()), 1e-10) << splitting << rest;
      }
}

TEST(Aor, FollowsNewValues) {
  for (const std::string splitting : {"hermitian", "skew", "lower"}) {
    const Owned<Mat> matrix = randomMatrix(18, 5);
    const Solver solver(matrix, "-pc_aor_splitting " + splitting + exactAor);
    solver.setUp();
    SkCall(MatShift(matrix, 1.5));
    EXPECT_LT(relativeDistance(Dense::of(solver.pc()), denseAor(Dense::of(matrix), splitting, false, 0.8, 0.6)), 1e-10);
  }
}

TEST(Aor, AnIndefiniteInnerMatrixIsStillSolvedWith) {
  const Owned<Mat> matrix = randomMatrix(15, 2);
  const Solver solver(matrix, "-pc_type aor -pc_aor_omega 1 -pc_aor_gamma 9");
  EXPECT_LT(relativeDistance(Dense::of(solver.pc()), denseAor(Dense::of(matrix), "hermitian", false, 1, 9)), 1e-9);
  EXPECT_TRUE(contains(solver.view(), "MINRES"));
}

TEST(Aor, DefaultsConvergeAloneAndUnderKrylovMethods) {
  const Owned<Mat> matrix = aorProblem("cd2d-linear", {{"m", 12}, {"scale", 1e-30}});
  for (const std::string splitting : {"hermitian", "skew", "lower"})
    for (const std::string outer : {"fgmres", "bcgs -ksp_pc_side right", "stationary-residual"}) {
      const Outcome outcome =
          Solver(matrix, format("-pc_type aor -pc_aor_splitting %s -ksp_type %s -ksp_rtol 1e-8 -ksp_atol 0",
                                splitting.c_str(), outer.c_str()))
              .solve();
      EXPECT_LT(outcome.trueResidual, 2e-8) << splitting << " " << outer;
    }
}

TEST(Aor, TheDirectSchemeReachesTheToleranceOfItsInnerSolves) {
  const Owned<Mat> matrix = randomMatrix(30, 8);
  for (const std::string splitting : {"hermitian", "skew"}) {
    const Solver solver(matrix,
                        "-pc_type aor -ksp_type stationary-residual -ksp_stationary_scheme direct -ksp_rtol 1e-13 "
                        "-aor_ksp_type gmres -aor_pc_type none -aor_ksp_rtol 1e-6 -pc_aor_splitting " +
                            splitting);
    const PetscReal residual = solver.solve().trueResidual;
    EXPECT_LT(residual, 1e-4) << splitting;
    EXPECT_GT(residual, 1e-9) << splitting;
  }
}

TEST(Aor, MultigridTakesOverWhereDiffusionIsStiff) {
  const Owned<Mat> matrix =
      matrixByRows(3000, [](PetscInt i) { return SparseRow{{i - 1, -1.001}, {i, 2}, {i + 1, -0.999}}; });
  const Solver solver(matrix, "-pc_type aor -ksp_type fgmres -ksp_rtol 1e-8");
  const Outcome outcome = solver.solve();
  EXPECT_LT(outcome.trueResidual, 2e-8);
  EXPECT_LT(outcome.iterations, 25);
  KSP inner = nullptr;
  PC cycle = nullptr;
  SkCall(PCAORGetSubKSP(solver.pc(), &inner));
  SkCall(KSPGetPC(inner, &cycle));
  EXPECT_TRUE(hasType(cycle, PCMULTILEVEL));
}

TEST(Aor, DefaultsCopeWithDirichletRowsAndAnIndefiniteHermitianPart) {
  const Owned<Mat> pinned = matrixByRows(40, [](PetscInt i) {
    return i % 39 == 0 ? SparseRow{{i, 1}} : SparseRow{{i - 1, -1100}, {i, 2000}, {i + 1, -900}};
  });
  const Solver solver(pinned, "-pc_type aor -ksp_type fgmres -ksp_rtol 1e-8");
  EXPECT_LT(solver.solve().trueResidual, 2e-8);
  EXPECT_TRUE(contains(solver.view(), "2 Dirichlet rows"));
  EXPECT_TRUE(contains(solver.view(), "convergence domain"));
  EXPECT_LT(relativeDistance(Dense::of(solver.pc(), true), Dense::of(solver.pc()).transpose()), 1e-5);

  const Owned<Mat> indefinite = aorProblem("cd3d-exp", {{"m", 6}, {"q", 10}});
  EXPECT_LT(Solver(indefinite, "-pc_type aor -ksp_type fgmres -ksp_rtol 1e-8").solve().trueResidual, 2e-8);
}

TEST(Aor, RowScalingCanLoseTheGuaranteeThatSymmetricScalingKeeps) {
  const Owned<Mat> matrix = matrixByRows(2, [](PetscInt i) { return SparseRow{{i, i == 0 ? 1 : 100}, {1 - i, 9}}; });
  const std::string options = "-pc_type aor -pc_aor_parameter_type bound -ksp_type fgmres ";
  EXPECT_TRUE(contains(aorFailure(Solver(matrix, options)), "-pc_aor_scaling symmetric"));
  EXPECT_TRUE(Solver(matrix, options + "-pc_aor_scaling symmetric").solve().converged());
}

TEST(Aor, BadInputIsNamed) {
  const Owned<Mat> hollow = matrixByRows(9, [](PetscInt i) { return SparseRow{{i == 7 ? 6 : i, 2}, {i + 1, -1}}; });
  EXPECT_TRUE(contains(aorFailure(Solver(hollow, "-pc_type aor")), "Row 7 of the matrix has a zero diagonal entry"));

  const Owned<Mat> matrix = aorProblem("cd2d-linear", {{"m", 5}});
  EXPECT_TRUE(contains(errorOf([&] { Solver(matrix, "-pc_type aor -pc_aor_omega 0"); }), "-pc_aor_omega is 0"));
  EXPECT_TRUE(contains(aorFailure(Solver(matrix, "-pc_type aor -pc_aor_splitting lower -pc_aor_parameter_type bound")),
                       "no formula"));
  EXPECT_TRUE(contains(aorFailure(Solver(matrix, "-pc_type aor -pc_aor_omega 3 -ksp_type stationary-residual")),
                       "outside the convergence domain"));
}

} // namespace
} // namespace splitkit::test
