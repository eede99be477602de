// Trouble on one rank reaches all of them, in words, and can be repaired.
#include "contract/subjects.hpp"

#include "petsc/object.hpp"

namespace splitkit::test {
namespace {

PetscInt lastRowOf(Mat matrix) {
  PetscInt size = 0;
  SkCall(MatGetSize(matrix, &size, nullptr));
  return size - 1;
}

testing::AssertionResult failsWithACause(const Solver &solver) {
  const testing::AssertionResult explained = solvesOrExplains(solver);
  return solver.failureCause().empty() ? testing::AssertionFailure() << "it did not fail" : explained;
}

TEST_P(Contract, ReportsAMatrixThatIsNotFinite) {
  for (const PetscReal poison : {NAN, INFINITY}) {
    const Owned<Mat> matrix = subject().matrix();
    const Run run(matrix);
    if (std::isinf(poison)) run.solve();
    setEntry(matrix, lastRowOf(matrix), lastRowOf(matrix), poison);
    EXPECT_TRUE(failsWithACause(run));
    EXPECT_TRUE(contains(run.failureCause(), "NaN") || contains(run.failureCause(), "not finite"))
        << run.failureCause();
    SkCall(MatCopy(subject().matrix(), matrix, SAME_NONZERO_PATTERN));
    EXPECT_TRUE(solvesTruly(run));
  }
}

TEST_P(Contract, GivesTheCauseInTheViewAndInTheError) {
  if (!subject().hasOwnPC() || subject().pcType == PCSPLITTING) GTEST_SKIP() << "the type reads no entries";
  const Owned<Mat> matrix = subject().matrix();
  const Run run(matrix);
  setEntry(matrix, lastRowOf(matrix), lastRowOf(matrix), NAN);
  EXPECT_EQ(run.solve().reason, KSP_DIVERGED_PC_FAILED);
  const std::string cause = run.failureCause();
  EXPECT_TRUE(contains(run.view(), cause));
  const Run strict(matrix, {}, "-ksp_error_if_not_converged");
  EXPECT_TRUE(contains(errorOf([&] { strict.setUp(); }), cause));
}

TEST_P(Contract, ReportsARightHandSideThatIsNotFinite) {
  const Run run(subject().matrix());
  for (const PetscReal poison : {NAN, INFINITY}) {
    {
      const UpdateEntries rhs(run.rhs());
      if (rankIn(PETSC_COMM_WORLD) == 0) rhs[0] = poison;
    }
    probe(run.pc());
    SkCall(PCApply(run.pc(), run.rhs(), run.solution()));
    EXPECT_TRUE(failsWithACause(run));
    EXPECT_TRUE(contains(run.failureCause(), "right-hand side"));
    fillSeeded(run.rhs(), 1);
    EXPECT_TRUE(solvesTruly(run));
  }
}

TEST_P(Contract, ReportsASingularMatrix) {
  const Owned<Mat> matrix = subject().matrix();
  const Run run(matrix, {}, "-ksp_max_it 40");
  const PetscInt rows[] = {lastRowOf(matrix) - 1, lastRowOf(matrix)};
  SkCall(MatSetOption(matrix, MAT_KEEP_NONZERO_PATTERN, PETSC_TRUE));
  SkCall(MatZeroRowsColumns(matrix, 2, rows, 0, nullptr, nullptr));
  EXPECT_TRUE(failsWithACause(run));
  SkCall(MatCopy(subject().matrix(), matrix, SAME_NONZERO_PATTERN));
  SkCall(KSPSetTolerances(run.ksp(), 1e-8, 0, 1e5, 300));
  EXPECT_TRUE(solvesTruly(run));
}

TEST_P(Contract, ReportsAnInnerSolverThatFailsOnOneRank) {
  if (subject().innerPrefix.empty()) GTEST_SKIP() << "the type has no inner solver";
  static bool broken;
  SkCall(PCRegister("fragile", [](PC pc) {
    return guarded([&] {
      SkCall(PCSetType(pc, PCSHELL));
      SkCall(PCShellSetApply(pc, [](PC, Vec r, Vec z) {
        return guarded([&] {
          SkCall(VecCopy(r, z));
          flagWithInfinity(z, broken && rankIn(PETSC_COMM_WORLD) == 0);
        });
      }));
    });
  }));
  const std::string inner = "-" + subject().innerPrefix;
  const Owned<Mat> matrix = subject().matrix();
  const Run run(matrix, {}, inner + "ksp_type gmres " + inner + "pc_type fragile");
  for (const bool givesOperatorsAgain : {false, true}) {
    broken = true;
    EXPECT_TRUE(failsWithACause(run));
    broken = false;
    if (givesOperatorsAgain) SkCall(KSPSetOperators(run.ksp(), matrix, matrix));
    EXPECT_TRUE(solvesTruly(run)) << givesOperatorsAgain;
  }
}

TEST_P(Contract, WithholdsARadiusThatDidNotConverge) {
  // The default ILU is so nearly exact here that its radius is found at once. PC splitkit would factorise.
  const Run run(subject().matrix(), {},
                "-spectrum_eps_ncv 3 -spectrum_eps_max_it 1 -pc_multisplit_sweeps 1 -cyclic_pc_type jacobi "
                "-pc_splitkit_direct never");
  PetscReal radius = 0;
  PetscBool converged = PETSC_TRUE;
  SkCall(SplitKitSpectralRadius(run.pc(), &radius, nullptr, &converged));
  // The radius of a direct solver is zero, which takes no iteration to find.
  const bool isDirect = subject().pcType == PCFRONTAL;
  EXPECT_EQ(bool(converged), isDirect);
  EXPECT_TRUE(isDirect ? radius < 1e-10 : std::isnan(radius));
  EXPECT_TRUE(solvesTruly(run));
}

TEST(ContractOptions, ValuesOutOfRangeAreRefusedByName) {
  const Owned<Mat> matrix = Subject{}.matrix();
  for (const std::string option : {"hss_alpha -1",          "hss_alpha_type best",  "hss_scaling full",
                                   "hss_precision half",    "btss_alpha 0",         "btss_variant 5",
                                   "btss_block_size 0",     "btss_blocks 3,-1",     "btss_ordering random",
                                   "pss_alpha -2",          "aor_omega 0",          "aor_splitting upper",
                                   "pmhss_alpha 0",         "pmhss_variant x",      "multisplit_splittings 0",
                                   "multisplit_overlap -3", "multisplit_stages 3",  "multisplit_sweeps 0",
                                   "multisplit_omega 0",    "multisplit_omegas -1", "cyclic_levels 0",
                                   "cyclic_grid 0,4",       "line_omega 0",         "line_grid -1,4",
                                   "line_sweep x"}) {
    const std::string type = option.substr(0, option.find('_')), name = "-pc_" + option.substr(0, option.find(' '));
    const std::string line = format("-pc_type %s -pc_%s", type.c_str(), option.c_str());
    EXPECT_TRUE(contains(errorOf([&] { Solver(matrix, line).setUp(); }), name));
  }
}

} // namespace
} // namespace splitkit::test
