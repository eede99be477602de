// What SplitKit does around the iteration of a KSP that is its own, or has one of its preconditioners.
#pragma once

#include "solvers/outcome/corrections.hpp"

#include <petsc/private/kspimpl.h>

#include <string>

namespace splitkit {

/// Runs `solve` with the guards of boundary_guess.hpp and corrections.hpp, tells the preconditioner of the end however
/// it comes, and has -ksp_converged_reason show the cause of a failure.
PetscErrorCode supervise(KSP ksp, SolveFunction solve);

/// For the pre-solve of a PC: has the solve that is about to start supervised. The KSP is as before once it starts.
void superviseComingSolve(KSP ksp);

/// KSPMatSolve() column by column. Unlike PETSc's fallback it reports the first column that fails, not the last.
PetscErrorCode solveColumns(KSP ksp, Mat rhs, Mat solutions);

/// Gives a KSP type of SplitKit's its `solve` and `matsolve`.
template <SolveFunction solve>
void setSolveFunction(KSP ksp) {
  ksp->ops->solve = [](KSP self) { return supervise(self, solve); };
  ksp->ops->matsolve = solveColumns;
}

/// Prints the cause for a PC that lies inside one of PETSc's, if a solver around it has -ksp_converged_reason.
void showNestedFailure(PC pc, const std::string &cause);

} // namespace splitkit
