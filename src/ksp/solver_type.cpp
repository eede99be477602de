#include "ksp/solver_type.hpp"

#include "pc/outer_method.hpp"
#include "pc/supervised_solve.hpp"
#include "petsc/pc_state.hpp"

#include <splitkit/backward_error.h>

namespace splitkit {

SolverType::SolverType(KSP ksp, std::string name, const std::string &label)
    : ksp_(ksp), state_(stateOf(ksp)), name_(std::move(name)),
      settings_{commOf(ksp),
                [this](const std::string &option) { return "-" + prefixOf(ksp_) + "ksp_" + name_ + "_" + option; },
                "KSP" + label, [this] { noteNewSetting(); }} {
  declareUsage(ksp, [](KSP self) { return of(self)->usage(); });
}

void SolverType::withdraw() {
  explainFailure(ksp_, "");
  declareUsage(ksp_, nullptr);
}

void SolverType::setFromOptions(compat::OptionItems items) {
  SkCall(readOptionsUnder(("SplitKit " + name_ + " solver options").c_str(), items, [&] {
    Options options(items, "-ksp_" + name_ + "_");
    readOptions(options);
    SkCall(KSPBackwardErrorSetFromOptions(ksp_));
  }));
}

void SolverType::view(PetscViewer viewer) const {
  if (hasType(viewer, PETSCVIEWERASCII)) describe(View(viewer));
}

void SolverType::solveVector() { supervise(ksp_, solveWith); }

void SolverType::solveColumns(Mat rhs, Mat solutions) { solveColumnByColumn(ksp_, rhs, solutions); }

PetscErrorCode SolverType::solveWith(KSP ksp) {
  return guarded([&] {
    const KspState state = stateOf(ksp);
    SkCheck(!scalesDiagonally(state.pc), commOf(ksp), PETSC_ERR_SUP,
            "KSP %s does not support PCSetDiagonalScale(): scale the system itself", typeNameOf(ksp));
    // An error for -ksp_error_if_not_converged comes at the end, when the solution is the best that was found.
    const ScopedValue quiet(stateOf(state.pc).failureIsError,
                            asPetscBool(!Preconditioner::of(state.pc) && stateOf(state.pc).failureIsError));
    of(ksp)->solve();
  });
}

// PETSc's default would apply the PC to the iterate if the side is right.
Vec SolverType::buildSolution(Vec target) {
  if (target) SkCall(VecCopy(state_.solution, target));
  return target ? target : state_.solution;
}

void computeResidual(KSP ksp, Vec residual, bool iterateIsZero) {
  if (iterateIsZero)
    SkCall(VecCopy(stateOf(ksp).rhs, residual));
  else
    computeResidual(ksp, residual);
}

void testResidual(KSP ksp) {
  const KspState state = stateOf(ksp);
  state.reason = std::isfinite(state.rnorm) ? KSP_CONVERGED_ITERATING : reasonForInfinity(ksp);
  if (!state.reason) runConvergenceTest(ksp);
}

void testResidualAndSteps(KSP ksp) {
  const KspState state = stateOf(ksp);
  testResidual(ksp);
  if (!state.reason && state.its >= state.maxIts)
    state.reason = state.normType == KSP_NORM_NONE ? KSP_CONVERGED_ITS : KSP_DIVERGED_ITS;
}

void breakDown(KSP ksp, const std::string &cause, const std::string &remedy) {
  explainFailure(ksp, cause, remedy);
  stateOf(ksp).reason = KSP_DIVERGED_BREAKDOWN;
}

} // namespace splitkit
