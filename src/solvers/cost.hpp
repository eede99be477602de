// What an application costs, counted and not timed, so that runs repeat.
#pragma once

#include <petscsys.h>

namespace splitkit {

/// For one column, on this rank.
struct Cost {
  double entries = 0; ///< the coefficients that are multiplied
  double bytes = 0;   ///< that are moved to and from memory

  /// A pass over so many entries of PETSc's own sparse matrices.
  static Cost ofAij(double entries) { return {entries, entries * (sizeof(PetscScalar) + sizeof(PetscInt))}; }

  Cost operator+(const Cost &other) const { return {entries + other.entries, bytes + other.bytes}; }
  Cost operator*(double times) const { return {times * entries, times * bytes}; }
};

} // namespace splitkit
