// A view of a sparse matrix that someone else owns.
#pragma once

#include <petscsys.h>

#include <algorithm>

namespace splitkit::kernels {

/// A square matrix in compressed rows, with sorted columns.
struct Csr {
  int rows = 0;
  const PetscInt *start = nullptr, *column = nullptr;
  const PetscScalar *value = nullptr;

  PetscInt length(int row) const { return start[row + 1] - start[row]; }

  /// Zero if it is not stored.
  PetscScalar entry(PetscInt row, PetscInt wanted) const {
    const PetscInt *first = column + start[row], *end = column + start[row + 1];
    // In a short row, counting is faster than a search that branches.
    const PetscInt *at = length(row) > 32 ? std::lower_bound(first, end, wanted)
                                          : first + std::count_if(first, end, [=](PetscInt j) { return j < wanted; });
    return at != end && *at == wanted ? value[at - column] : 0;
  }

  /// Calls `visit(a_ij, a_ji)` for each stored entry of row i off the diagonal.
  template <class Visit>
  void forEachCoupling(PetscInt row, Visit visit) const {
    for (PetscInt k = start[row]; k < start[row + 1]; ++k)
      if (column[k] != row) visit(value[k], entry(column[k], row));
  }
};

/// Rows spread evenly over the matrix, out of step with any grid.
inline int sampledRow(const Csr &matrix, int sample) {
  constexpr double goldenSection = 0.6180339887498949;
  const double turns = goldenSection * (sample + 1);
  return static_cast<int>((turns - static_cast<int>(turns)) * matrix.rows);
}

constexpr int sampledRows = 128;

} // namespace splitkit::kernels
