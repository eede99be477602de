// What a KSP keeps of its solve, and the steps that PETSc offers only to its own methods.
#pragma once

#include "support/op.hpp"

#include <petscksp.h>

namespace splitkit {

using ConvergenceTest = PetscErrorCode (*)(KSP, PetscInt, PetscReal, KSPConvergedReason *, void *);

/// References to the fields of a KSP, valid as long as it lives. Unlike PETSc's setters, writing checks nothing.
struct KspState {
  const PC &pc; ///< null until somebody has asked for it
  Vec &rhs, &solution;
  Vec *const &work; ///< from KSPSetWorkVecs()
  const PetscInt &workCount;
  PetscBool &guessIsZero;
  const PetscBool &transposed;

  PetscInt &its;
  PetscReal &rnorm, &rnorm0;
  PetscReal &ttol; ///< the norm at which PETSc's default test stops, once that has run
  KSPConvergedReason &reason;

  PetscReal &rtol, &abstol, &divtol;
  PetscInt &maxIts;
  ConvergenceTest &test;
  PetscBool &failureIsError;
  const KSPNormType &normType;
  const PCSide &side;

  Op op() const { return transposed ? Op::transposed : Op::plain; }
};

KspState stateOf(KSP ksp);

/// z = Br, or its transposed form in a transposed solve, followed by removeNullSpaceInSolve().
void preconditionInSolve(KSP ksp, Vec r, Vec z);

/// Projects out the null space of the system that is being solved, if the preconditioner is on the left.
void removeNullSpaceInSolve(KSP ksp, Vec vector);

/// Hands the solver's residual norm to the history and the monitors.
void monitorResidual(KSP ksp);

/// Sets the reason by the solver's test of its residual norm.
void runConvergenceTest(KSP ksp);

/// Whether the test is PETSc's default, and that takes the limit of iterations for a failure.
bool testsDefaultTolerance(KSP ksp);

/// Whether the test is PETSc's default, with a tolerance relative to b rather than to the first residual.
bool toleranceRefersToRhs(KSP ksp);

/// Whether the solve stops by PETSc's default test of ‖b − Ax‖ against ‖b‖, from its first step on, with no monitor
/// and no history to follow it.
bool testsPlainly(KSP ksp);

/// Whether the residual norm is that of the present step. Not before the first, nor while norms lag or are skipped.
bool normIsCurrent(KSP ksp);

/// Whether the initial guess is being formed, or will be, by applying the preconditioner to the right-hand side.
bool awaitsKnollGuess(KSP ksp);

/// Whether the method can test this norm with the preconditioner on this side.
bool supportsNorm(KSP ksp, KSPNormType norm, PCSide side);

/// How often KSPSetFromOptions() has run.
PetscInt timesOptionsWereRead(KSP ksp);

#if PETSC_VERSION_GE(3, 22, 0)
/// That of -ksp_converged_reason, or null. Earlier versions keep none.
PetscViewer convergedReasonViewerOf(KSP ksp);
#endif

} // namespace splitkit
