// The unknowns of a level, grouped by mesh point, and the vectors that its matrix nearly annihilates.
#pragma once

#include "matrix/system/system.hpp"

namespace splitkit::multilevel {

struct Nodes {
  /// Those of the finest level. Collective.
  static Nodes of(System &system);

  /// Whether the modes are the rigid motions of a bulky body. Its rotations would cost more than the steps they save.
  /// Collective.
  bool moveBulkyBody(Mat aij) const;

  /// The unknowns of a node on the next level.
  int coarseSize() const { return modeCount > 0 ? modeCount : size; }

  int parts() const { return arePaired ? 2 : 1; }

  int size = 1;                     ///< consecutive rows
  int modeCount = 0;                ///< zero stands for a constant in each of a node's unknowns
  kernels::Buffer<PetscReal> modes; ///< `modeCount` numbers for each owned row
  bool arePaired = false;           ///< each two unknowns are a complex one, on the next level too
};

/// The mean over a sample of the rows of |Σa_ij|/Σ|a_ij|, over all columns or else those of the row's own field. The
/// rows are whole, so the partition does not matter. Collective.
PetscReal residueOfConstant(Mat aij, const Fields *fields = nullptr, bool isPaired = false);

/// Whether a constant in one field alone is smooth. The rows of a discontinuous element look like fields, but only a
/// constant over all of them is. Collective.
bool hasSeparateFields(System &system);

} // namespace splitkit::multilevel
