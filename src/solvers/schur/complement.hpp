// The reduced matrix S = A_bb − A_br W.
#pragma once

#include "matrix/storage/sparse_accumulator.hpp"
#include "matrix/storage/sparse_rows.hpp"
#include "solvers/schur/partition.hpp"

namespace splitkit {

/// S is formed row by row, straight into the arrays of an AIJ matrix: submatrices, a product and a sum through PETSc
/// would take longer than the solve. Its methods are collective.
class SchurComplement {
public:
  /// The partition and the multipliers W must outlive it.
  SchurComplement(const RedBlackPartition &partition, const SparseRows &multipliers, Mat aij);

  /// Takes up new values of A and W on the same pattern.
  void refill(Mat aij);

  Mat matrix() const { return result_.matrix(); }

private:
  /// Adds the terms of a row of S to the accumulator.
  template <bool lists>
  void sumRow(const LocalRows &rows, int row);

  const RedBlackPartition &partition_;
  const SparseRows &multipliers_;
  SparseRows ghostMultipliers_; ///< the rows of W for the red ghosts
  Halo ghostEntries_;           ///< which fetches their entries
  AccumulatedMatrix result_;
};

} // namespace splitkit
