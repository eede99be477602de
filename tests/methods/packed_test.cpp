// The solvers on packed vectors against dense formulas, alone and one inside another.
#include "methods/hss/hss.hpp"
#include "solvers/schur/reduction.hpp"
#include "solvers/triangular/triangular_solve.hpp"
#include "support/dense.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"

namespace splitkit::test {
namespace {

template <class Value>
Dense packedResult(splitkit::Solver &solver, Vec r, Op op) {
  PackedVectors<Value> vectors;
  vectors.reserve(solver.layout(), 2);
  loadPacked(solver.layout(), r, {}, vectors[0]);
  solver.solve(vectors[0], vectors[1], op);
  const Owned<Vec> z = vectorLike(r);
  storePacked(solver.layout(), vectors[1], {solver.scale()}, z);
  return Dense::of(z.get());
}

void expectOperator(splitkit::Solver &solver, Mat matrix, const Dense &b, PetscReal inDouble) {
  const Owned<Vec> r = vectorFor(matrix);
  fillSeeded(r, 5);
  ASSERT_TRUE(solver.takesSingle());
  for (const Op op : {Op::plain, Op::transposed}) {
    const Dense expected = (op == Op::plain ? b : b.transpose()) * Dense::of(r.get());
    EXPECT_LT(relativeDistance(packedResult<double>(solver, r, op), expected), inDouble);
    EXPECT_LT(relativeDistance(packedResult<float>(solver, r, op), expected), 1e-5);
  }
}

/// In units that single precision could not hold.
Owned<Mat> hugeMatrix(PetscReal sign) {
  Owned<Mat> matrix = randomMatrix(70, 2, Pattern::unsymmetric);
  SkCall(MatScale(matrix, sign * 1e50));
  return matrix;
}

TEST(Packed, HssIsItsFormula) {
  for (const SplitKitScaling scaling : {SPLITKIT_SCALING_NONE, SPLITKIT_SCALING_DIAGONAL}) {
    const Owned<Mat> matrix = hugeMatrix(1);
    const Solver owner(matrix, "-hermitian_ksp_rtol 1e-9 -skew_ksp_rtol 1e-9");
    InnerSolver hermitian(owner.pc(), "hermitian_"), skew(owner.pc(), "skew_");
    const Usage usage{Usage::flexible, SPLITKIT_PRECISION_SINGLE};
    const PetscReal alpha = scaling == SPLITKIT_SCALING_NONE ? 2e50 : 0.7;
    Hss hss(matrix, hermitian, skew);
    hss.update(Change::pattern, scaling, usage);
    hss.setAlpha(alpha);
    hss.adapt(usage);

    const Dense a = Dense::of(matrix), shift = Dense::identity(70) * alpha;
    Dense d = Dense::identity(70);
    for (int i = 0; i < 70 && scaling != SPLITKIT_SCALING_NONE; ++i) d(i, i) = 1 / std::sqrt(std::abs(a(i, i)));
    const Dense k = d * a * d;
    ASSERT_TRUE(hss.solver());
    expectOperator(*hss.solver(), matrix,
                   d * (shift + k.skewPart()).inverse() * (shift + k.hermitianPart()).inverse() * d * (2 * alpha),
                   1e-6);
  }
}

TEST(Packed, TriangularSolveIsExact) {
  const Owned<Mat> matrix = hugeMatrix(-1);
  const MirroredRows rows(matrix);
  TriangularSolve triangle(rows);
  triangle.fill(Scaling{}, wholePart);
  triangle.setShift(0);
  expectOperator(triangle, matrix, Dense::of(matrix).keep(std::greater_equal<>()).inverse(), 1e-13);
}

TEST(Packed, ReductionAroundATriangularSolveInvertsATriangle) {
  const Owned<Mat> matrix = Dense::of(hugeMatrix(1)).keep(std::greater_equal<>()).toMat();
  const NodeGraph graph(matrix);
  Reduction reduction(matrix, graph, colourNodes(graph));
  ASSERT_GT(reduction.reducedSize(), 0);
  const MirroredRows rows(reduction.matrix());
  TriangularSolve triangle(rows);
  triangle.fill(Scaling{}, wholePart);
  triangle.setShift(0);
  PackedReduction packed(reduction, triangle);
  expectOperator(packed, matrix, Dense::of(matrix).inverse(), 1e-13);
}

TEST(Context, IsSharedUntilTheMatrixChanges) {
  const Owned<Mat> matrix = randomMatrix(20, 1);
  const auto first = MirroredRows::of(matrix);
  const PetscReal before = first->survey().largestRowSum;
  EXPECT_EQ(MirroredRows::of(matrix), first);
  SkCall(MatScale(matrix, 2));
  const auto second = MirroredRows::of(matrix);
  EXPECT_NE(second, first);
  EXPECT_EQ(second->survey().largestRowSum, 2 * before);
  first->refresh();
  EXPECT_EQ(first->survey().largestRowSum, 2 * before);
}

} // namespace
} // namespace splitkit::test
