// A cheap inverse of S = C − B·F⁻¹·G, fitted to what S does to a rough and to a smooth vector.
#pragma once

#include "solvers/coupled/saddle_blocks.hpp"

#include <functional>

namespace splitkit::coupled {

/// Let L = −B·diag(F)⁻¹·G. Under viscosity or elasticity, −B·F⁻¹·G is like the diagonal of L. Under drag, inertia or
/// convection it is like L on smooth vectors, and the inverses of both add up, as in the method of Cahouet and Chabard.
/// The result is S⁻¹ ≈ matrix⁻¹ + diag(pointwise) + ofMean·e·eᵀ, where e is one in the free rows. For a few
/// multipliers, the matrix is S itself as far as the solves give it.
struct SchurApproximation {
  /// `solvePrimal(r, z)` gives z ≈ F⁻¹r. Collective.
  SchurApproximation(const SaddleBlocks &blocks, const std::function<void(Vec, Vec)> &solvePrimal);

  Owned<Mat> matrix;
  std::vector<PetscScalar> pointwise; ///< may be empty
  PetscScalar ofMean = 0;             ///< for the nearly constant pressure that one fixed value leaves
  std::vector<int> freeRows;          ///< those that constrain the primal field
  std::string description;
};

} // namespace splitkit::coupled
