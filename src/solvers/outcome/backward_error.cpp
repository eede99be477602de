// The backward error as a number, a monitor and a stopping test.
#include "petsc/ksp_state.hpp"
#include "petsc/object.hpp"
#include "petsc/pc_state.hpp"
#include "solvers/outcome/corrections.hpp"
#include "solvers/outcome/failure_cause.hpp"
#include "spectrum/extremes.hpp"
#include "support/collective.hpp"
#include "support/options.hpp"
#include "support/vectors.hpp"
#include "support/view.hpp"

#include <splitkit/backward_error.h>

namespace splitkit {

namespace {

/// What a KSP keeps for its backward error.
struct BackwardErrorState {
  Version matrix;
  PetscReal matrixNorm = 0;
  Owned<Vec> iterate, residual;
  PetscInt optionsReadAt = -1; ///< the KSP's count of KSPSetFromOptions() calls
  Owned<PetscViewer> monitorViewer;
};

BackwardErrorState &backwardErrorStateOf(KSP ksp) {
  return attachment<BackwardErrorState>(asObject(ksp), "SplitKitBackwardError");
}

/// For an operator with no transpose: the largest growth that the power method meets.
PetscReal largestGrowth(Mat matrix, Vec x, Vec y) {
  PetscReal growth = 0;
  fillSeeded(x, 1);
  SkCall(VecShift(x, -0.5));
  for (int step = 0; step < 20; ++step, std::swap(x, y)) {
    SkCall(VecNormalize(x, nullptr));
    SkCall(MatMult(matrix, x, y));
    growth = std::max(growth, normOf(y));
  }
  return growth;
}

void followMatrix(KSP ksp, Mat matrix, BackwardErrorState &kept) {
  if (kept.matrix == Version::of(matrix)) return;
  const OptionsScope options(asObject(ksp));
  SkCall(MatCreateVecs(matrix, kept.iterate.out(), kept.residual.out()));
  PetscBool transposable = PETSC_FALSE;
  SkCall(MatHasOperation(matrix, MATOP_MULT_TRANSPOSE, &transposable));
  kept.matrixNorm = transposable ? largestSingularValue(matrix, prefixOf(ksp) + "norm_", {1e-3, 400}).value
                                 : largestGrowth(matrix, kept.iterate, kept.residual);
  kept.matrix = Version::of(matrix);
}

/// During a solve some methods hold the iterate only implicitly; after it, building it again would be wrong.
PetscReal backwardErrorOf(KSP ksp, bool duringSolve) {
  const KspState state = stateOf(ksp);
  SkCheck(state.solution && state.rhs, commOf(ksp), PETSC_ERR_ARG_WRONGSTATE,
          "There is no solution yet: call KSPSolve() first");
  Mat matrix = nullptr;
  SkCall(KSPGetOperators(ksp, &matrix, nullptr));
  BackwardErrorState &kept = backwardErrorStateOf(ksp);
  followMatrix(ksp, matrix, kept);

  Vec x = state.solution;
  // These hold the true iterate, yet KSPBuildSolution() applies their right preconditioner to it.
  const bool explicitIterate = hasType(ksp, KSPFBCGS) || hasType(ksp, KSPFBCGSR);
  if (duringSolve && !explicitIterate) SkCall(KSPBuildSolution(ksp, kept.iterate, &x));
  multiplyInSolve(ksp, matrix, x, kept.residual);
  SkCall(VecAYPX(kept.residual, -1, state.rhs));
  const PetscReal residual = normOf(kept.residual);
  return residual == 0 ? 0 : residual / (normOf(state.rhs) + kept.matrixNorm * normOf(x));
}

} // namespace

} // namespace splitkit

using namespace splitkit;

PetscErrorCode KSPComputeBackwardError(KSP ksp, PetscReal *error) {
  return guarded([&] {
    SkCheck(ksp && error, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL,
            "The KSP and the pointer for the error must not be null");
    *error = backwardErrorOf(ksp, stateOf(ksp).reason == KSP_CONVERGED_ITERATING);
  });
}

PetscErrorCode KSPMonitorBackwardError(KSP ksp, PetscInt step, PetscReal, void *context) {
  return guarded([&] {
    PetscViewer viewer = context ? static_cast<PetscViewer>(context) : PETSC_VIEWER_STDOUT_(commOf(ksp));
    const PetscReal error = backwardErrorOf(ksp, true);
    const std::string prefix = prefixOf(ksp);
    const PetscInt depth = tabLevelOf(ksp);
    SkCall(PetscViewerASCIIAddTab(viewer, depth));
    if (step == 0 && !prefix.empty())
      SkCall(PetscViewerASCIIPrintf(viewer, "  Backward errors for %s solve.\n", prefix.c_str()));
    SkCall(PetscViewerASCIIPrintf(viewer, "%3" PetscInt_FMT " KSP Backward error %14.12e\n", step, error));
    SkCall(PetscViewerASCIISubtractTab(viewer, depth));
  });
}

PetscErrorCode KSPConvergedBackwardError(KSP ksp, PetscInt step, PetscReal norm, KSPConvergedReason *reason, void *) {
  return guarded([&] {
    const KspState state = stateOf(ksp);
    if (step == 0) state.rnorm0 = norm;
    const PetscReal error = backwardErrorOf(ksp, true);
    *reason = KSP_CONVERGED_ITERATING;
    if (!std::isfinite(error) || !std::isfinite(norm)) {
      *reason = reasonForInfinity(ksp);
    } else if (error <= state.rtol) {
      *reason = KSP_CONVERGED_RTOL;
    } else if (norm > state.divtol * state.rnorm0) {
      *reason = KSP_DIVERGED_DTOL;
    }
  });
}

PetscErrorCode KSPBackwardErrorSetFromOptions(KSP ksp) {
  return guarded([&] {
    // Once for each KSPSetFromOptions(), since a preconditioner calls this at every solve.
    BackwardErrorState &kept = backwardErrorStateOf(ksp);
    const PetscInt readings = timesOptionsWereRead(ksp);
    if (std::exchange(kept.optionsReadAt, readings) == readings) return;

    PetscBool wanted = PETSC_FALSE;
    SkCall(PetscOptionsGetBool(optionsOf(ksp), prefixOrNull(ksp), "-ksp_converged_backward_error", &wanted, nullptr));
    // A preconditioner gets here only at the first solve, when the application may have set a test of its own.
    const KspState state = stateOf(ksp);
    const bool late = state.pc && isInsideSolve(state.pc);
    if (wanted && (!late || state.test == KSPConvergedDefault))
      SkCall(KSPSetConvergenceTest(ksp, KSPConvergedBackwardError, nullptr, nullptr));
    if (kept.monitorViewer) return;
    viewFromOption(asObject(ksp), "-ksp_monitor_backward_error", [&](PetscViewer viewer) {
      kept.monitorViewer = Owned<PetscViewer>::share(viewer);
      SkCall(KSPMonitorSet(ksp, KSPMonitorBackwardError, viewer, nullptr));
    });
  });
}
