#include "solvers/usage.hpp"

#include "petsc/ksp_state.hpp"
#include "support/vectors.hpp"

namespace splitkit {

namespace {

/// Zero where the solver's own numbers cannot be trusted: before its first step, and while it skips its norms.
PetscReal expectedNorm(KSP outer) {
  if (hasType(outer, KSPFGMRES)) return awaitsKnollGuess(outer) ? 0 : 1;
  return normIsCurrent(outer) ? stateOf(outer).rnorm : 0;
}

} // namespace

bool Usage::needsDoubleFor(PetscReal spread) const {
  constexpr PetscReal widestInSingle = 1e12;
  return doubleCoefficients() || spread > widestInSingle * (precisionIsGiven ? widestInSingle : 1);
}

Usage Usage::forSpread(PetscReal spread) const {
  Usage safe = *this;
  if (precision == SPLITKIT_PRECISION_SINGLE && !precisionIsGiven && spread > widestWeights)
    safe.precision = SPLITKIT_PRECISION_MIXED;
  return safe;
}

bool Usage::risksBiCgStab() const {
  return precision == SPLITKIT_PRECISION_SINGLE && !precisionIsGiven && outer &&
         (hasType(outer, KSPFBCGS) || hasType(outer, KSPFBCGSR));
}

PetscReal Usage::magnitudeOf(Vec residual) const {
  PetscReal size = outer ? expectedNorm(outer) : 0;
  if (!PetscIsNormalReal(size)) size = normOf(residual, NORM_INFINITY);
  return PetscIsNormalReal(size) ? size : 1;
}

} // namespace splitkit
