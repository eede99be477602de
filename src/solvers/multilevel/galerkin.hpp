// The matrix of the next level, PᵀAP.
#pragma once

#include "matrix/storage/sparse_accumulator.hpp"
#include "solvers/multilevel/interpolation.hpp"

namespace splitkit::multilevel {

/// It is formed a row at a time, as (PᵀA)·P, so no intermediate matrix is stored. A rank forms its share of the rows of
/// other ranks too, and sends them. That is also how a level moves onto fewer ranks.
class GalerkinProduct {
public:
  /// P must outlive it. Call finish() next, if the level is wanted. If a sample of the rows shows clearly more than
  /// `mostEntries`, it stops with that estimate, and cannot be finished. Collective.
  GalerkinProduct(Mat aij, const Interpolation &p, double mostEntries = INFINITY);

  /// On all ranks.
  double entries() const { return entries_; }

  /// Makes the matrix, on the communicator of its owners or else on that of A. Collective.
  void finish(bool onAllRanks);

  /// For new values of A on the same pattern. Collective.
  void refill(Mat aij);

  /// Its diagonal is stored. It is null on a rank that has no part in it.
  Mat matrix() const { return result_.matrix(); }

private:
  class RowSums;

  double estimateEntries(RowSums &sums);
  std::vector<PetscScalar> planExchange(RowSums &sums);
  std::vector<PetscScalar> exchange(const std::vector<PetscScalar> &sent) const;

  const Interpolation &p_;
  AccumulatedMatrix result_;
  std::vector<PetscInt> sentStart_, receivedStart_; ///< of each ghost row, and of each owned row
  kernels::Buffer<int> sentColumn_, receivedColumn_;
  Halo toOwners_; ///< with a ghost for each sent entry
  double entries_ = 0;
};

} // namespace splitkit::multilevel
