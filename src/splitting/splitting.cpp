#include "splitting/splitting.hpp"

#include "support/vectors.hpp"

#include <petsc/private/kspimpl.h>

namespace splitkit {

namespace {

PetscReal expectedNorm(KSP checker) {
  if (hasType(checker, KSPFGMRES)) return 1;
  // GCR does not publish the first norm of a solve as the current one.
  return checker->its == 0 && hasType(checker, KSPGCR) ? checker->rnorm0 : checker->rnorm;
}

} // namespace

bool Demand::risksBiCgStab() const {
  return precision == SPLITKIT_PRECISION_SINGLE && !precisionIsGiven && checker &&
         (hasType(checker, KSPFBCGS) || hasType(checker, KSPFBCGSR));
}

PetscReal Demand::magnitudeOf(Vec residual) const {
  const PetscReal size = checker ? expectedNorm(checker) : normOf(residual, NORM_INFINITY);
  return PetscIsNormalReal(size) ? size : 1;
}

} // namespace splitkit
