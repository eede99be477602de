// Who gets the result of a solve, and how much they ask of it.
#pragma once

#include <petscksp.h>

namespace splitkit {

/// Whether the PC and its KSP lie inside another preconditioner, whose outer method makes up for what they leave. A PC
/// cannot see the solvers around it, so this goes by the prefixes that PETSc gives. In doubt it is false.
/// `ksp` is null if that is not known.
bool isPartOfPreconditioner(PC pc, KSP ksp);

/// Whether the solve is a step of another method, such as Newton's, that goes on to judge its result.
bool servesAnotherSolver(KSP ksp);

/// If not, the caller has asked for some steps and takes what they give.
bool asksForSolution(KSP ksp);

/// Whether the solve has ended by meeting a tolerance.
bool claimsTolerance(KSP ksp);

/// The norm that the running solve is expected to stop at. It is below the present one under any convergence test.
PetscReal goalOf(KSP ksp);

} // namespace splitkit
