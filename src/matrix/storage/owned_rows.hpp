// Which rows of a distributed matrix this rank owns.
#pragma once

#include "support/error.hpp"

namespace splitkit {

struct OwnedRows {
  explicit OwnedRows(Mat matrix) {
    SkCall(MatGetOwnershipRange(matrix, &first, &end));
    SkCall(MatGetSize(matrix, &total, nullptr));
  }

  PetscInt count() const { return end - first; }
  bool contains(PetscInt row) const { return row >= first && row < end; }

  PetscInt first = 0, end = 0;
  PetscInt total = 0; ///< of all ranks
};

} // namespace splitkit
