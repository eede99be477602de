#include "ksp/solver_type.hpp"

#include "pc/outer_method.hpp"
#include "pc/supervised_solve.hpp"
#include "support/compat_private.hpp"

#include <splitkit/backward_error.h>

namespace splitkit {

SolverType::SolverType(KSP ksp, std::string name, const std::string &label)
    : ksp_(ksp), name_(std::move(name)), settings_{commOf(ksp),
                                                   [this](const std::string &option) {
                                                     return "-" + prefixOf(ksp_) + "ksp_" + name_ + "_" + option;
                                                   },
                                                   "KSP" + label, [this] { noteNewSetting(); }} {
  declareUsage(ksp, [](KSP self) { return of(self)->usage(); });
  setSolveFunction<solveWith>(ksp);
  ksp->ops->destroy = destroy;
  ksp->ops->setup = [](KSP self) { return guarded([&] { of(self)->setUp(); }); };
  ksp->ops->reset = [](KSP self) { return guarded([&] { of(self)->reset(); }); };
  ksp->ops->buildresidual = KSPBuildResidualDefault;
  ksp->ops->buildsolution = [](KSP self, Vec target, Vec *solution) {
    return guarded([&] { storeIfWanted(solution, of(self)->buildSolution(target)); });
  };
  ksp->ops->view = [](KSP self, PetscViewer viewer) {
    return guarded([&] {
      if (hasType(viewer, PETSCVIEWERASCII)) of(self)->describe(View(viewer));
    });
  };
  ksp->ops->setfromoptions = [](KSP self, compat::OptionItems items) {
    return readOptionsUnder(("SplitKit " + of(self)->name_ + " solver options").c_str(), items, [&] {
      Options options(items, "-ksp_" + of(self)->name_ + "_");
      of(self)->readOptions(options);
      SkCall(KSPBackwardErrorSetFromOptions(self));
    });
  };
}

SolverType *SolverType::of(KSP ksp) {
  return ksp->ops->destroy == destroy ? static_cast<SolverType *>(ksp->data) : nullptr;
}

PetscErrorCode SolverType::solveWith(KSP ksp) {
  return guarded([&] {
    SkCheck(!compat::scalesDiagonally(ksp->pc), commOf(ksp), PETSC_ERR_SUP,
            "KSP %s does not support PCSetDiagonalScale(): scale the system itself", asObject(ksp)->type_name);
    of(ksp)->solve();
    // -ksp_error_if_not_converged gets the cause. An inner solver may stop at its limit, which PETSc sorts out.
    if (ksp->errorifnotconverged && ksp->reason < 0 && ksp->reason != KSP_DIVERGED_ITS)
      SkRaise(commOf(ksp), PETSC_ERR_NOT_CONVERGED, "KSPSolve has not converged, reason %s. %s",
              KSPConvergedReasons[ksp->reason], failureCauseOf(ksp).c_str());
  });
}

PetscErrorCode SolverType::destroy(KSP ksp) {
  delete static_cast<SolverType *>(std::exchange(ksp->data, nullptr));
  return guarded([&] {
    explainFailure(ksp, "");
    declareUsage(ksp, nullptr);
    SkCall(KSPDestroyDefault(ksp));
  });
}

// PETSc's default would apply the PC to the iterate if the side is right.
Vec SolverType::buildSolution(Vec target) {
  if (target) SkCall(VecCopy(ksp_->vec_sol, target));
  return target ? target : ksp_->vec_sol;
}

void computeResidual(KSP ksp, Vec residual, bool iterateIsZero) {
  if (iterateIsZero)
    SkCall(VecCopy(ksp->vec_rhs, residual));
  else
    computeResidual(ksp, residual);
}

void monitorResidual(KSP ksp) {
  SkCall(KSPLogResidualHistory(ksp, ksp->rnorm));
  SkCall(KSPMonitor(ksp, ksp->its, ksp->rnorm));
}

void testResidual(KSP ksp) {
  ksp->reason = std::isfinite(ksp->rnorm) ? KSP_CONVERGED_ITERATING : reasonForInfinity(ksp);
  if (!ksp->reason) SkCall(ksp->converged(ksp, ksp->its, ksp->rnorm, &ksp->reason, ksp->cnvP));
}

void breakDown(KSP ksp, const std::string &cause) {
  explainFailure(ksp, cause);
  ksp->reason = KSP_DIVERGED_BREAKDOWN;
}

} // namespace splitkit
