#include "methods/automatic/trial.hpp"

#include "support/collective.hpp"
#include "support/matrices.hpp"
#include "support/options.hpp"
#include "support/vectors.hpp"
#include "support/view.hpp"

namespace splitkit::automatic {

namespace {

struct Trial {
  Ledger &ledger;
  PetscReal target;
  std::optional<Choice> advice{};
  PetscInt steps = 0;
  PetscReal norm = 0;
};

PetscErrorCode testTrial(KSP, PetscInt steps, PetscReal norm, KSPConvergedReason *reason, void *context) {
  return guarded([&] {
    Trial &trial = *static_cast<Trial *>(context);
    // Refinement tests a second time once it has recomputed the residual.
    if (!trial.advice && !trial.ledger.isSettled())
      trial.advice = trial.ledger.judge({.applications = 1.0 * steps,
                                         .norm = norm,
                                         .target = trial.target,
                                         .isTrial = true,
                                         .isLastChance = steps >= prices::longestTrial});
    trial.steps = steps;
    trial.norm = norm;
    const bool ends = trial.advice || trial.ledger.isSettled() || norm <= trial.target;
    *reason = ends ? KSP_CONVERGED_ITS : KSP_CONVERGED_ITERATING;
  });
}

} // namespace

std::optional<Choice> runTrial(PC method, Vec rhs, Op op, double digits, Ledger &ledger) {
  Mat matrix = operatorOf(method);
  const Owned<Vec> load = vectorFor(matrix), solution = vectorFor(matrix);
  copyEntries(rhs, load);
  if (!PetscIsNormalReal(normOf(load))) {
    fillSeeded(solution, 1);
    SkCall((op == Op::plain ? MatMult : MatMultTranspose)(matrix, solution, load));
  }
  Trial trial{ledger, normOf(load) * std::pow(10, -digits)};

  // It must not take up the options of the application's solver. The steps of GCR are those of GMRES.
  const auto options = databaseOf("-ksp_type refinement -ksp_refinement_method gcr");
  Owned<KSP> ksp;
  SkCall(KSPCreate(commOf(matrix), ksp.out()));
  SkCall(PetscObjectSetOptions(asObject(ksp), options.get()));
  SkCall(KSPSetFromOptions(ksp));
  SkCall(PetscObjectIncrementTabLevel(asObject(ksp), asObject(method), 1));
  SkCall(PetscObjectSetOptionsPrefix(asObject(ksp), (prefixOf(method) + "splitkit_trial_").c_str()));
  SkCall(KSPSetPC(ksp, method));
  SkCall(KSPSetTolerances(ksp, std::pow(10, -digits), 0, PETSC_DEFAULT, prices::longestTrial));
  SkCall(KSPSetConvergenceTest(ksp, testTrial, &trial, nullptr));
  SkCall((op == Op::plain ? KSPSolve : KSPSolveTranspose)(ksp, load, solution));
  const KSPConvergedReason reason = query(KSPGetConvergedReason, ksp);
  if (trial.advice || reason > 0 || reason == KSP_DIVERGED_ITS) return trial.advice;
  return ledger.judge({1.0 * trial.steps, trial.norm, trial.target, true});
}

} // namespace splitkit::automatic
