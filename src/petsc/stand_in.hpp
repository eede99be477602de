// Running the functions of a KSP of any type, and standing in for them.
#pragma once

#include <petscksp.h>

namespace splitkit {

/// The iteration of a KSP's type, without all that KSPSolve() does around it.
using SolveFunction = PetscErrorCode (*)(KSP);
SolveFunction solveFunctionOf(KSP ksp);

/// Has the KSP's type free what it keeps between solves. Unlike KSPReset() it spares the PC and the work vectors.
void resetMethodOf(KSP ksp);

/// For the pre-solve of a PC: `standIn` runs once in place of the iteration that is about to start, and is given that.
/// The KSP is as before by then.
void standInForComingSolve(KSP ksp, void (*standIn)(KSP, SolveFunction));

/// For the end of an iteration: `action` runs once, after PETSc has printed the reason and before the PC's post-solve.
void precedeComingPostSolve(KSP ksp, void (*action)(KSP));

/// From PETSc 3.20, preonly reduces in every solve to tell of a failure. This leaves that to infinities in the
/// solution, for as long as the KSP keeps its type.
void spareReduction(KSP preonly);

/// Whether the KSP is preonly, and has no monitor, viewer, hook, guess, scaling or demand for an error that would
/// notice if its PC were applied in its stead. Two things are left to the caller: the null spaces of the operator,
/// which KSPSolve() projects out, and telling a PC of SplitKit's how it is used, which its pre-solve does.
bool isSilentPreonly(KSP ksp);

} // namespace splitkit
