// The few rows and columns that couple to a large part of the others, as a multiplier or a supply rail does.
#pragma once

#include <petscsys.h>

#include <algorithm>
#include <cmath>

namespace splitkit {

/// Work that is quadratic in a shorter row stays within a hundred times the order of the matrix.
inline PetscInt shortestDenseLine(PetscInt order) {
  return static_cast<PetscInt>(10 * std::sqrt(std::max<double>(order, 400)));
}

} // namespace splitkit
