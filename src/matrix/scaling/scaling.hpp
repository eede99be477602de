// The diagonal matrices R and C that turn A into the matrix R·A·C that is split.
#pragma once

#include "matrix/parts/mirrored_rows.hpp"

#include <splitkit/core.h>

#include <string>

namespace splitkit {

template <class Weight>
struct DiagonalScaling {
  /// Over the owned and the ghost columns. Both are zero for a Dirichlet row, and empty if `uniform` says it all.
  kernels::Buffer<Weight> row;
  Weights column;
  Weight uniform = 1;    ///< a further factor of R
  bool weighted = false; ///< the same on all ranks, including those with no rows

  // Over all ranks:
  PetscReal largestRow = 1, largestColumn = 1;
  PetscReal spread = 1; ///< the largest ratio of two weights
  PetscInt dirichletRows = 0;
};

struct Scaling : DiagonalScaling<PetscReal> {
  PetscReal entrySize = 1;    ///< the order of magnitude of the entries of R·A·C
  PetscReal meanDiagonal = 1; ///< of R·A·C, if it is weighted
  PetscInt negatedRows = 0;   ///< on all ranks
  std::string sides;          ///< in words, for the view

  /// Scales a block in place. A Dirichlet row and its column become those of the identity.
  void applyTo(RowBlock &block) const;
};

/// R = C = |D|^(−1/2), with the measures over all ranks left at 1.
Scaling symmetricScaling(const Weights &diagonal);

/// Fails with the row's number if an entry is not finite. Collective.
Scaling chooseScaling(const MirroredRows &rows, SplitKitScaling kind);

} // namespace splitkit
