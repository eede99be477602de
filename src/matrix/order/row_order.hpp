// The order in which a triangular solve takes the rows.
#pragma once

#include "matrix/parts/mirrored_rows.hpp"

namespace splitkit {

struct RowOrder {
  /// By increasing global index, a row at a time.
  static RowOrder natural(const MirroredRows &rows);

  /// Of each owned and ghost column. Rows with smaller keys come first, and coupled rows with equal keys form a block.
  kernels::Buffer<PetscInt> key;

  /// If positive, the keys are colours below this. Otherwise they rise, or fall, with the global index.
  PetscInt colours = 0;

  /// Where each of this rank's blocks of consecutive rows starts, and where the last ends. Empty if rows go singly.
  std::vector<int> blockStart;

  void reverse();
};

/// Colours the owned and ghost columns from zero so that coupled rows differ. Collective.
RowOrder colourRows(const MirroredRows &rows);

} // namespace splitkit
