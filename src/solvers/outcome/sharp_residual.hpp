// A residual that is not blurred by its own rounding errors.
#pragma once

#include <petscksp.h>

namespace splitkit {

/// Recomputes b − A·x with sums in extended precision. It leaves the residual as it is unless the operator is an AIJ
/// matrix, and not transposed. Collective.
void sharpenResidual(KSP ksp, Vec residual);

} // namespace splitkit
