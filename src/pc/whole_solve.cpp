#include "pc/whole_solve.hpp"

#include "petsc/object.hpp"
#include "petsc/pc_state.hpp"
#include "petsc/stand_in.hpp"
#include "solvers/outcome/corrections.hpp"
#include "solvers/outcome/failure_cause.hpp"
#include "support/collective.hpp"
#include "support/matrices.hpp"
#include "support/options.hpp"

#include <splitkit/refinement.h>

namespace splitkit {

void WholeSolve::run(PC pc, const std::function<void()> &solve) {
  const PetscObjectId matrix = Version::of(operatorOf(pc)).id;
  if (onAnyRank(commOf(pc), std::exchange(matrix_, matrix) != matrix || !ksp_)) {
    SkCall(KSPCreate(commOf(pc), ksp_.out()));
    // As an inner solver it stops at the level of rounding errors, and has no share in the options of preonly.
    SkCall(PetscObjectIncrementTabLevel(asObject(ksp_), asObject(pc), 1));
    SkCall(PetscObjectSetOptionsPrefix(asObject(ksp_), (prefixOf(pc) + "splitkit_solve_").c_str()));
    SkCall(KSPSetType(ksp_, KSPREFINEMENT));
    constexpr PetscReal tolerance = 1e-14;
    SkCall(KSPSetTolerances(ksp_, tolerance, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  }
  const auto lent = lendPc(pc, ksp_);
  const ScopedValue quiet(stateOf(pc).failureIsError, PETSC_FALSE);
  solve();
  if (query(KSPGetConvergedReason, ksp_) < 0) throw NumericalFailure(PC_SUBPC_ERROR, failureCauseOf(ksp_));
}

void WholeSolve::solve(PC pc, Vec rhs, Vec solution, Op op) {
  run(pc, [&] { SkCall((op == Op::plain ? KSPSolve : KSPSolveTranspose)(ksp_, rhs, solution)); });
}

void WholeSolve::solveColumns(PC pc, Mat rhs, Mat solutions) {
  run(pc, [&] { SkCall(KSPMatSolve(ksp_, rhs, solutions)); });
}

void warnOfUnsolvedSystem(PC pc, PetscReal relativeResidual) {
  warnOnce(asObject(pc),
           format("preonly applied PC %s once, which left a relative residual of %.2g: the system is not solved. Add "
                  "-%sksp_type refinement.",
                  typeNameOf(pc), relativeResidual, prefixOf(pc).c_str()));
}

} // namespace splitkit
