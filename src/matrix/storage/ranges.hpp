// Which rank owns which indices of a distributed array.
#pragma once

#include "support/collective.hpp"

#include <algorithm>
#include <vector>

namespace splitkit {

/// The ranks own consecutive runs of the indices. With this table a rank finds the owner of any index by itself.
struct Ranges {
  /// Collective, and the only way to a table that takes an allgather.
  static Ranges gathered(MPI_Comm comm, PetscInt owned);

  /// From the matrix's own tables. So many consecutive rows count as one.
  static Ranges ofRows(Mat matrix, int nodeSize = 1);
  static Ranges ofColumns(Mat matrix);

  int ranks() const { return static_cast<int>(starts.size()) - 1; }
  PetscInt countOn(int rank) const { return starts[rank + 1] - starts[rank]; }
  PetscInt first() const { return starts[rankIn(comm)]; }
  PetscInt owned() const { return countOn(rankIn(comm)); }
  PetscInt total() const { return starts.back(); }
  int ownerOf(PetscInt index) const {
    return static_cast<int>(std::ranges::upper_bound(starts, index) - starts.begin()) - 1;
  }

  /// How many ranks own an index.
  int owners() const;

  MPI_Comm comm = MPI_COMM_SELF;
  std::vector<PetscInt> starts{0, 0}; ///< of each rank, and the total
};

} // namespace splitkit
