// The test of a pivot.
#pragma once

#include "kernels/arithmetic.hpp"

#include <optional>

namespace splitkit::kernels {

struct Breakdown {
  enum Kind { notFinite, smallPivot } kind;
  int row;
  PetscReal pivot; ///< its modulus
};

/// `rowSum` is that of the eliminated row with all its fill, and `diagonal` the size of the entry that the pivot was
/// computed from. All three carry the factor `scale`.
inline std::optional<Breakdown> judgePivot(int row, PetscScalar pivot, PetscScalar rowSum, PetscReal diagonal,
                                           PetscReal scale) {
  constexpr PetscReal roundingError = 100 * PETSC_MACHINE_EPSILON;
  if (!std::isfinite(roughAbs(rowSum) + roughAbs(pivot))) return Breakdown{Breakdown::notFinite, row, roughAbs(pivot)};
  if (roughAbs(pivot) <= roundingError * diagonal)
    return Breakdown{Breakdown::smallPivot, row, PetscAbsScalar(pivot) / scale};
  return std::nullopt;
}

} // namespace splitkit::kernels
