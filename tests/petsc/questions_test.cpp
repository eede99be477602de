// The questions to a KSP that decide whether a solve may take a shorter way round it.
#include "petsc/ksp_state.hpp"
#include "petsc/stand_in.hpp"
#include "problems/problems.hpp"
#include "support/harness.hpp"

namespace splitkit::test {

namespace {

/// Asks a solver that has been set up, after `change`.
bool answer(bool (*question)(KSP), const std::string &options, const std::function<void(KSP)> &change = {}) {
  const Owned<Mat> matrix = problems::create(PETSC_COMM_WORLD, "cd2d-centered", {{"m", 6}}).matrix;
  const Solver solver(matrix, options);
  if (change) change(solver.ksp());
  SkCall(KSPSetUp(solver.ksp()));
  return question(solver.ksp());
}

PetscErrorCode doNothing(KSP, Vec, Vec, void *) { return PETSC_SUCCESS; }

TEST(Preonly, IsSilentUnlessSomethingWouldMissItsSolve) {
  const std::string preonly = "-ksp_type preonly -pc_type jacobi ";
  EXPECT_TRUE(answer(isSilentPreonly, preonly));
  EXPECT_TRUE(answer(isSilentPreonly, "-ksp_type preonly -pc_type multisplit"));
  EXPECT_FALSE(answer(isSilentPreonly, "-ksp_type richardson -pc_type jacobi"));
  EXPECT_FALSE(answer(isSilentPreonly, "-ksp_type preonly -pc_type eisenstat"));
  for (const char *option : {"-ksp_monitor", "-ksp_view", "-ksp_converged_reason", "-ksp_view_rhs",
                             "-ksp_initial_guess_nonzero", "-ksp_error_if_not_converged"})
    EXPECT_FALSE(answer(isSilentPreonly, preonly + option)) << option;
  EXPECT_FALSE(answer(isSilentPreonly, preonly, [](KSP ksp) { SkCall(KSPSetPreSolve(ksp, doNothing, nullptr)); }));
  EXPECT_FALSE(answer(isSilentPreonly, preonly, [](KSP ksp) { SkCall(KSPSetPostSolve(ksp, doNothing, nullptr)); }));
}

TEST(ConvergenceTest, IsPlainOnlyAgainstTheNormOfTheRightHandSideAndUnwatched) {
  const std::string refinement = "-ksp_type refinement -pc_type jacobi ";
  EXPECT_TRUE(answer(testsPlainly, refinement));
  EXPECT_TRUE(answer(testsPlainly, refinement + "-ksp_rtol 1e-3 -ksp_initial_guess_nonzero"));
  EXPECT_FALSE(answer(testsPlainly, "-ksp_type gmres -pc_type jacobi -ksp_norm_type preconditioned"));
  for (const char *option : {"-ksp_monitor", "-ksp_convergence_test skip", "-ksp_converged_backward_error",
                             "-ksp_converged_maxits", "-ksp_converged_use_initial_residual_norm",
                             "-ksp_converged_use_min_initial_residual_norm", "-ksp_check_norm_iteration 3"})
    EXPECT_FALSE(answer(testsPlainly, refinement + option)) << option;
  EXPECT_FALSE(
      answer(testsPlainly, refinement, [](KSP ksp) { SkCall(KSPSetResidualHistory(ksp, nullptr, 10, PETSC_TRUE)); }));
}

} // namespace

} // namespace splitkit::test
