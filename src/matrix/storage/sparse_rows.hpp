// Compressed rows that a method fills for itself.
#pragma once

#include "kernels/arithmetic.hpp"
#include "kernels/buffer.hpp"
#include "kernels/csr.hpp"

namespace splitkit {

/// The columns of a row may come in any order. The arrays may be longer than the rows need.
template <class Index>
struct CompressedRows {
  kernels::Buffer<PetscInt> start;
  kernels::Buffer<Index> column;
  kernels::Buffer<PetscScalar> value;

  void allocate(std::size_t rows, std::size_t entries) {
    start.assign(rows + 1, 0);
    column.resize(entries);
    value.resize(entries);
  }

  PetscScalar rowTimes(int row, const PetscScalar *x) const {
    PetscScalar sum = 0;
    for (PetscInt k = start[row], end = start[row + 1]; k < end; ++k) sum += kernels::times(value[k], x[column[k]]);
    return sum;
  }

  /// y −= factor·(the row): one column of a product with the transpose.
  void subtractRow(int row, PetscScalar factor, PetscScalar *y) const {
    for (PetscInt k = start[row], end = start[row + 1]; k < end; ++k) y[column[k]] -= kernels::times(factor, value[k]);
  }
};

using SparseRows = CompressedRows<int>; ///< with local columns
using GlobalRows = CompressedRows<PetscInt>;

inline kernels::Csr viewOf(const GlobalRows &rows, int blockSize = 1) {
  return {(static_cast<int>(rows.start.size()) - 1) * blockSize, rows.start.data(), rows.column.data(),
          rows.value.data(), blockSize};
}

} // namespace splitkit
