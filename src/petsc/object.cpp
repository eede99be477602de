#include "petsc/object.hpp"

#include "support/trap_pause.hpp"

#include <petsc/private/petscimpl.h>

namespace splitkit {

Version Version::of(PetscObject object) {
  return {query(PetscObjectGetId, object), query(PetscObjectStateGet, object)};
}

void markChanged(Mat matrix) { SkCall(PetscObjectStateIncrease(asObject(matrix))); }

ScopedValue<PetscObjectState> keepVersion(Mat matrix) { return {asObject(matrix)->state, asObject(matrix)->state}; }

void flagWithInfinity(Vec vector, bool failed) {
#if PETSC_VERSION_LT(3, 22, 0)
  // On all ranks, so that none goes on with a cached norm.
  SkCall(PetscObjectStateIncrease(asObject(vector)));
  if (!failed) return;
  // It divides by zero.
  const TrapPause pause;
  SkCall(VecSetInf(vector));
#else
  SkCall(VecFlag(vector, failed ? 1 : 0));
#endif
}

} // namespace splitkit
