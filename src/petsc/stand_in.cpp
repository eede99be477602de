#include "petsc/stand_in.hpp"

#include "petsc/object.hpp"
#include "petsc/pc_state.hpp"
#include "petsc/pc_type.hpp"

#include <petsc/private/kspimpl.h>
#include <petsc/private/pcimpl.h>
#include <petsc/private/vecimpl.h>

namespace splitkit {

namespace {

struct StandIns {
  void (*forSolve)(KSP, SolveFunction) = nullptr;
  void (*beforePostSolve)(KSP) = nullptr;
  SolveFunction solve = nullptr;                   ///< the KSP's own, while ours stands in for it
  decltype(_PCOps::postsolve) postSolve = nullptr; ///< likewise the PC's
};

StandIns &standInsOf(KSP ksp) { return attachment<StandIns>(asObject(ksp), "SplitKitStandIns"); }

PetscErrorCode solveByStandIn(KSP ksp) {
  return guarded([&] {
    const StandIns &standIns = standInsOf(ksp);
    ksp->ops->solve = standIns.solve;
    standIns.forSolve(ksp, standIns.solve);
  });
}

PetscErrorCode postSolveByStandIn(PC pc, KSP ksp, Vec rhs, Vec solution) {
  return guarded([&] {
    const StandIns &standIns = standInsOf(ksp);
    pc->ops->postsolve = standIns.postSolve;
    const PetscErrorCode code = guarded([&] { standIns.beforePostSolve(ksp); });
    if (pc->ops->postsolve) SkCall(pc->ops->postsolve(pc, ksp, rhs, solution));
    SkCall(code);
  });
}

/// Whether the iteration of preonly has more to do than to apply the PC.
bool needsOwnIteration(KSP preonly) {
  return scalesSystem(preonly) || preonly->numbermonitors > 0 || !preonly->guess_zero || preonly->errorifnotconverged;
}

bool hasViewers(KSP ksp) {
#if PETSC_VERSION_LT(3, 22, 0)
  const bool showsReason =
      query(PetscOptionsHasName, asObject(ksp)->options, asObject(ksp)->prefix, "-ksp_converged_reason");
#else
  const bool showsReason = ksp->convergedreasonviewer != nullptr;
#endif
  return showsReason || ksp->numberreasonviews > 0 || ksp->view || ksp->viewPre || ksp->viewRate || ksp->viewMat ||
         ksp->viewPMat || ksp->viewRhs || ksp->viewSol || ksp->viewMatExp || ksp->viewEV || ksp->viewSV ||
         ksp->viewEVExp || ksp->viewFinalRes || ksp->viewPOpExp;
}

bool hasHooks(PC pc) {
#if PETSC_VERSION_LT(3, 24, 0)
  if (pc->presolve) return true;
#endif
  return !PcType::of(pc) && (pc->ops->presolve || pc->ops->postsolve);
}

} // namespace

SolveFunction solveFunctionOf(KSP ksp) { return ksp->ops->solve; }

void resetMethodOf(KSP ksp) {
  if (ksp->ops->reset) SkCall(ksp->ops->reset(ksp));
}

void standInForComingSolve(KSP ksp, void (*standIn)(KSP, SolveFunction)) {
  if (!ksp->ops->solve || ksp->ops->solve == solveByStandIn) return;
  StandIns &standIns = standInsOf(ksp);
  standIns.forSolve = standIn;
  standIns.solve = std::exchange(ksp->ops->solve, solveByStandIn);
}

void precedeComingPostSolve(KSP ksp, void (*action)(KSP)) {
  if (ksp->pc->ops->postsolve == postSolveByStandIn) return;
  StandIns &standIns = standInsOf(ksp);
  standIns.beforePostSolve = action;
  standIns.postSolve = std::exchange(ksp->pc->ops->postsolve, postSolveByStandIn);
}

void abandonSolve(KSP ksp) {
  if (!isInsideSolve(ksp->pc)) return;
  static_cast<void>(VecLockReadPop(ksp->vec_rhs));
  static_cast<void>(PCPostSolve(ksp->pc, ksp));
}

bool scalesSystem([[maybe_unused]] KSP ksp) {
#if PETSC_VERSION_LT(3, 26, 0)
  return ksp->dscale;
#else
  return false;
#endif
}

ScopedValue<PC> lendPc(PC pc, KSP ksp) { return {ksp->pc, pc}; }

TestStandIn::TestStandIn(KSP ksp, Test test)
    : ksp_(ksp), test_(std::move(test)),
      otherTest_([](KSP, PetscInt step, PetscReal norm, KSPConvergedReason *reason, void *context) {
        auto &self = *static_cast<TestStandIn *>(context);
        self.swapTests();
        const PetscErrorCode code = guarded([&] { *reason = self.test_(step, norm); });
        self.swapTests();
        return code;
      }) {
  swapTests();
}

void TestStandIn::swapTests() {
  std::swap(ksp_->converged, otherTest_);
  std::swap(ksp_->cnvP, otherContext_);
}

KSPConvergedReason verdictOn(KSP ksp, PetscInt step, PetscReal norm) {
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  SkCall(ksp->converged(ksp, step, norm, &reason, ksp->cnvP));
  return reason;
}

bool hasArray(Vec vector) { return vector->petscnative || vector->ops->getarray; }

void spareReduction(KSP preonly) {
  if (PETSC_VERSION_LT(3, 20, 0)) return;
  static const SolveFunction petscSolve = preonly->ops->solve;
  preonly->ops->solve = [](KSP ksp) -> PetscErrorCode {
    if (needsOwnIteration(ksp)) return petscSolve(ksp);
    return guarded([&] {
      SkCall(KSP_PCApply(ksp, ksp->vec_rhs, ksp->vec_sol));
      const bool failed = ksp->pc->failedreason != PC_NOERROR;
      flagWithInfinity(ksp->vec_sol, failed);
      ksp->its = failed ? 0 : 1;
      ksp->reason = failed ? KSP_DIVERGED_PC_FAILED : KSP_CONVERGED_ITS;
    });
  };
}

bool isSilentPreonly(KSP ksp) {
  if (!hasType(ksp, KSPPREONLY) || needsOwnIteration(ksp) || hasViewers(ksp)) return false;
  PC pc = query(KSPGetPC, ksp);
  return !ksp->guess && !ksp->guess_knoll && !ksp->presolve && !ksp->postsolve && !hasHooks(pc) &&
         !scalesDiagonally(pc);
}

} // namespace splitkit
