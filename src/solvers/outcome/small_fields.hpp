// Fields that are too small to count in the norm of the whole residual.
#pragma once

#include "petsc/stand_in.hpp"

namespace splitkit {

/// After a solve that has met its tolerance: goes on until each such field meets it too, relative to its own part of b
/// and to what the other fields add to that. It prints a warning if it cannot, or if the convergence test is the
/// application's. Collective.
void solveSmallFields(KSP ksp, SolveFunction solve, Mat entries);

} // namespace splitkit
