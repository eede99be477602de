// Dividing by a small dense block. PETSc does not export its own routine, nor pass on the LAPACK that it links.
#pragma once

#include "kernels/arithmetic.hpp"

#include <utility>

namespace splitkit::kernels {

/// Gauss-Jordan elimination with row exchanges, on square matrices stored by rows. It overwrites b with a⁻¹b and
/// destroys a, and returns false if a is singular. The order may be a constant, for which the loops unroll.
template <class Order>
bool divideOnTheLeft(Order order, PetscScalar *a, PetscScalar *b) {
  const int n = order;
  for (int k = 0; k < n; ++k) {
    int best = k;
    for (int i = k + 1; i < n; ++i)
      if (roughAbs(a[i * n + k]) > roughAbs(a[best * n + k])) best = i;
    if (!(roughAbs(a[best * n + k]) > 0)) return false;
    const PetscScalar scale = reciprocal(a[best * n + k]);
    for (PetscScalar *matrix : {a, b})
      for (int j = 0; j < n; ++j) {
        std::swap(matrix[k * n + j], matrix[best * n + j]);
        matrix[k * n + j] = times(matrix[k * n + j], scale);
      }
    for (int i = 0; i < n; ++i) {
      if (i == k) continue;
      const PetscScalar factor = a[i * n + k];
      for (PetscScalar *matrix : {a, b})
        for (int j = 0; j < n; ++j) matrix[i * n + j] -= times(factor, matrix[k * n + j]);
    }
  }
  return true;
}

} // namespace splitkit::kernels
