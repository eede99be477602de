// What the front ends share: settings, changes between set-ups, and the words of views and failures.
#include "support/dense.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"

namespace splitkit::test {
namespace {

const std::string flexible = "-ksp_type fgmres -ksp_rtol 1e-9 ";

Owned<Mat> chain(PetscInt size, PetscInt zeroRow = -1) {
  return matrixByRows(size, [=](PetscInt i) {
    const PetscReal on = i == zeroRow ? 0 : 1;
    return SparseRow{{i - 1, -1.5 * on}, {i, 2.5 * on}, {i + 1, -0.5 * on}};
  });
}

TEST(FrontEnd, SettersRefuseValuesThatDifferBetweenRanks) {
  if (rankCount(PETSC_COMM_WORLD) == 1) GTEST_SKIP() << "it takes two ranks to disagree";
  const bool first = rankIn(PETSC_COMM_WORLD) == 0;
  const Solver solver(chain(24), flexible + "-pc_type btss -pc_btss_alpha 2");
  PC pc = solver.pc();
  const PetscInt sizes[] = {12, first ? 12 : 6, 6};
  const std::vector<std::function<PetscErrorCode()>> calls{
      [&] { return PCBTSSSetAlpha(pc, first ? 2 : 3); }, [&] { return PCBTSSSetAlpha(pc, first ? 2 : NAN); },
      [&] { return PCBTSSSetVariant(pc, first ? 1 : 9); },
      [&] { return PCBTSSSetPrecision(pc, first ? SPLITKIT_PRECISION_DOUBLE : SPLITKIT_PRECISION_AUTO); },
      [&] { return PCBTSSSetBlocks(pc, first ? 2 : 3, sizes); }};
  for (const auto &call : calls) EXPECT_TRUE(contains(errorOf([&] { SkCall(call()); }), "the same value on all ranks"));
  EXPECT_LT(solver.solve().trueResidual, 1e-8);
  EXPECT_TRUE(contains(solver.view(), "alpha = 2\n"));
}

TEST(FrontEnd, AnInnerSolverMayBeNamedBetweenSolves) {
  const Owned<Mat> matrix = chain(40);
  const Solver solver(matrix, flexible + "-pc_type hss");
  solver.solve();
  KSP skew = nullptr;
  SkCall(PCHSSGetSubKSP(solver.pc(), nullptr, &skew));
  SkCall(KSPSetType(skew, KSPGMRES));
  // This repacks the coefficients in double precision.
  PetscReal radius = 0;
  SkCall(SplitKitSpectralRadius(solver.pc(), &radius, nullptr, nullptr));
  EXPECT_LT(radius, 1);
  SkCall(MatScale(matrix, 2));
  EXPECT_LT(solver.solve().trueResidual, 1e-8);
  EXPECT_TRUE(contains(solver.view(), "(hss_skew_)"));
}

TEST(FrontEnd, NoGuaranteeOutlivesItsMatrix) {
  for (const std::string type : {"hss", "btss", "aor"})
    for (const MatType format : {MATAIJ, MATBAIJ}) {
      Owned<Mat> matrix;
      SkCall(MatConvert(chain(30), format, MAT_INITIAL_MATRIX, matrix.out()));
      const Solver solver(matrix, flexible + "-ksp_reuse_preconditioner -pc_type " + type);
      solver.solve();
      EXPECT_TRUE(contains(solver.view(), "the iteration converges")) << type;
      SkCall(MatShift(matrix, -2));
      solver.solve();
      EXPECT_FALSE(contains(solver.view(), "the iteration converges")) << type;
      EXPECT_TRUE(contains(solver.view(), "the matrix has changed")) << type;
    }
}

TEST(FrontEnd, PssFollowsASkewPartThatIsRebuiltInPlace) {
  const PetscInt size = 64;
  const auto skewAt = [&](PetscInt distance) {
    return matrixByRows(size, [=](PetscInt i) { return SparseRow{{i - distance, -0.5}, {i + distance, 0.5}}; });
  };
  const Owned<Mat> matrix = chain(size), skew = skewAt(1);
  const Solver solver(matrix, "-pc_type pss -pc_pss_alpha 1 -pc_pss_precision double -pss_skew_ksp_rtol 1e-14");
  SkCall(PCPSSSetSkewPart(solver.pc(), skew));
  for (const PetscInt distance : {5, 23, 40}) {
    SkCall(MatAXPY(skew, 1, skewAt(distance), DIFFERENT_NONZERO_PATTERN));
    SkCall(MatShift(matrix, 0.5));
    solver.setUp();
    const Dense s = Dense::of(skew), one = Dense::identity(size);
    EXPECT_LT(
        relativeDistance(Dense::of(solver.pc()), (one + s).inverse() * (one + Dense::of(matrix) - s).inverse() * 2),
        1e-9);
  }
}

TEST(FrontEnd, CausesNameTheRowsOfTheWholeMatrix) {
  const Owned<Mat> matrix = chain(40, 37);
  for (const std::string line :
       {"cyclic", "cyclic -pc_cyclic_levels 2", "cyclic -cyclic_pc_type cyclic", "cyclic -cyclic_pc_type aor"}) {
    const Solver solver(matrix, flexible + "-pc_type " + line);
    EXPECT_FALSE(solver.solve().converged());
    EXPECT_TRUE(contains(solver.failureCause(), "row 37 of the whole matrix")) << line;
  }
  const Solver blocks(matrixByRows(40, [](PetscInt i) { return SparseRow{{i, i == 37 ? -1 : 1}}; }),
                      flexible + "-pc_type btss -pc_btss_alpha 1 -pc_btss_blocks 20,20 -btss_block_pc_type aor");
  EXPECT_FALSE(blocks.solve().converged());
  EXPECT_TRUE(contains(blocks.failureCause(), "row 17 of a diagonal block, which stands for row 37"));
}

TEST(FrontEnd, CyclicAloneReachesItsToleranceOrFails) {
  // Left preconditioning with rows in assorted units hides part of the residual from the inner method.
  const Owned<Mat> matrix = matrixByRows(400, [](PetscInt i) {
    const PetscReal unit = std::pow(10.0, i % 7);
    return SparseRow{{i - 20, -unit}, {i - 1, -1.2 * unit}, {i, 4.01 * unit}, {i + 1, -0.8 * unit}, {i + 20, -unit}};
  });
  const std::string line =
      "-ksp_type preonly -pc_type cyclic -cyclic_ksp_type gmres -cyclic_pc_type jacobi -cyclic_ksp_rtol ";
  for (const PetscReal tolerance : {1e-2, 1e-6, 1e-10}) {
    const Outcome outcome = Solver(matrix, line + format("%g", tolerance)).solve();
    EXPECT_TRUE(outcome.converged());
    EXPECT_LE(outcome.trueResidual, tolerance);
  }
  const Solver hopeless(matrix, line + "1e-19 -cyclic_ksp_type cgs -cyclic_pc_type bjacobi");
  EXPECT_FALSE(hopeless.solve().converged());
  EXPECT_TRUE(contains(hopeless.failureCause(), "true residual stalls"));
}

} // namespace
} // namespace splitkit::test
