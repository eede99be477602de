#include "solvers/outcome/extreme_sizes.hpp"

#include "petsc/ksp_state.hpp"
#include "petsc/stand_in.hpp"
#include "support/vectors.hpp"

#include <splitkit/backward_error.h>

#include <optional>

namespace splitkit {

namespace {

/// VecScale() would scale a cached norm too, which may have underflowed.
void copyScaled(Vec from, PetscReal factor, Vec to) {
  const ReadEntries source(from);
  std::ranges::transform(source, WriteEntries(to).begin(), [=](PetscScalar entry) { return factor * entry; });
}

void scaleEntries(Vec vector, PetscReal factor) {
  for (PetscScalar &entry : UpdateEntries(vector)) entry *= factor;
}

void solveScaled(KSP ksp, PetscReal factor, const std::function<void()> &solve) {
  const KspState state = stateOf(ksp);
  const auto scaleNorms = [&](PetscReal by) {
    for (PetscReal *norm : {&state.rnorm0, &state.ttol}) *norm *= by;
  };
  Vec usersRhs = state.rhs;
  const PetscReal usersAbsolute = state.abstol;
  const Owned<Vec> scaled = vectorLike(usersRhs);
  copyScaled(usersRhs, factor, scaled);
  if (!state.guessIsZero) scaleEntries(state.solution, factor);
  const ScopedValue rhs(state.rhs, scaled.get());
  const ScopedValue absolute(state.abstol,
                             std::min(usersAbsolute, PETSC_MAX_REAL / 2 / std::max(factor, 1.0)) * factor);
  std::optional<TestStandIn> inUsersUnits;
  if (state.test != KSPConvergedDefault && state.test != KSPConvergedSkip && state.test != KSPConvergedBackwardError)
    inUsersUnits.emplace(ksp, [&](PetscInt step, PetscReal norm) {
      const ScopedValue givenRhs(state.rhs, usersRhs);
      const ScopedValue givenAbsolute(state.abstol, usersAbsolute);
      scaleNorms(1 / factor);
      const KSPConvergedReason reason = verdictOn(ksp, step, norm / factor);
      scaleNorms(factor);
      return reason;
    });
  solve();
  scaleEntries(state.solution, 1 / factor);
  scaleNorms(1 / factor);
  state.rnorm /= factor;
}

} // namespace

void solveWithinRangeOfNorms(KSP ksp, const std::function<void()> &solve) {
  const KspState state = stateOf(ksp);
  constexpr PetscReal defaultAbsolute = 1e-50, small = 1e-30, extreme = 1e100;
  if (const PetscReal norm = normOf(state.rhs); std::isnan(norm) || (norm > small && norm < extreme)) return solve();
  const PetscReal largest = normOf(state.rhs, NORM_INFINITY);
  if (largest == 0 || !std::isfinite(largest)) return solve();
  // Nobody has chosen PETSc's default, which would accept x = 0.
  const ScopedValue absolute(state.abstol, state.abstol == defaultAbsolute ? 0 : state.abstol);
  if (largest > 1 / extreme && largest < extreme) return solve();
  // No further than need be, since the matrix may be as extreme as b, or not at all.
  constexpr int safeExponent = 200;
  solveScaled(ksp, std::ldexp(1.0, (largest < 1 ? -safeExponent : safeExponent) - std::ilogb(largest)), solve);
}

} // namespace splitkit
