// The rows of one block, or of one colour of blocks, with vectors on them.
#pragma once

#include "matrix/order/block_partition.hpp"
#include "support/vectors.hpp"

namespace splitkit {

struct RowGroup {
  /// Collective.
  RowGroup(const MirroredRows &matrixRows, const RowOrder &order, PetscInt key)
      : rows(rowsWithKey(matrixRows, order, key)) {
    SkCall(VecCreateMPI(commOf(rows), query(ISGetLocalSize, rows), PETSC_DETERMINE, rhs.out()));
    solution = vectorLike(rhs);
  }

  /// These rows of a matrix, in the given columns or else in all. Collective.
  Owned<Mat> rowsOf(Mat matrix, IS columns) const {
    Owned<Mat> part;
    SkCall(MatCreateSubMatrix(matrix, rows, columns, MAT_INITIAL_MATRIX, part.out()));
    return part;
  }

  void takeRhs(Vec whole) const { SkCall(VecISCopy(whole, rows, SCATTER_REVERSE, rhs)); }
  void putSolution(Vec whole) const { SkCall(VecISCopy(whole, rows, SCATTER_FORWARD, solution)); }

  /// This group's part of the direct scheme's iterate; null if there is none.
  Vec partOf(Vec wholeIterate) {
    if (!wholeIterate) return nullptr;
    SkCall(VecISCopy(wholeIterate, rows, SCATTER_REVERSE, workLike(iterate, rhs)));
    return iterate;
  }

  Owned<IS> rows;
  Owned<Vec> rhs, solution, iterate;
};

} // namespace splitkit
