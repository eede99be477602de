// The few rows and columns that couple to a large part of the others, as a multiplier or a supply rail does.
#pragma once

#include "matrix/storage/aij.hpp"

namespace splitkit {

/// Work that is quadratic in a shorter row stays within a hundred times the order of the matrix.
inline PetscInt shortestDenseLine(PetscInt order) {
  return static_cast<PetscInt>(10 * std::sqrt(std::max<double>(order, 400)));
}

struct DenseLines {
  explicit DenseLines(Mat matrix); ///< AIJ or BAIJ; collective

  std::vector<int> rows, columns; ///< those that this rank owns, increasing
  PetscInt total = 0;             ///< of both kinds, on all ranks
};

} // namespace splitkit
