// A diagonal similarity that brings an operator closer to normal.
#pragma once

#include "support/owned.hpp"

namespace splitkit {

/// What the power method shows about an operator G.
struct PowerIteration {
  PetscReal growth;   ///< per step, over the second half of the steps
  PetscReal bound;    ///< on the spectral radius, unless the start was most unlucky
  Owned<Vec> profile; ///< the size of each entry over the second half; positive; null if the iterates vanished
};

/// Collective. Throws NumericalFailure if the operator fails.
PowerIteration iteratePowers(Mat op, PetscInt steps);

/// D⁻¹GD with D = diag(profile).
/// Convection grades eigenvectors exponentially along the flow, which ruins their conditioning in norm, while sparse
/// products and sweeps still get each entry right. Dividing by the profile of the power iterates undoes the grading.
Owned<Mat> balancedOperator(Mat op, Vec profile);

} // namespace splitkit
