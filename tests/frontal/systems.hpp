// Matrices that give a direct solver trouble, each in its own way.
#pragma once

#include "support/dense.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"

namespace splitkit::test {

/// Uniform on [−1, 1) in each part, and the same on all ranks.
PetscScalar seededEntry(PetscInt i, PetscInt j, unsigned seed = 0);

/// The five- or seven-point Laplacian with a wind, less a shift.
struct Grid {
  PetscInt side;
  PetscReal wind = 0;
  PetscScalar shift = 0;
  int dimensions = 2;
  bool isFloating = false; ///< the constants are then its null space, unless it is shifted

  PetscInt order() const { return dimensions == 2 ? side * side : side * side * side; }
  SparseRow row(PetscInt i) const;
  Owned<Mat> matrix() const;
};

/// [K Bᵀ; B 0] on a grid, with the two unknowns of a point side by side.
Owned<Mat> saddlePoint(PetscInt side, PetscReal wind);

/// Seeded entries within a band, and none on the diagonal if it is `hollow`.
Owned<Mat> banded(PetscInt order, PetscInt halfWidth, bool symmetric, bool hollow);

/// A grid whose equations come in another order than its unknowns.
Owned<Mat> withShuffledRows(const Grid &grid);

/// A grid in a numbering that scatters neighbours over the ranks.
Owned<Mat> renumbered(const Grid &grid);

/// A floating grid, and a multiplier with a dense row and column that fixes its mean.
Owned<Mat> withMultiplier(PetscInt side);

/// A binary tree, numbered from its root.
Owned<Mat> tree(PetscInt order);

} // namespace splitkit::test
