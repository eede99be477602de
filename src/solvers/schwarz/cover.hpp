// How the rows are shared out among overlapping subdomains.
#pragma once

#include "solvers/schwarz/row_set.hpp"
#include "support/owned.hpp"

#include <splitkit/multisplit.h>

#include <optional>

namespace splitkit::schwarz {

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

/// The same on all ranks, except for what speaks of this rank. With a size limit, the overlap is this rank's too.
struct Cover {
  PetscInt splittings = 1, overlap = 0, stages = 1;
  PCMultisplitWeightType weights = PC_MULTISPLIT_WEIGHTS_RESTRICTED;
  std::vector<PetscInt> sweeps{1};
  std::optional<PetscInt> sizeLimit;   ///< of this rank's subdomains, beyond which the overlap stops growing
  std::optional<PetscInt> denseLength; ///< of the rows that the overlap leaves out
  const GivenSplittings *given = nullptr;
};

} // namespace splitkit::schwarz
