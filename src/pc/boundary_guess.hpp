// Keeping BiCGSTAB from breaking down on a problem that is driven by its Dirichlet rows alone.
#pragma once

#include "solvers/outcome/corrections.hpp"

namespace splitkit {

/// A good preconditioner solves such rows exactly. If the first residual is zero elsewhere, every later one is then
/// orthogonal to it, on which the methods of the BiCG family divide by zero. This runs the solve, and in that case
/// puts the boundary values into the initial guess first. Collective.
void solveFromBoundaryValues(KSP ksp, SolveFunction solve, Mat matrix);

} // namespace splitkit
