// The limit that the errors of the operator's own products set to any method. All functions here are collective.
#pragma once

#include <petscksp.h>

namespace splitkit {

/// For isAtRoundingLevel(), where something else already points to rounding errors.
constexpr PetscReal wideMargin = 1e3;

/// Whether a residual of this norm is no more than the error in computing it from the solver's iterate. That error is
/// measured, by three products, so it covers differencing and inexact operators too.
bool isAtRoundingLevel(KSP ksp, PetscReal norm, PetscReal margin = 8);

/// Whether the operator annihilates this vector to working precision, which shows it to be singular.
bool isNullVector(KSP ksp, Vec vector);

/// Whether a few applications of the preconditioner lead to such a vector, as those of a direct solver do.
bool findsNullVector(KSP ksp);

/// Whether the iterate has grown along a null vector, until its rounding errors hide what no x can remove of b.
bool hasRunAway(KSP ksp);

/// Sets the reason of a solve whose residual is at that level. It has converged, with KSP_CONVERGED_HAPPY_BREAKDOWN, if
/// the caller `takesTheBest` that can be had, or if equations of equal size meet the tolerance.
void endAtRoundingLevel(KSP ksp, Vec residual, bool takesTheBest);

/// Whether nobody could ask a solve at that level for more: it serves another solver, or its operator takes
/// differences.
bool takesTheBestPossible(KSP ksp);

/// Sets the reason of a solve that a null vector has stopped at this residual norm.
void endAsSingular(KSP ksp, PetscReal norm);

} // namespace splitkit
