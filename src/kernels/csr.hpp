// A view of a sparse matrix that someone else owns.
#pragma once

#include "kernels/prefetch.hpp"

#include <petscsys.h>

#include <algorithm>
#include <cstddef>

namespace splitkit::kernels {

/// Among sorted ones. Negative if it is not there.
inline PetscInt placeOfColumn(const PetscInt *first, const PetscInt *end, PetscInt wanted) {
  // In a short row, counting is faster than a search that branches.
  const PetscInt *at = end - first > 32 ? std::lower_bound(first, end, wanted)
                                        : first + std::count_if(first, end, [=](PetscInt j) { return j < wanted; });
  return at != end && *at == wanted ? static_cast<PetscInt>(at - first) : -1;
}

/// A matrix in compressed rows, with sorted columns. The functions speak of single entries in either storage.
template <class Number>
struct CsrOf {
  using Scalar = Number;

  int rows = 0;
  const PetscInt *start = nullptr, *column = nullptr;
  const Scalar *value = nullptr;
  int blockSize = 1; ///< above one the arrays are those of BAIJ: they count dense blocks, each stored by columns

  int blockRows() const { return rows / blockSize; }
  std::ptrdiff_t blockArea() const { return std::ptrdiff_t{blockSize} * blockSize; }
  std::size_t entries() const { return rows > 0 ? start[blockRows()] * blockArea() : 0; }

  PetscInt length(int row) const {
    if (blockSize == 1) return start[row + 1] - start[row];
    return (start[row / blockSize + 1] - start[row / blockSize]) * blockSize;
  }

  /// For what reads no value.
  CsrOf<PetscScalar> pattern() const { return {rows, start, column, nullptr, blockSize}; }

  /// For each row of a pass over AIJ in order. The processor would wait at the start of every page.
  [[gnu::always_inline]] void prefetchBeyond(int row) const {
    constexpr std::ptrdiff_t lead = 3072 / sizeof(Scalar), chunk = 16;
    for (PetscInt k = blockSize == 1 ? start[row] : 0, end = blockSize == 1 ? start[row + 1] : 0; k < end; k += chunk) {
      prefetchItems<chunk>(value + k, lead);
      prefetchItems<chunk>(column + k, lead);
    }
  }

  /// Calls `visit(column, value)` by increasing column.
  template <class Visit>
  void forEachEntry(PetscInt row, Visit &&visit) const {
    if (blockSize == 1) {
      for (PetscInt k = start[row], end = start[row + 1]; k < end; ++k) visit(column[k], value[k]);
      return;
    }
    const PetscInt blockRow = row / blockSize;
    const Scalar *entry = value + start[blockRow] * blockArea() + row % blockSize;
    for (PetscInt k = start[blockRow], end = start[blockRow + 1]; k < end; ++k)
      for (int j = 0; j < blockSize; ++j, entry += blockSize) visit(column[k] * blockSize + j, *entry);
  }

  /// Where the arrays hold this entry or block. Negative if they do not.
  PetscInt find(PetscInt blockRow, PetscInt wanted) const {
    const PetscInt at = placeOfColumn(column + start[blockRow], column + start[blockRow + 1], wanted);
    return at < 0 ? at : start[blockRow] + at;
  }

  /// Zero if it is not stored.
  Scalar entry(PetscInt i, PetscInt j) const {
    const PetscInt at = blockSize == 1 ? find(i, j) : find(i / blockSize, j / blockSize);
    if (at < 0) return 0;
    return blockSize == 1 ? value[at] : value[at * blockArea() + j % blockSize * blockSize + i % blockSize];
  }

  /// Calls `visit(a_ij, a_ji)` for each stored entry of row i off the diagonal.
  template <class Visit>
  void forEachCoupling(PetscInt i, Visit visit) const {
    forEachEntry(i, [&](PetscInt j, Scalar coupling) {
      if (j != i) visit(coupling, entry(j, i));
    });
  }
};
using Csr = CsrOf<PetscScalar>;

/// Rows spread evenly over the matrix, out of step with any grid.
inline int sampledRow(const Csr &matrix, int sample) {
  constexpr double goldenSection = 0.6180339887498949;
  const double turns = goldenSection * (sample + 1);
  return static_cast<int>((turns - static_cast<int>(turns)) * matrix.rows);
}

constexpr int sampledRows = 128;

} // namespace splitkit::kernels
