#include "solvers/multilevel/level_ranks.hpp"

namespace splitkit::multilevel {

Ranges shareOut(const Ranges &aggregates, int coarseSize, const Ranges &fine) {
  // With fewer rows, a rank would mostly wait for messages. The first of a larger group would get too many.
  constexpr PetscInt fewestRowsOnRank = 1000, largestGroup = 8;
  const PetscInt wanted = std::max<PetscInt>(aggregates.total() * coarseSize / fewestRowsOnRank, 1);
  const int owners = fine.owners();
  int group = 1;
  while (group < largestGroup && (owners + group - 1) / group > wanted) group *= 2;

  Ranges coarse = aggregates;
  for (int rank = fine.ranks() - 1, earlierOwners = owners; rank > 0; --rank) {
    const bool isOwner = fine.countOn(rank) > 0;
    earlierOwners -= isOwner ? 1 : 0;
    if (!isOwner || earlierOwners % group != 0) coarse.starts[rank] = coarse.starts[rank + 1];
  }
  return coarse;
}

OwnersCommunicator::OwnersCommunicator(const Ranges &ranges, bool keepsAllRanks) {
  const int members = ranges.owners() + (ranges.countOn(0) > 0 ? 0 : 1);
  const bool isMember = rankIn(ranges.comm) == 0 || ranges.owned() > 0;
  if (keepsAllRanks || members == ranges.ranks()) {
    comm_ = ranges.comm;
  } else if (members == 1) {
    if (isMember) comm_ = PETSC_COMM_SELF;
  } else {
    SkCallMPI(MPI_Comm_split(ranges.comm, isMember ? 0 : MPI_UNDEFINED, 0, &comm_));
    isMade_ = isMember;
  }
}

OwnersCommunicator::~OwnersCommunicator() {
  if (isMade_) MPI_Comm_free(&comm_);
}

} // namespace splitkit::multilevel
