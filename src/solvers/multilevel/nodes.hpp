// The unknowns of a level, grouped by mesh point, and the vectors that its matrix nearly annihilates.
#pragma once

#include "matrix/storage/entries.hpp"
#include "matrix/storage/halo.hpp"

namespace splitkit::multilevel {

struct Nodes {
  /// From the block size and the near null space of `described`, or else of the matrix. A null space stands in for a
  /// missing near one. Collective.
  static Nodes of(Mat aij, Mat described = nullptr);

  /// The unknowns of a node on the next level.
  int coarseSize() const { return modeCount > 0 ? modeCount : size; }

  int size = 1;                     ///< consecutive rows
  int modeCount = 0;                ///< zero stands for a constant in each of a node's unknowns
  kernels::Buffer<PetscReal> modes; ///< `modeCount` numbers for each owned row
};

} // namespace splitkit::multilevel
