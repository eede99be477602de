// A matrix and its vectors, seen from the ranks that own the lines.
#pragma once

#include "kernels/buffer.hpp"
#include "matrix/storage/entries.hpp"
#include "matrix/storage/halo.hpp"
#include "solvers/lines/line_layout.hpp"

namespace splitkit {

/// A row whose line belongs to another rank travels there; the others are read where they are. Local slots count from
/// the rank's first. All that is not const is collective.
class LineRows {
public:
  /// Call fetchValues() next.
  LineRows(Mat aij, const GridPoints &grid, const LineLayout &layout);

  void fetchValues(const LocalRows &rows);

  bool isFilled(int slot) const { return rowOfSlot_[slot] != empty; }

  /// Calls `visit(globalSlot, value)` for each stored entry in the row of a filled local slot.
  template <class Visit>
  void forEachEntry(const LocalRows &rows, int slot, Visit &&visit) const {
    if (rowOfSlot_[slot] >= 0) return forEachEntryOfRow(rows, rowOfSlot_[slot], visit);
    for (PetscInt k = arrivalStart_[slot]; k < arrivalStart_[slot + 1]; ++k) visit(arrivedSlot_[k], arrivedValue_[k]);
  }

  /// Between a vector and an array over the local slots.
  void load(Vec vector, PetscScalar *bySlot);
  void store(const PetscScalar *bySlot, Vec vector);

private:
  static constexpr int empty = -1, arrived = -2;

  template <class Visit>
  void forEachEntryOfRow(const LocalRows &rows, int row, Visit &&visit) const {
    forEachLocalEntry(rows, row, [&](std::ptrdiff_t column, PetscScalar value) { visit(slotOf_[column], value); });
  }

  void sendPattern(MPI_Comm comm, const LocalRows &rows);

  kernels::Buffer<PetscInt> slotOf_; ///< each local column
  kernels::Buffer<int> rowOfSlot_;
  std::vector<int> exportedRows_;
  std::vector<PetscScalar> exportedEntries_; ///< of a vector
  Halo rowRoutes_, entryRoutes_;
  std::vector<PetscInt> arrivalStart_, arrivedSlot_;
  std::vector<PetscScalar> arrivedValue_;
};

} // namespace splitkit
