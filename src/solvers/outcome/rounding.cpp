#include "solvers/outcome/rounding.hpp"

#include "petsc/ksp_state.hpp"
#include "solvers/outcome/callers.hpp"
#include "solvers/outcome/corrections.hpp"
#include "solvers/outcome/equations.hpp"
#include "solvers/outcome/failure_cause.hpp"
#include "support/matrices.hpp"
#include "support/options.hpp"
#include "support/vectors.hpp"

namespace splitkit {

namespace {

PetscReal referenceNormOf(KSP ksp) {
  const KspState state = stateOf(ksp);
  const PetscReal size = normOf(state.rhs);
  return size > 0 ? size : state.rnorm0;
}

} // namespace

// A·x = A·u + A·(x − u) for any u, but for the errors of the three products.
bool isAtRoundingLevel(KSP ksp, PetscReal norm, PetscReal margin) {
  const KspState state = stateOf(ksp);
  Mat matrix = operatorOf(state.pc);
  const Owned<Vec> part = vectorLike(state.solution), image = vectorLike(state.rhs), error = vectorLike(state.rhs);
  multiplyInSolve(ksp, matrix, state.solution, error);
  fillSeeded(part, 1);
  SkCall(VecPointwiseMult(part, part, state.solution));
  for (int half = 0; half < 2; ++half) {
    multiplyInSolve(ksp, matrix, part, image);
    SkCall(VecAXPY(error, -1, image));
    SkCall(VecAYPX(part, -1, state.solution));
  }
  const PetscReal level = normOf(error) + PETSC_MACHINE_EPSILON * normOf(state.rhs);
  return std::isfinite(level) && norm <= margin * level;
}

bool isNullVector(KSP ksp, Vec vector) {
  const KspState state = stateOf(ksp);
  Mat entries = entriesFor(ksp), matrix = operatorOf(state.pc);
  if (!entries || hasType(matrix, MATMFFD)) return false;
  const Owned<Vec> image = vectorLike(state.rhs);
  multiplyInSolve(ksp, matrix, vector, image);
  const EqualEquations equations(entries, state.op());
  constexpr PetscReal workingPrecision = 20 * PETSC_MACHINE_EPSILON;
  return equations.norm(image) < workingPrecision * equations.normOfTerms(vector);
}

bool findsNullVector(KSP ksp) {
  const KspState state = stateOf(ksp);
  const Owned<Vec> vector = vectorLike(state.rhs), product = vectorLike(state.rhs), image = vectorLike(state.solution);
  fillSeeded(vector, 1);
  // Inverse iteration finds it where a pivot is tiny, and what B·A leaves of a vector does where one was dropped.
  constexpr int inverseSteps = 2, steps = 6;
  for (int step = 0; step < steps; ++step) {
    if (step >= inverseSteps) multiplyInSolve(ksp, operatorOf(state.pc), vector, product);
    preconditionInSolve(ksp, step < inverseSteps ? vector : product, image);
    if (step >= inverseSteps) SkCall(VecAXPY(image, -1, vector));
    const PetscReal size = normOf(image, NORM_1);
    if (!std::isnormal(size)) return false;
    SkCall(VecAXPBY(vector, 1 / size, 0, image));
    if (isNullVector(ksp, vector)) return true;
  }
  return false;
}

bool hasRunAway(KSP ksp) {
  const KspState state = stateOf(ksp);
  if (!std::isfinite(normOf(state.solution, NORM_1)) || !hasEntries(operatorOf(state.pc))) return false;
  if (isNullVector(ksp, state.solution)) return true;
  const Owned<Vec> residual = vectorLike(state.rhs);
  computeResidual(ksp, residual);
  const PetscReal norm = normOf(residual), size = normOf(state.rhs);
  return norm > PETSC_SQRT_MACHINE_EPSILON * size && (norm > size || isAtRoundingLevel(ksp, norm, wideMargin)) &&
         findsNullVector(ksp);
}

bool takesTheBestPossible(KSP ksp) { return servesAnotherSolver(ksp) || hasType(operatorOf(stateOf(ksp).pc), MATMFFD); }

void endAtRoundingLevel(KSP ksp, Vec residual, bool takesTheBest) {
  const KspState state = stateOf(ksp);
  const PetscReal reference = referenceNormOf(ksp), reached = (state.rnorm = normOf(residual)) / reference;
  // Rows of the identity beside a large stiffness give b a norm far below the rounding errors of the other rows.
  PetscReal inEqualRows = reached;
  if (Mat entries = entriesFor(ksp)) {
    const EqualEquations equations(entries, state.op());
    if (const PetscReal size = equations.norm(state.rhs); size > 0) inEqualRows = equations.norm(residual) / size;
  }
  // Only a singular matrix allows an iterate so large that its rounding errors rival b.
  constexpr PetscReal leastGain = 0.1;
  const PetscReal left = std::min(reached, inEqualRows);
  if (left > leastGain || (left > PETSC_SQRT_MACHINE_EPSILON && hasRunAway(ksp)))
    return endAsSingular(ksp, state.rnorm);
  if (takesTheBest || inEqualRows <= state.rtol) {
    state.reason = KSP_CONVERGED_HAPPY_BREAKDOWN;
    return;
  }
  state.reason = KSP_DIVERGED_BREAKDOWN;
  const std::string remedy =
      state.test == KSPConvergedDefault ? "-" + prefixOf(ksp) + "ksp_rtol" : "the tolerance of the convergence test";
  blameSystem(ksp, format("The relative residual has stagnated at %.2g. That is the level of rounding errors for this "
                          "system: loosen %s.",
                          reached, remedy.c_str()));
}

void endAsSingular(KSP ksp, PetscReal norm) {
  stateOf(ksp).reason = KSP_DIVERGED_BREAKDOWN;
  blameSingularMatrix(
      ksp, format("The matrix is singular to working precision, and the right-hand side lies outside its range: "
                  "the relative residual stays at %.2g. Add the boundary condition or constraint that is "
                  "missing.",
                  norm / referenceNormOf(ksp)));
}

} // namespace splitkit
