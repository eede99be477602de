// The lines of a grid, and the ranks that they are dealt to.
#pragma once

#include "matrix/order/grid.hpp"

namespace splitkit {

/// Each unknown of the grid has a slot, numbered line by line. On a reduced grid a "line" is a pair of grid lines, or
/// two by two of them in 3D, and the slots of eliminated points stay empty. The ranks own consecutive runs of lines.
class LineLayout {
public:
  LineLayout(MPI_Comm comm, const GridPoints &grid, int axis);

  PetscInt slotOf(PetscInt unknown) const;
  PetscInt lineOf(PetscInt slot) const { return slot / length; }

  /// 0 or 1, and different for lines that lie side by side.
  int parityOf(PetscInt line) const { return static_cast<int>((line % linesAcross_ + line / linesAcross_) % 2); }

  PetscInt firstSlot() const { return firstLine * length; }
  int ownedSlots() const { return ownedLines * length; }
  bool owns(PetscInt slot) const { return slot >= firstSlot() && slot < firstSlot() + ownedSlots(); }

  int length = 0; ///< the slots of one line
  PetscInt lineCount = 0, firstLine = 0;
  int ownedLines = 0;

private:
  GridPoints shape_; ///< without the unknowns
  int along_, across_, beyond_;
  GridIndex bundle_{1, 1, 1};
  PetscInt linesAcross_ = 1;
};

} // namespace splitkit
