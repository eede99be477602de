// What defines a multisplitting.
#pragma once

#include "solvers/ilu/packed_ilu.hpp"
#include "solvers/schwarz/cover.hpp"

namespace splitkit::multisplit {

using schwarz::GivenSplitting;
using schwarz::GivenSplittings;
using schwarz::RowSet;
using schwarz::valueFor;

/// With every default filled in.
struct Settings : schwarz::Cover {
  PetscReal omega = 1;
  std::vector<PetscReal> omegas{1};
  PetscInt fillLevels = 0;
  IluVariant variant;
  PCMultisplitSweepFn *sweepFunction = nullptr;
  void *sweepContext = nullptr;
};

} // namespace splitkit::multisplit
