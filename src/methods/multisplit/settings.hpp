// What defines a multisplitting.
#pragma once

#include "methods/multisplit/row_set.hpp"
#include "solvers/ilu/packed_ilu.hpp"
#include "support/owned.hpp"

#include <splitkit/multisplit.h>

namespace splitkit::multisplit {

struct Preprocessing;

/// One of the application's own splittings.
struct GivenSplitting {
  RowSet rows;
  Owned<Mat> matrix;              ///< null for A on the subdomain
  std::vector<PetscReal> weights; ///< of its rows; empty unless all splittings have them
};

/// This rank's share of them.
struct GivenSplittings {
  std::vector<GivenSplitting> local;
  PetscInt first = 0, count = 0;                  ///< the number of the first here, and how many all ranks have
  bool haveMatrices = false, haveWeights = false; ///< on any rank
};

/// A list with one value for each splitting, or one for all.
template <class T>
T valueFor(const std::vector<T> &list, PetscInt splitting) {
  return list[list.size() == 1 ? 0 : splitting];
}

/// With every default filled in. The same on all ranks, except for what speaks of this rank.
struct Settings {
  PetscInt splittings = 1, overlap = 0, stages = 1;
  PCMultisplitWeightType weights = PC_MULTISPLIT_WEIGHTS_RESTRICTED;
  std::vector<PetscInt> sweeps{1};
  PetscReal omega = 1;
  std::vector<PetscReal> omegas{1};
  std::optional<PetscInt> sizeLimit; ///< of this rank's subdomains, beyond which the overlap stops growing
  PetscInt fillLevels = 0;
  IluVariant variant;
  PCMultisplitSweepFn *sweepFunction = nullptr;
  void *sweepContext = nullptr;
  const GivenSplittings *given = nullptr;
  const Preprocessing *preprocessing = nullptr; ///< of this rank's only splitting
};

} // namespace splitkit::multisplit
