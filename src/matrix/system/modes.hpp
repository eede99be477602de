// The vectors that a matrix nearly annihilates.
#pragma once

#include "matrix/system/given.hpp"

namespace splitkit {

struct Modes {
  /// From the near null space, else a null space that can stand in for it, else the rigid motions of the coordinates.
  /// The unknowns are divided by `units`, unless that is null. Collective.
  static Modes of(const Given &given, int nodeSize, const PetscReal *units);

  int count = 0;  ///< zero stands for a constant in each field
  Weights values; ///< `count` real numbers for each owned row
};

} // namespace splitkit
