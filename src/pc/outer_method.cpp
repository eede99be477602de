#include "pc/outer_method.hpp"

#include "petsc/ksp_state.hpp"
#include "solvers/inner/inner_solver.hpp"

#include <splitkit/stationary.h>

namespace splitkit {

namespace {

constexpr const char *usageFunctionKey = "SplitKitKSPGetUsage_C";

/// The role, and the precision that is safe.
Usage toleranceOf(KSP outer) {
  Usage usage;
  if (!outer) return usage;
  UsageFunction declared = nullptr;
  SkCall(PetscObjectQueryFunction(asObject(outer), usageFunctionKey, &declared));
  if (declared) return declared(outer);
  if (hasType(outer, KSPPREONLY)) {
    const Usage *inherited = inheritedUsage(outer);
    if (inherited) usage = *inherited;
    usage.needsDouble = false;
    return usage;
  }

  // A solver that tests no norm is a smoother, or a fixed number of steps: an unknown method lies outside it.
  const bool testsResidual = query(KSPGetNormType, outer) == KSP_NORM_UNPRECONDITIONED;
  const bool flexible =
      hasType(outer, KSPFGMRES) || hasType(outer, KSPFBCGS) || hasType(outer, KSPFBCGSR) || hasType(outer, KSPGCR);
  if (hasType(outer, KSPRICHARDSON))
    usage.role = Usage::stationary;
  else if (flexible && testsResidual)
    usage.role = Usage::flexible;
  if (flexible && testsResidual) {
    usage.outer = outer;
    usage.precision = SPLITKIT_PRECISION_SINGLE;
  }
  return usage;
}

/// A smoother, or a solver within another that is likely to stop at its limit.
bool takesFixedSteps(KSP ksp) {
  const KspState state = stateOf(ksp);
  constexpr PetscInt few = 50;
  const bool nested = tabLevelOf(ksp) > 0 && prefixOrNull(ksp);
  return state.normType == KSP_NORM_NONE ||
         (nested && (state.maxIts <= few || state.rtol == 0 || state.test == KSPConvergedSkip));
}

} // namespace

void declareUsage(KSP ksp, UsageFunction function) {
  SkCall(PetscObjectComposeFunction(asObject(ksp), usageFunctionKey, function));
}

bool hasOutgrownSingle(const Usage &usage) {
  constexpr PetscInt stepsInSingle = 20;
  return usage.outer && query(KSPGetIterationNumber, usage.outer) >= stepsInSingle && usage.risksBiCgStab();
}

Usage usageOf(KSP outer, SplitKitPrecision requested) {
  Usage usage = toleranceOf(outer);
  if (usage.role == Usage::stationary && !hasType(outer, KSPPREONLY) && takesFixedSteps(outer)) {
    usage.mustBeLinear = true;
    usage.precision = SPLITKIT_PRECISION_MIXED;
  }
  if (requested != SPLITKIT_PRECISION_AUTO && !usage.needsDouble) {
    usage.precision = requested;
    usage.precisionIsGiven = true;
  }
  if (hasOutgrownSingle(usage)) usage.precision = SPLITKIT_PRECISION_MIXED;
  if (usage.role == Usage::spectral || usage.needsDouble) usage.precision = SPLITKIT_PRECISION_DOUBLE;
  return usage;
}

} // namespace splitkit
