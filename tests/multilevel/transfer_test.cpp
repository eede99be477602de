// The application's own P and R, against dense algebra.
#include "multilevel/systems.hpp"
#include "support/dense.hpp"

namespace splitkit::test {
namespace {

/// Bilinear, from every other point of an m by m grid with m odd. A tilt makes a restriction that is not its transpose.
Dense bilinear(PetscInt m, PetscReal tilt = 0) {
  const PetscInt half = m / 2;
  Dense p(m * m, half * half);
  for (PetscInt coarse = 0; coarse < half * half; ++coarse)
    for (const int dx : {-1, 0, 1})
      for (const int dy : {-1, 0, 1})
        p((2 * (coarse / half) + 1 + dy) * m + 2 * (coarse % half) + 1 + dx, coarse) =
            (1 + tilt * dx) / ((1 + std::abs(dx)) * (1 + std::abs(dy)));
  return p;
}

TEST(MultilevelTransfer, TwoLevelsAreTheirFormula) {
  const Owned<Mat> matrix = Diffusion{9, 3, 2}.matrix();
  const Dense p = bilinear(9), r = bilinear(9, 0.3).transpose();
  const Solver solver(matrix,
                      "-pc_type multilevel -pc_multilevel_precision double -multilevel_smoother_pc_type jacobi");
  SkCall(PCMultilevelSetTransfer(solver.pc(), 0, p.toMat(), r.toMat()));
  for (int setUp = 0; setUp < 2; ++setUp) {
    const Dense a = Dense::of(matrix.get()), one = Dense::identity(81);
    const Dense smoothing = one - a.keep(std::equal_to<>()).inverse() * a;
    const Dense b = (one - smoothing * (one - p * (r * a * p).inverse() * r * a) * smoothing) * a.inverse();
    EXPECT_LT(relativeDistance(Dense::of(solver.pc()), b), 1e-12);
    EXPECT_LT(relativeDistance(Dense::of(solver.pc(), true), b.transpose()), 1e-12);
    SkCall(MatShift(matrix, 0.7));
  }
  EXPECT_TRUE(contains(solver.view(), "given"));
}

TEST(MultilevelTransfer, AggregationGoesOnBelowTheGivenLevels) {
  const Owned<Mat> matrix = Diffusion{47}.matrix();
  const Solver solver(matrix, "-ksp_type refinement -ksp_rtol 1e-8 -pc_type multilevel");
  SkCall(PCMultilevelSetTransfer(solver.pc(), 0, bilinear(47).toMat(), nullptr));
  const Outcome outcome = solver.solve();
  EXPECT_LE(outcome.trueResidual, 1e-8);
  EXPECT_LE(outcome.iterations, 12);
  EXPECT_EQ(query(PCMultilevelGetLevels, solver.pc()), 3);
  SkCall(PCMultilevelSetTransfer(solver.pc(), 0, nullptr, nullptr));
  EXPECT_LE(solver.solve().trueResidual, 1e-8);
  EXPECT_FALSE(contains(solver.view(), " given "));
}

TEST(MultilevelTransfer, UnfitMatricesAreRefused) {
  const Owned<Mat> matrix = Diffusion{9}.matrix(), p = bilinear(9).toMat();
  const Solver solver(matrix, "-pc_type multilevel");
  EXPECT_TRUE(contains(errorOf([&] { SkCall(PCMultilevelSetTransfer(solver.pc(), 1, p, nullptr)); }), "in turn"));
  EXPECT_TRUE(contains(errorOf([&] { SkCall(PCMultilevelSetTransfer(solver.pc(), 0, p, p)); }), "transpose"));
  SkCall(PCMultilevelSetTransfer(solver.pc(), 0, bilinear(7).toMat(), nullptr));
  EXPECT_TRUE(contains(errorOf([&] { solver.setUp(); }), "has 49 rows, and its level 81"));
}

} // namespace
} // namespace splitkit::test
