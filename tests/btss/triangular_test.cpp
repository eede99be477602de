// The distributed triangular solve and the colouring.
#include "problems/problems.hpp"
#include "solvers/triangular/triangular_solve.hpp"
#include "support/dense.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"

namespace splitkit::test {
namespace {

/// Multiplies the solutions by the triangle, which is assembled apart.
void expectSolves(const MirroredRows &rows, const RowOrder &order) {
  constexpr PetscReal shift = 9, factor = -0.5;
  Owned<Mat> triangle;
  SkCall(MatDuplicate(rows.matrix(), MAT_DO_NOT_COPY_VALUES, triangle.out()));
  rows.forEachBlock([&](const RowBlock &block) {
    block.forEach([&](int i, int k) {
      if (order.key[block.column[k]] > order.key[i] || block.entry[k] == 0.0) return;
      SkCall(MatSetValue(triangle, rows.globalIndex(i), rows.globalIndex(block.column[k]), factor * block.entry[k],
                         INSERT_VALUES));
    });
  });
  SkCall(MatAssemblyBegin(triangle, MAT_FINAL_ASSEMBLY));
  SkCall(MatAssemblyEnd(triangle, MAT_FINAL_ASSEMBLY));
  SkCall(MatShift(triangle, shift));

  TriangularSolve solve(rows, order);
  solve.fill({}, hermitianPart);
  solve.fill({}, wholePart);
  solve.setShift(shift, factor);
  const Owned<Vec> r = vectorFor(triangle), z = vectorLike(r), product = vectorLike(r);
  fillSeeded(r, 1);
  for (const Op op : {Op::plain, Op::transposed}) {
    solve.solveVec(r, z, op);
    SkCall((op == Op::plain ? MatMult : MatMultTranspose)(triangle, z, product));
    SkCall(VecAXPY(product, -1, r));
    EXPECT_LT(normOf(product), 1e-13 * normOf(z) * shift);
  }
}

std::vector<Owned<Mat>> triangularCases() {
  std::vector<Owned<Mat>> cases;
  cases.push_back(problems::create(PETSC_COMM_WORLD, "cd2d-centered", {{"m", 61}}).matrix);
  cases.push_back(randomMatrix(2500, 3, Pattern::unsymmetric));
  cases.push_back(withEmptyRank(randomMatrix(30, 4), 1));
  return cases;
}

TEST(TriangularSolve, IsExactInEveryOrderAndTransposed) {
  for (const Owned<Mat> &matrix : triangularCases()) {
    const MirroredRows rows(matrix);
    for (RowOrder order : {RowOrder::natural(rows), colourRows(rows)}) {
      expectSolves(rows, order);
      order.reverse();
      expectSolves(rows, order);
    }
  }
}

TEST(TriangularSolve, CoupledRowsGetDifferentColoursAndFewOfThem) {
  for (const Owned<Mat> &matrix : triangularCases()) {
    const MirroredRows rows(matrix);
    const RowOrder order = colourRows(rows);
    int clashes = 0;
    rows.forEachBlock([&](const RowBlock &block) {
      block.forEach(
          [&](int i, int k) { clashes += block.column[k] != i && order.key[block.column[k]] == order.key[i]; });
    });
    EXPECT_EQ(clashes, 0);
    EXPECT_LE(order.colours, 12);
  }
}

TEST(TriangularSolve, AZeroPivotFailsOnEveryRank) {
  const Owned<Mat> matrix = matrixByRows(9, [](PetscInt i) { return SparseRow{{i - 1, 1}, {i, i == 7 ? -2 : 1}}; });
  const MirroredRows rows(matrix);
  TriangularSolve solve(rows);
  solve.fill({}, wholePart);
  EXPECT_THROW(solve.setShift(2), NumericalFailure);
}

} // namespace
} // namespace splitkit::test
