// Irregular meshes: the kernels' own numbering, the estimate of ‖S‖, and scaling by row sums.
#include "matrix/parts/part.hpp"
#include "problems/problems.hpp"
#include "solvers/polynomial/lanczos.hpp"
#include "support/dense.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"

namespace splitkit::test {
namespace {

Owned<Mat> meshMatrix(const std::string &name, const problems::Parameters &parameters) {
  return problems::create(PETSC_COMM_WORLD, name, parameters).matrix;
}

TEST(HssIrregular, RenumberingChangesOnlyRounding) {
  const Owned<Mat> matrix = withEmptyRank(meshMatrix("recirc2d", {{"m", 13}, {"shuffle", 100}}), 1);
  const Dense a = Dense::of(matrix), shift = Dense::identity(a.rows()) * 3;
  const Dense expected = (shift + a.skewPart()).inverse() * (shift + a.hermitianPart()).inverse() * 6;
  const Solver solver(matrix, "-pc_type hss -pc_hss_alpha 3 -hss_hermitian_ksp_rtol 1e-14 -hss_skew_ksp_rtol 1e-14 "
                              "-pc_hss_precision double");
  EXPECT_LT(relativeDistance(Dense::of(solver.pc()), expected), 1e-12);
  EXPECT_LT(relativeDistance(Dense::of(solver.pc(), true), expected.transpose()), 1e-12);
  EXPECT_TRUE(contains(solver.view(), "renumbered"));
}

TEST(HssIrregular, AShuffledGridReturnsToItsDiagonals) {
  const Owned<Mat> matrix = meshMatrix("cd2d-centered", {{"m", 96}, {"shuffle", 768}});
  const MirroredRows rows(matrix);
  for (const bool renumbered : {false, true}) {
    using Shape = PackedOperator::Shape;
    PackedOperator packed(renumbered ? Shape::inKernelOrder(rows) : Shape::inGivenOrder(rows), 1, true);
    const auto add = [&](const RowBlock &block) { packed.add(block, block.entry.data()); };
    renumbered ? rows.forEachKernelBlock(add) : rows.forEachBlock(add);
    packed.finish(PETSC_COMM_WORLD);
    EXPECT_EQ(packed.mostlyGathers(), !renumbered);
  }
}

TEST(HssIrregular, TheLikelyNormLiesJustAboveTheTrueOne) {
  std::vector<Owned<Mat>> matrices;
  for (unsigned seed = 1; seed <= 4; ++seed) {
    matrices.push_back(meshMatrix("galerkin3d", {{"m", 6}, {"jitter", 0.4}, {"shuffle", 64}, {"seed", seed}}));
    matrices.push_back(randomMatrix(50 * seed, seed, Pattern::unsymmetric));
  }
  for (const Owned<Mat> &matrix : matrices) {
    const MirroredRows rows(matrix);
    PackedOperator packed(PackedOperator::Shape::inKernelOrder(rows), 1, false);
    GershgorinDiscs discs;
    rows.forEachKernelBlock([&](const RowBlock &block) {
      std::vector<PetscScalar> values(block.count());
      skewPart(block, values.data());
      discs.add(block, values.data());
      packed.add(block, values.data());
    });
    discs.finish(PETSC_COMM_WORLD);
    packed.finish(PETSC_COMM_WORLD);
    const PetscReal norm = Dense::of(matrix).skewPart().norm2(), likely = estimateSkewNorm(packed, discs.radius());
    EXPECT_GT(discs.radius(), 1.2 * norm);
    EXPECT_GT(likely, norm);
    EXPECT_LT(likely, 1.051 * norm);
  }
}

TEST(HssIrregular, AGivenToleranceNeverRestsOnTheEstimate) {
  const Owned<Mat> matrix = meshMatrix("galerkin3d", {{"m", 8}, {"jitter", 0.4}, {"shuffle", 128}});
  for (const bool given : {false, true}) {
    const Solver solver(matrix, std::string("-ksp_type fbcgs -ksp_rtol 1e-8 -pc_type hss") +
                                    (given ? " -hss_skew_ksp_rtol 0.1" : ""));
    EXPECT_LT(solver.solve().trueResidual, 2e-8);
    EXPECT_EQ(solver.view().find("estimated reduction") == std::string::npos, given);
  }
}

TEST(HssIrregular, ARoughDiagonalDoesNotSetTheScaleOfConvection) {
  const Owned<Mat> matrix = meshMatrix("galerkin3d", {{"m", 10}, {"wind", 1000}});
  const Owned<Vec> diagonal = vectorFor(matrix);
  fillSeeded(diagonal, 1);
  {
    const UpdateEntries entries(diagonal);
    for (PetscScalar &entry : entries) entry = 6 * std::pow(30, PetscRealPart(entry));
  }
  SkCall(MatDiagonalSet(matrix, diagonal, INSERT_VALUES));

  std::vector<double> products;
  for (const std::string scaling : {"auto", "diagonal"}) {
    const Solver solver(matrix, "-ksp_type fbcgs -ksp_rtol 1e-8 -pc_type hss -pc_hss_scaling " + scaling);
    const Outcome outcome = solver.solve();
    EXPECT_LT(outcome.trueResidual, 2e-8);
    const std::string view = solver.view();
    EXPECT_EQ(view.find("by row sums") != std::string::npos, scaling == "auto");
    products.push_back(outcome.iterations * numberAfter(view, "S: tuned Chebyshev, degree ="));
  }
  EXPECT_LT(products[0], products[1]);
}

} // namespace
} // namespace splitkit::test
