// What SplitKit does around the iteration of a KSP that is its own, or has one of its preconditioners.
#pragma once

#include "solvers/outcome/corrections.hpp"

#include "support/op.hpp"
#include <string>

#include <functional>

namespace splitkit {

/// Runs `solve` with the guards of boundary_guess.hpp and solvers/outcome, tells the preconditioner of the end however
/// it comes, and has -ksp_converged_reason and -ksp_error_if_not_converged show the cause of a failure.
void supervise(KSP ksp, SolveFunction solve);

/// KSPMatSolve() column by column. Unlike PETSc's fallback it reports the first column that fails, not the last.
void solveColumnByColumn(KSP ksp, Mat rhs, Mat solutions, const std::function<void(PetscInt)> &beforeColumn = {});

/// Which system the running KSPMatSolve() is for.
Op opOfColumns(KSP ksp);

/// Prints the cause for a PC that lies inside one of PETSc's, if a solver around it has -ksp_converged_reason.
void showNestedFailure(PC pc, const std::string &cause);

} // namespace splitkit
