// PC pss and PC splitting, which take matrices from the user.
#include "btss/formulas.hpp"
#include "spectrum/operator.hpp"

namespace splitkit::test {
namespace {

const std::string exactPss =
    "-pc_type pss -pc_pss_alpha 1.5 -pss_skew_ksp_rtol 1e-14 -pss_definite_ksp_rtol 1e-14 -pc_pss_precision double ";
const std::string exactSplitting =
    "-pc_type splitting -splitting_first_ksp_rtol 1e-14 -splitting_second_ksp_rtol 1e-14 ";

/// The skew part has a pattern of its own.
struct PssTest : testing::Test {
  const Owned<Mat> matrix = randomMatrix(14, 5, Pattern::unsymmetric);
  const Dense a = Dense::of(matrix), s = Dense::of(randomMatrix(14, 8)).skewPart();
  const Owned<Mat> skew = s.toMat();
};

TEST_F(PssTest, MatchesTheFormulaAndFollowsBothMatrices) {
  expectBothSchemesFollow(matrix, exactPss, pssFormula(a, a - s, 1.5),
                          [&](PC pc) { SkCall(PCPSSSetSkewPart(pc, skew)); });
  for (const std::string &inner : {std::string(), direct("pss_definite") + direct("pss_skew")}) {
    const Solver solver(matrix, exactPss + inner);
    SkCall(PCPSSSetSkewPart(solver.pc(), skew));
    solver.setUp();
    SkCall(MatScale(matrix, 2));
    SkCall(MatScale(skew, -1));
    const Dense now = Dense::of(matrix);
    expectApplies(solver, pssFormula(now, now - Dense::of(skew), 1.5));
  }
  EXPECT_EQ(relativeDistance(Dense::of(skew), s), 0);
}

TEST_F(PssTest, ScalesTheSkewPartWithTheMatrix) {
  Dense weights(14, 14);
  for (PetscInt i = 0; i < 14; ++i) weights(i, i) = 1 / std::sqrt(PetscAbsScalar(a(i, i)));
  const Solver solver(matrix, exactPss + "-pc_pss_scaling diagonal");
  SkCall(PCPSSSetSkewPart(solver.pc(), skew));
  expectApplies(solver, weights * pssFormula(weights * a * weights, weights * (a - s) * weights, 1.5) * weights);
}

TEST_F(PssTest, ConvergesUntunedAndReportsItsSpectrum) {
  for (const std::string method : {"fbcgs", "stationary-residual"}) {
    const Solver solver(matrix, "-pc_type pss -ksp_rtol 1e-9 -ksp_type " + method);
    SkCall(PCPSSSetSkewPart(solver.pc(), skew));
    EXPECT_LT(solver.solve().trueResidual, 2e-9) << method;
  }
  const Solver solver(matrix, "-pc_type pss -pc_pss_alpha_type bound");
  SkCall(PCPSSSetSkewPart(solver.pc(), skew));
  const std::vector<PetscReal> ofH = a.hermitianPart().hermitianEigenvalues();
  const Dense b = pssFormula(a, a - s, std::sqrt(ofH.front() * ofH.back()));
  EXPECT_NEAR(solver.spectralRadius(), (Dense::identity(14) - b * a).spectralRadius(), 1e-5);
}

TEST_F(PssTest, RefusesAPartThatIsMissingMisshapenOrNotSkew) {
  const Solver solver(matrix, "-pc_type pss");
  EXPECT_TRUE(contains(setUpError(solver), "call PCPSSSetSkewPart()"));
  SkCall(PCPSSSetSkewPart(solver.pc(), randomMatrix(5, 1)));
  EXPECT_TRUE(contains(setUpError(solver), "is 5 by 5, and the matrix has order 14"));
  Dense spoilt = s;
  spoilt(13, 13) += 1e-3;
  SkCall(PCPSSSetSkewPart(solver.pc(), spoilt.toMat()));
  EXPECT_TRUE(contains(setUpError(solver), "not skew-Hermitian: entry (13, 13) of S + S* has modulus 0.002"));
}

struct SplittingTest : testing::Test {
  const Owned<Mat> matrix = randomMatrix(12, 2);
  const Dense a = Dense::of(matrix);
  const Dense lower = a.keep([](PetscInt i, PetscInt j) { return j <= i; });
  const Dense upper = a.keep([](PetscInt i, PetscInt j) { return j >= i; }) * 1.1;
  const Dense twoStep = upper.inverse() * (lower + upper - a) * lower.inverse();
  const Owned<Mat> first = lower.toMat(), second = upper.toMat();
};

Owned<Mat> shellOf(Mat matrix) {
  return shellLike(
      matrix, [=](Vec x, Vec y) { SkCall(MatMult(matrix, x, y)); },
      [=](Vec x, Vec y) { SkCall(MatMultTranspose(matrix, x, y)); });
}

TEST_F(SplittingTest, MatchesTheFormulasWithOneMatrixOrTwo) {
  const Solver solver(matrix, "-pc_type splitting");
  SkCall(PCSplittingSetMatrices(solver.pc(), first, nullptr));
  expectApplies(solver, lower.inverse());
  SkCall(PCSplittingSetMatrices(solver.pc(), first, second));
  expectApplies(solver, twoStep);
  EXPECT_NEAR(solver.spectralRadius(), (Dense::identity(12) - twoStep * a).spectralRadius(), 1e-6);
  expectBothSchemesFollow(matrix, exactSplitting, twoStep,
                          [&](PC pc) { SkCall(PCSplittingSetMatrices(pc, first, second)); });
}

TEST_F(SplittingTest, TakesShellsInPlaceOfAssembledMatrices) {
  const Solver solver(shellOf(matrix), "-pc_type splitting");
  SkCall(PCSplittingSetMatrices(solver.pc(), first, second));
  solver.setUp();
  SkCall(PCSplittingSetMatrices(solver.pc(), shellOf(first), shellOf(second)));
  expectApplies(solver, twoStep);
}

TEST_F(SplittingTest, AShellThatCanSolveNeedsNoProduct) {
  const PetscInt owned = 12 / rankCount(PETSC_COMM_WORLD);
  Owned<Mat> four;
  SkCall(MatCreateShell(PETSC_COMM_WORLD, owned, owned, 12, 12, nullptr, four.out()));
  const auto quarter = +[](Mat, Vec r, Vec z) { return VecAXPBY(z, 0.25, 0, r); };
  for (const MatOperation operation : {MATOP_SOLVE, MATOP_SOLVE_TRANSPOSE})
    SkCall(MatShellSetOperation(four, operation, compat::shellOperation(quarter)));
  const Solver solver(matrix, "-pc_type splitting");
  SkCall(PCSplittingSetMatrices(solver.pc(), four, nullptr));
  expectApplies(solver, Dense::identity(12) * 0.25);
}

TEST_F(SplittingTest, RefusesAMatrixThatIsMissingOrMisshapen) {
  const Solver solver(matrix, "-pc_type splitting");
  EXPECT_TRUE(contains(setUpError(solver), "call PCSplittingSetMatrices()"));
  SkCall(PCSplittingSetMatrices(solver.pc(), first, randomMatrix(5, 1)));
  EXPECT_TRUE(contains(setUpError(solver), "The second splitting matrix is 5 by 5"));
  if (rankCount(PETSC_COMM_WORLD) == 1) GTEST_SKIP() << "the rest takes several ranks";
  SkCall(PCSplittingSetMatrices(solver.pc(), withEmptyRank(first), nullptr));
  EXPECT_TRUE(contains(setUpError(solver), "distributed differently"));
}

} // namespace
} // namespace splitkit::test
