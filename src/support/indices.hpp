// The contents of an index set.
#pragma once

#include "support/owned.hpp"

#include <vector>

namespace splitkit {

/// A copy of this rank's indices.
inline std::vector<PetscInt> indicesOf(IS set) {
  const PetscInt *indices = query(ISGetIndices, set);
  std::vector<PetscInt> copy(indices, indices + query(ISGetLocalSize, set));
  SkCall(ISRestoreIndices(set, &indices));
  return copy;
}

} // namespace splitkit
