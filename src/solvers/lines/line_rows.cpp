#include "solvers/lines/line_rows.hpp"

#include "support/vectors.hpp"

namespace splitkit {

LineRows::LineRows(Mat aij, const GridPoints &grid, const LineLayout &layout)
    : slotOf_(grid.unknowns.size()), rowOfSlot_(layout.ownedSlots(), empty) {
  std::vector<PetscInt> destinations;
  for (int row = 0; row < static_cast<int>(slotOf_.size()); ++row) {
    const PetscInt slot = slotOf_[row] = layout.slotOf(grid.unknowns[row]);
    if (layout.owns(slot)) {
      rowOfSlot_[slot - layout.firstSlot()] = row;
    } else {
      exportedRows_.push_back(row);
      destinations.push_back(slot);
    }
  }
  MPI_Comm comm = commOf(aij);
  if (rankCount(comm) == 1) return;

  const LocalRows rows(aij);
  slotOf_.resize(rows.own.rows + rows.foreign.columns);
  Halo(aij, rows.ghosts()).complete(slotOf_);
  rowRoutes_ = Halo(comm, layout.ownedSlots(), destinations);
  rowRoutes_.toOwners(std::vector<int>(exportedRows_.size(), arrived).data(), rowOfSlot_.data(), MPI_REPLACE);
  exportedEntries_.resize(exportedRows_.size());
  sendPattern(comm, rows);
}

void LineRows::sendPattern(MPI_Comm comm, const LocalRows &rows) {
  std::vector<PetscInt> destinations, columns;
  for (const int row : exportedRows_)
    forEachEntryOfRow(rows, row, [&](PetscInt slot, PetscScalar) {
      destinations.push_back(slotOf_[row]);
      columns.push_back(slot);
    });
  entryRoutes_ = Halo(comm, rowRoutes_.owned(), destinations);
  arrivalStart_ = entryRoutes_.arrivalStarts();
  arrivedSlot_.resize(arrivalStart_.back());
  arrivedValue_.resize(arrivalStart_.back());
  entryRoutes_.gather(columns.data(), arrivedSlot_.data());
}

void LineRows::fetchValues(const LocalRows &rows) {
  std::vector<PetscScalar> values;
  for (const int row : exportedRows_)
    forEachEntryOfRow(rows, row, [&](PetscInt, PetscScalar value) { values.push_back(value); });
  entryRoutes_.gather(values.data(), arrivedValue_.data());
}

void LineRows::load(Vec vector, PetscScalar *bySlot) {
  const ReadEntries entries(vector);
  for (std::size_t slot = 0; slot < rowOfSlot_.size(); ++slot)
    if (rowOfSlot_[slot] >= 0) bySlot[slot] = entries[rowOfSlot_[slot]];
  for (std::size_t k = 0; k < exportedRows_.size(); ++k) exportedEntries_[k] = entries[exportedRows_[k]];
  rowRoutes_.toOwners(exportedEntries_.data(), bySlot, MPI_REPLACE);
}

void LineRows::store(const PetscScalar *bySlot, Vec vector) {
  const WriteEntries entries(vector);
  for (std::size_t slot = 0; slot < rowOfSlot_.size(); ++slot)
    if (rowOfSlot_[slot] >= 0) entries[rowOfSlot_[slot]] = bySlot[slot];
  rowRoutes_.toGhosts(bySlot, exportedEntries_.data());
  for (std::size_t k = 0; k < exportedRows_.size(); ++k) entries[exportedRows_[k]] = exportedEntries_[k];
}

} // namespace splitkit
