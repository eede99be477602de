#include "solvers/outcome/callers.hpp"

#include "petsc/ksp_state.hpp"
#include "solvers/inner/inner_solver.hpp"

#include <algorithm>
#include <string_view>

namespace splitkit {

namespace {

/// What PETSc's preconditioners add to the prefixes of their solvers, and those of Firedrake that only approximate.
constexpr std::array innerPrefixes{
    "_fieldsplit_", "_sub_", "_mg_", "_ksp_",   "_redundant_", "_lsc_", "_telescope_", "_galerkin_",
    "_deflation_",  "_pc_",  "_is_", "_patch_", "_pcd_",       "_Mp_",  "_assembled_", "_redistribute_"};

/// Some of SLEPc's eigensolvers want only a preconditioner of their spectral transformation.
bool preconditionsEigensolver(PC pc, std::string prefix) {
  constexpr std::string_view ofTransformation = "st_";
  if (!prefix.ends_with(ofTransformation)) return false;
  prefix.resize(prefix.size() - ofTransformation.size());
  const auto valueOf = [&](const char *name) {
    std::array<char, 32> value{};
    SkCall(PetscOptionsGetString(optionsOf(pc), prefix.empty() ? nullptr : prefix.c_str(), name, value.data(),
                                 value.size(), nullptr));
    return std::string(value.data());
  };
  return std::ranges::contains(std::array{"gd", "lobpcg", "rqcg"}, valueOf("-eps_type")) ||
         valueOf("-st_type") == "precond";
}

} // namespace

bool isPartOfPreconditioner(PC pc, KSP ksp) {
  if (isInnerPreconditioner(pc)) return true;
  // Newer releases of PETSc indent only the KSP of an inner solver.
  if (tabLevelOf(pc) == 0 && !(ksp && servesAnotherSolver(ksp))) return false;
  const std::string prefix = prefixOf(pc), words = "_" + prefix;
  return std::ranges::any_of(innerPrefixes, [&](const char *word) { return words.contains(word); }) ||
         preconditionsEigensolver(pc, prefix);
}

bool servesAnotherSolver(KSP ksp) { return tabLevelOf(ksp) > 0; }

bool asksForSolution(KSP ksp) {
  const KspState state = stateOf(ksp);
  return state.normType != KSP_NORM_NONE && state.test != KSPConvergedSkip;
}

bool claimsTolerance(KSP ksp) {
  const KspState state = stateOf(ksp);
  return state.reason > 0 && state.reason != KSP_CONVERGED_ITS && state.normType != KSP_NORM_NONE;
}

PetscReal goalOf(KSP ksp) {
  const KspState state = stateOf(ksp);
  PetscReal goal = state.ttol > 0 ? state.ttol : std::max(state.rtol * state.rnorm0, state.abstol);
  // A test of the program's own has let the solve pass its tolerance, so it wants more.
  constexpr PetscReal furtherGain = 1e-2;
  while (state.rnorm > 0 && std::isfinite(goal) && goal >= state.rnorm) goal *= furtherGain;
  return goal;
}

} // namespace splitkit
