#include "petsc/ksp_state.hpp"

#include "support/error.hpp"

#include <petsc/private/kspimpl.h>

namespace splitkit {

namespace {

/// Null under another test.
const KSPConvergedDefaultCtx *defaultTestOf(KSP ksp) {
  return ksp->converged == KSPConvergedDefault ? static_cast<KSPConvergedDefaultCtx *>(ksp->cnvP) : nullptr;
}

} // namespace

KspState stateOf(KSP ksp) {
  return {ksp->pc,
          ksp->vec_rhs,
          ksp->vec_sol,
          ksp->work,
          ksp->nwork,
          ksp->guess_zero,
          ksp->transpose_solve,
          ksp->its,
          ksp->rnorm,
          ksp->rnorm0,
          ksp->ttol,
          ksp->reason,
          ksp->rtol,
          ksp->abstol,
          ksp->divtol,
          ksp->max_it,
          ksp->converged,
          ksp->errorifnotconverged,
          ksp->normtype,
          ksp->pc_side};
}

void preconditionInSolve(KSP ksp, Vec r, Vec z) { SkCall(KSP_PCApply(ksp, r, z)); }

void removeNullSpaceInSolve(KSP ksp, Vec vector) {
  SkCall((ksp->transpose_solve ? KSP_RemoveNullSpaceTranspose : KSP_RemoveNullSpace)(ksp, vector));
}

void monitorResidual(KSP ksp) {
  SkCall(KSPLogResidualHistory(ksp, ksp->rnorm));
  SkCall(KSPMonitor(ksp, ksp->its, ksp->rnorm));
}

void runConvergenceTest(KSP ksp) { SkCall(ksp->converged(ksp, ksp->its, ksp->rnorm, &ksp->reason, ksp->cnvP)); }

bool testsDefaultTolerance(KSP ksp) { return defaultTestOf(ksp) && !defaultTestOf(ksp)->convmaxits; }

bool toleranceRefersToRhs(KSP ksp) {
  return defaultTestOf(ksp) && !defaultTestOf(ksp)->initialrtol && !defaultTestOf(ksp)->mininitialrtol;
}

bool testsPlainly(KSP ksp) {
#if PETSC_VERSION_GE(3, 20, 0)
  if (ksp->min_it > 0) return false;
#endif
  if (!testsDefaultTolerance(ksp) || !toleranceRefersToRhs(ksp)) return false;
  return ksp->normtype == KSP_NORM_UNPRECONDITIONED && ksp->chknorm < 0 && ksp->numbermonitors == 0 && !ksp->res_hist;
}

bool normIsCurrent(KSP ksp) { return ksp->its != 0 && ksp->its > ksp->chknorm + 1 && !ksp->lagnorm; }

bool awaitsKnollGuess(KSP ksp) { return ksp->guess_knoll && ksp->its == 0; }

bool supportsNorm(KSP ksp, KSPNormType norm, PCSide side) { return ksp->normsupporttable[norm][side] > 0; }

PetscInt timesOptionsWereRead(KSP ksp) { return ksp->setfromoptionscalled; }

#if PETSC_VERSION_GE(3, 22, 0)
PetscViewer convergedReasonViewerOf(KSP ksp) { return ksp->convergedreasonviewer; }
#endif

} // namespace splitkit
