// KSP mrs against full GMRES.
#include "support/dense.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"

namespace splitkit::test {
namespace {

Owned<Mat> shiftedSkew(PetscInt size, PetscReal shift) {
  return (Dense::of(randomMatrix(size, 7)).skewPart() + Dense::identity(size) * shift).toMat();
}

std::vector<PetscReal> historyOf(Mat matrix, const std::string &options, bool transposed) {
  const Solver solver(matrix, "-pc_type none -ksp_rtol 1e-9 " + options);
  std::vector<PetscReal> history(500, -1);
  SkCall(KSPSetResidualHistory(solver.ksp(), history.data(), 500, PETSC_TRUE));
  fillSeeded(solver.solution(), 9);
  const Outcome outcome = transposed ? solver.solveTranspose() : solver.solve();
  EXPECT_LT(outcome.trueResidual, 1.1e-9) << options;
  history.resize(outcome.iterations + 1);
  return history;
}

TEST(Mrs, HasTheResidualsOfFullGmres) {
  for (const PetscReal shift : {2.0, -1.5})
    for (const std::string guess : {"", " -ksp_initial_guess_nonzero"}) {
      const Owned<Mat> matrix = withEmptyRank(shiftedSkew(150, shift));
      const auto ours = historyOf(matrix, "-ksp_type mrs" + guess, shift < 0);
      const auto full = historyOf(matrix, "-ksp_type gmres -ksp_gmres_restart 200" + guess, shift < 0);
      ASSERT_EQ(ours.size(), full.size());
      EXPECT_GT(ours.size(), 10U);
      for (std::size_t k = 0; k < ours.size(); ++k) EXPECT_NEAR(ours[k], full[k], 1e-4 * full[k]) << k;
    }
}

TEST(Mrs, NeedsNoShiftAndNoSkewPart) {
  const std::string options = "-ksp_type mrs -pc_type none -ksp_rtol 1e-10";
  EXPECT_LT(Solver(shiftedSkew(20, 0), options).solve().trueResidual, 1e-10);
  EXPECT_EQ(Solver((Dense::identity(5) * 3).toMat(), options).solve().iterations, 1);
}

TEST(Mrs, HandsOverItsIterateOnEitherSide) {
  const Owned<Mat> matrix = shiftedSkew(20, 1);
  for (const std::string side : {"left", "right"}) {
    const Solver solver(matrix, "-ksp_type mrs -pc_type none -ksp_pc_side " + side);
    solver.solve();
    Vec built = nullptr;
    SkCall(KSPBuildSolution(solver.ksp(), nullptr, &built));
    EXPECT_EQ(relativeDistance(Dense::of(built), Dense::of(solver.solution())), 0);
  }
}

TEST(Mrs, SolvesTheSkewHalfStepOfHss) {
  const Owned<Mat> matrix = randomMatrix(40, 1);
  const Solver solver(matrix, "-ksp_type stationary-residual -ksp_rtol 1e-10 -pc_type hss -hss_skew_ksp_type mrs");
  EXPECT_LT(solver.solve().trueResidual, 1e-10);
}

TEST(Mrs, ClaimsNothingThatItHasNotReached) {
  const auto causeFor = [](Mat matrix, const std::string &options, bool freeRhs = false) {
    const Solver solver(matrix, "-ksp_type mrs -pc_type none " + options);
    if (freeRhs) fillSeeded(solver.rhs(), 3);
    EXPECT_EQ(solver.solve().reason, KSP_DIVERGED_BREAKDOWN);
    return solver.failureCause();
  };
  EXPECT_TRUE(contains(causeFor(randomMatrix(30, 1), ""), "not alpha*I + S"));
  EXPECT_TRUE(contains(causeFor(shiftedSkew(30, 0.3), "-ksp_rtol 1e-20"), "level of rounding errors"));
  EXPECT_TRUE(contains(causeFor(Dense(4, 4).toMat(), "", true), "singular"));
  const Owned<Mat> matrix = shiftedSkew(10, 1);
  EXPECT_TRUE(contains(errorOf([&] { Solver(matrix, "-ksp_type mrs -pc_type jacobi").solve(); }), "-pc_type none"));
}

} // namespace
} // namespace splitkit::test
