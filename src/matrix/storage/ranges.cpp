#include "matrix/storage/ranges.hpp"

#include "support/owned.hpp"

#include <numeric>

namespace splitkit {

namespace {

Ranges copyOfTable(Mat matrix, const PetscInt *table) {
  return {commOf(matrix), {table, table + rankCount(commOf(matrix)) + 1}};
}

} // namespace

Ranges Ranges::gathered(MPI_Comm comm, PetscInt owned) {
  Ranges ranges{comm, std::vector<PetscInt>(rankCount(comm) + 1, 0)};
  SkCallMPI(MPI_Allgather(&owned, 1, MPIU_INT, ranges.starts.data() + 1, 1, MPIU_INT, comm));
  std::partial_sum(ranges.starts.begin(), ranges.starts.end(), ranges.starts.begin());
  return ranges;
}

Ranges Ranges::ofRows(Mat matrix, int nodeSize) {
  Ranges ranges = copyOfTable(matrix, query(MatGetOwnershipRanges, matrix));
  for (PetscInt &start : ranges.starts) start /= nodeSize;
  return ranges;
}

Ranges Ranges::ofColumns(Mat matrix) { return copyOfTable(matrix, query(MatGetOwnershipRangesColumn, matrix)); }

int Ranges::owners() const {
  int count = 0;
  for (int rank = 0; rank < ranks(); ++rank) count += countOn(rank) > 0 ? 1 : 0;
  return count;
}

} // namespace splitkit
