#include "methods/automatic/trial.hpp"

#include "support/collective.hpp"
#include "support/matrices.hpp"
#include "support/vectors.hpp"
#include "support/view.hpp"

namespace splitkit::automatic {

bool passesTrial(PC pc, bool thorough) {
  Mat matrix = operatorOf(pc);
  const Owned<Vec> exact = vectorFor(matrix), rhs = vectorLike(exact), solution = vectorLike(exact);
  fillSeeded(exact, 1);
  removeNullSpace(matrix, exact);
  SkCall(MatMult(matrix, exact, rhs));

  // It must not take up the options of the application's solver, which has the same prefix.
  Owned<KSP> ksp;
  SkCall(KSPCreate(commOf(matrix), ksp.out()));
  SkCall(PetscObjectSetOptionsPrefix(asObject(ksp), (prefixOf(pc) + "splitkit_trial_").c_str()));
  SkCall(KSPSetPC(ksp, pc));
  SkCall(KSPSetType(ksp, KSPGMRES));
  const PetscReal tolerance = thorough ? 1e-8 : 1e-3;
  SkCall(KSPSetTolerances(ksp, tolerance, 0, PETSC_MAX_REAL, thorough ? 120 : 60));
  SkCall(KSPSolve(ksp, rhs, solution));

  if (query(KSPGetConvergedReason, ksp) < 0) return false;
  SkCall(VecAXPY(solution, -1, exact));
  const PetscReal error = normOf(solution) / normOf(exact), size = normOf(rhs);
  SkCall(MatMult(matrix, solution, rhs));
  return normOf(rhs) <= 100 * tolerance * size && (!thorough || error <= 1e-4);
}

} // namespace splitkit::automatic
