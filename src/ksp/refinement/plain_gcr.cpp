#include "ksp/refinement/plain_gcr.hpp"

#include "ksp/solver_type.hpp"
#include "solvers/outcome/callers.hpp"
#include "solvers/outcome/corrections.hpp"
#include "support/matrices.hpp"
#include "support/vectors.hpp"

namespace splitkit::refinement {

void solveByPlainGcr(KSP ksp, PetscInt restart) {
  const KspState state = stateOf(ksp);
  Vec residual = state.work[0];
  state.its = 0;
  computeResidual(ksp, residual, state.guessIsZero);
  PetscReal trueNorm = state.rnorm0 = state.rnorm = normOf(residual);
  monitorResidual(ksp);
  testResidualAndSteps(ksp);

  // The images are orthonormal.
  std::vector<Owned<Vec>> directions, images;
  while (!state.reason) {
    Owned<Vec> z = vectorLike(state.solution), q = vectorLike(residual);
    preconditionInSolve(ksp, residual, z);
    multiplyInSolve(ksp, operatorOf(state.pc), z, q);
    for (std::size_t k = 0; k < images.size(); ++k) {
      const PetscScalar share = query(VecDot, q.get(), images[k].get());
      SkCall(VecAXPY(q, -share, images[k]));
      SkCall(VecAXPY(z, -share, directions[k]));
    }
    const PetscReal length = normOf(q);
    if (!std::isfinite(length)) {
      state.reason = reasonForInfinity(ksp);
      return;
    }
    if (length > 0) {
      for (Vec vector : {z.get(), q.get()}) SkCall(VecScale(vector, 1 / length));
      const PetscScalar weight = query(VecDot, residual, q.get());
      SkCall(VecAXPY(state.solution, weight, z));
      SkCall(VecAXPY(residual, -weight, q));
    }
    directions.push_back(std::move(z));
    images.push_back(std::move(q));
    ++state.its;
    state.rnorm = normOf(residual);
    monitorResidual(ksp);
    testResidualAndSteps(ksp);
    if (!state.reason && length > 0 && std::ssize(images) < restart) continue;

    directions.clear();
    images.clear();
    computeResidual(ksp, residual, false);
    state.rnorm = normOf(residual);
    testResidualAndSteps(ksp);
    if (state.reason || state.rnorm < std::exchange(trueNorm, state.rnorm)) continue;
    // An inner solver hands on what it has, as at its limit of steps.
    state.reason = !asksForSolution(ksp)      ? KSP_CONVERGED_ITS
                   : servesAnotherSolver(ksp) ? KSP_DIVERGED_ITS
                                              : KSP_DIVERGED_BREAKDOWN;
  }
}

} // namespace splitkit::refinement
