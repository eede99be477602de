#include "petsc/pc_state.hpp"

#include "support/owned.hpp"

#include <petsc/private/pcimpl.h>

namespace splitkit {

namespace {

/// PETSc's macros return error codes.
PetscErrorCode readInOwnSection(PC pc) {
  PetscFunctionBegin;
  PetscObjectOptionsBegin(asObject(pc));
  PetscCall(pc->ops->setfromoptions(pc, PetscOptionsObject));
  PetscOptionsEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

} // namespace

PcState stateOf(PC pc) {
#if PETSC_VERSION_LT(3, 26, 0)
  PetscObjectState &pmatState = pc->matstate;
#else
  PetscObjectState &pmatState = pc->matstate.state;
#endif
  return {pc->mat, pc->pmat, pc->flag, pmatState, pc->reusepreconditioner, pc->failedreason, pc->erroriffailure};
}

bool isSetUp(PC pc) { return pc->setupcalled; }

void markSetUp(PC pc, bool done) { pc->setupcalled = asPetscBool(done); }

bool isInsideSolve(PC pc) { return pc->presolvedone > 0; }

bool scalesDiagonally([[maybe_unused]] PC pc) {
#if PETSC_VERSION_LT(3, 26, 0)
  return pc->diagonalscale;
#else
  return false;
#endif
}

void readOptionsOfType(PC pc) { SkCall(readInOwnSection(pc)); }

void readOptionsOfType(PC pc, PetscOptions database) {
  const ScopedValue scoped(asObject(pc)->options, database);
  readOptionsOfType(pc);
}

void readOptionsOfType(PC pc, compat::OptionItems items) { SkCall(pc->ops->setfromoptions(pc, items)); }

} // namespace splitkit
