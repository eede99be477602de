// Single entries of a matrix, on their way to the ranks that need them.
#pragma once

#include "kernels/buffer.hpp"
#include "support/owned.hpp"

#include <vector>

namespace splitkit::direct {

struct Entry {
  PetscInt row, column;
  PetscScalar value;
};
using EntryList = kernels::Buffer<Entry>;

/// Sends each rank its list, and returns what has arrived, by the rank of the sender. Collective.
EntryList exchanged(MPI_Comm comm, std::vector<EntryList> toRank);

/// The square matrix that is the sum of the entries, which lie in this rank's rows [first, end). Collective.
Owned<Mat> summed(MPI_Comm comm, const EntryList &entries, PetscInt first, PetscInt end);

} // namespace splitkit::direct
