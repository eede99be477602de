#include "pc/outer_method.hpp"

#include "splitting/inner_solver.hpp"

#include <petsc/private/kspimpl.h>
#include <splitkit/stationary.h>

namespace splitkit {

namespace {

bool usesDirectScheme(KSP outer) {
  KSPStationaryScheme scheme = KSP_STATIONARY_RESIDUAL;
  if (hasType(outer, KSPSTATIONARYRESIDUAL)) SkCall(KSPStationaryGetScheme(outer, &scheme));
  return scheme == KSP_STATIONARY_DIRECT;
}

/// The role, and the precision that is safe.
Demand toleranceOf(KSP outer) {
  Demand demand;
  if (!outer) return demand;
  if (hasType(outer, KSPPREONLY)) {
    const Demand *inherited = inheritedDemand(outer);
    return inherited ? *inherited : demand;
  }

  // A solver that tests no norm is a smoother, or a fixed number of steps: an unknown method lies outside it.
  KSPNormType norm = KSP_NORM_DEFAULT;
  SkCall(KSPGetNormType(outer, &norm));
  const bool testsResidual = norm == KSP_NORM_UNPRECONDITIONED;
  const bool flexible =
      hasType(outer, KSPFGMRES) || hasType(outer, KSPFBCGS) || hasType(outer, KSPFBCGSR) || hasType(outer, KSPGCR);
  const bool ours = hasType(outer, KSPSTATIONARYRESIDUAL);
  if (ours || hasType(outer, KSPRICHARDSON))
    demand.role = Demand::stationary;
  else if (flexible && testsResidual)
    demand.role = Demand::flexible;
  if ((ours || flexible) && testsResidual) {
    demand.checker = outer;
    demand.precision = SPLITKIT_PRECISION_SINGLE;
  }
  return demand;
}

} // namespace

bool hasOutgrownSingle(const Demand &demand) {
  constexpr PetscInt stepsInSingle = 20;
  return demand.checker && demand.checker->its >= stepsInSingle && demand.risksBiCgStab();
}

Demand demandOf(KSP outer, SplitKitPrecision requested) {
  Demand demand = toleranceOf(outer);
  if (requested != SPLITKIT_PRECISION_AUTO) {
    demand.precision = requested;
    demand.precisionIsGiven = true;
  }
  if (hasOutgrownSingle(demand)) demand.precision = SPLITKIT_PRECISION_MIXED;
  if (demand.role == Demand::spectral || (outer && usesDirectScheme(outer)))
    demand.precision = SPLITKIT_PRECISION_DOUBLE;
  return demand;
}

} // namespace splitkit
