// The ranks that hold a coarse level.
#pragma once

#include "matrix/storage/ranges.hpp"

namespace splitkit::multilevel {

/// Which ranks own the aggregates as nodes of the next level. While those have few rows, groups of consecutive owners
/// of the `fine` level give theirs to the first of the group.
Ranges shareOut(const Ranges &aggregates, int coarseSize, const Ranges &fine);

/// That of the ranks that own a part, and of the first rank, which writes the views. PETSc's objects may outlast it.
class OwnersCommunicator {
public:
  /// Collective.
  OwnersCommunicator(const Ranges &ranges, bool keepsAllRanks);
  ~OwnersCommunicator();
  OwnersCommunicator(const OwnersCommunicator &) = delete;
  OwnersCommunicator &operator=(const OwnersCommunicator &) = delete;

  /// Null on the other ranks.
  MPI_Comm get() const { return comm_; }

private:
  MPI_Comm comm_ = MPI_COMM_NULL;
  bool isMade_ = false;
};

/// Does work in which a NumericalFailure reaches only the ranks of its level, and then throws that on all. The work
/// must go through the levels from fine to coarse, so that no rank waits for one that has failed. Collective.
template <class Work>
void spreadingFailure(MPI_Comm comm, Work work) {
  std::optional<NumericalFailure> failure;
  try {
    work();
  } catch (const NumericalFailure &caught) {
    failure = caught;
  }
  constexpr int none = PC_SETUP_ERROR - 1;
  if (const int reason = reduced(comm, MPI_MAX, failure ? static_cast<int>(failure->reason()) : none); reason != none)
    failTogether(comm, static_cast<PCFailedReason>(reason),
                 failure ? std::optional<std::string>(failure->what()) : std::nullopt);
}

} // namespace splitkit::multilevel
