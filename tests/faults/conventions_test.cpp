// What belongs to the application stays as it was, and PETSc's conventions hold.
#include "faults/systems.hpp"
#include "matrix/storage/aij.hpp"
#include "matrix/storage/baij_expansion.hpp"
#include "petsc/object.hpp"
#include "support/dense.hpp"

namespace splitkit::test {
namespace {

KSP skewSolverOf(const Solver &solver) {
  KSP skew = nullptr;
  SkCall(PCHSSGetSubKSP(solver.pc(), nullptr, &skew));
  return skew;
}

TEST(BoundaryGuess, LeavesNoTraceInTheNextSolve) {
  for (const std::string method : {KSPBCGS, KSPCGS, KSPTFQMR}) {
    const Solver solver(withIdentityRows(), "-ksp_pc_side right -ksp_rtol 1e-9 -pc_type hss -ksp_type " + method);
    driveByBoundary(solver);
    EXPECT_TRUE(reaches(solver, 1e-7)) << method;
    fillSeeded(solver.rhs(), 2);
    EXPECT_TRUE(reaches(solver, 1e-7)) << method;
  }
}

TEST(BoundaryGuess, ServesWhereTheOtherRowsAreFarLarger) {
  const Owned<Mat> matrix = withIdentityRows(1e5);
  for (const std::string method : {KSPFBCGS, KSPREFINEMENT}) {
    const Solver solver(matrix, "-ksp_rtol 1e-7 -pc_type hss -ksp_type " + method);
    driveByBoundary(solver);
    EXPECT_TRUE(reaches(solver, 2e-7)) << method;
  }
}

TEST(BoundaryGuess, LeavesTheFlagAloneWhenAMonitorRaisesAnError) {
  const Solver solver(withIdentityRows(), "-ksp_type bcgs -ksp_rtol 1e-9 -pc_type hss");
  driveByBoundary(solver);
  const auto stop = [](KSP, PetscInt step, PetscReal, void *) {
    return guarded([&] { SkCheck(step < 2, PETSC_COMM_SELF, PETSC_ERR_USER, "interrupted"); });
  };
  SkCall(KSPMonitorSet(solver.ksp(), stop, nullptr, nullptr));
  EXPECT_EQ(errorOf([&] { solver.solve(); }), "interrupted");
  SkCall(KSPMonitorCancel(solver.ksp()));
  PetscBool nonzero = PETSC_TRUE;
  SkCall(KSPGetInitialGuessNonzero(solver.ksp(), &nonzero));
  EXPECT_FALSE(nonzero);
  SkCall(VecSet(solver.solution(), NAN));
  EXPECT_TRUE(reaches(solver, 1e-7));
}

#if PETSC_VERSION_LT(3, 24, 0)
TEST(Callbacks, ThePreSolveOfThePcRunsOnceASolve) {
  static int calls = 0;
  const Solver solver(convection(), "-ksp_type fgmres -pc_type hss");
  SkCall(PCSetPreSolve(solver.pc(), [](PC, KSP) { return guarded([] { ++calls; }); }));
  solver.solve();
  EXPECT_EQ(calls, 1);
}
#endif

TEST(Callbacks, AConvergenceTestThatIsSetAfterTheOptionsStays) {
  const Solver solver(convection(), "-ksp_type fgmres -pc_type hss -ksp_converged_backward_error");
  const auto threeSteps = [](KSP, PetscInt step, PetscReal, KSPConvergedReason *reason, void *) {
    *reason = step == 3 ? KSP_CONVERGED_ITS : KSP_CONVERGED_ITERATING;
    return PetscErrorCode{};
  };
  SkCall(KSPSetConvergenceTest(solver.ksp(), threeSteps, nullptr, nullptr));
  EXPECT_EQ(solver.solve().iterations, 3);
}

TEST(InnerSolvers, KeepTheUsersLimitWhateverItIs) {
  for (const PetscInt given : {197, 199, 9999, 10000, 10007}) {
    const Solver solver(convection(), "-ksp_type fgmres -pc_type hss -hss_skew_ksp_type gmres -hss_skew_ksp_max_it " +
                                          std::to_string(given));
    solver.solve();
    PetscInt limit = 0;
    SkCall(KSPGetTolerances(skewSolverOf(solver), nullptr, nullptr, nullptr, &limit));
    EXPECT_EQ(limit, given);
  }
}

TEST(InnerSolvers, TakeNoneForPreonly) {
  const auto radiusUnder = [](const std::string &type) {
    const Solver solver(convection(), "-pc_type aor -aor_pc_type jacobi -aor_ksp_type " + type);
    PetscReal radius = 0;
    SkCall(SplitKitSpectralRadius(solver.pc(), &radius, nullptr, nullptr));
    return radius;
  };
  EXPECT_NEAR(radiusUnder(KSPNONE), radiusUnder(KSPPREONLY), 1e-8);
  EXPECT_TRUE(reaches(Solver(convection(), "-ksp_type stationary-residual -ksp_stationary_scheme direct -pc_type hss "
                                           "-hss_skew_ksp_type none -hss_skew_pc_type redundant"),
                      2e-5));
}

TEST(InnerSolvers, RecoverOnceTheMatrixIsRepaired) {
  for (const std::string inner : {PCBJACOBI, PCASM}) {
    const Owned<Mat> matrix = convection();
    const Solver solver(matrix, "-ksp_type fgmres -pc_type cyclic -cyclic_pc_type " + inner);
    const PetscInt row = 0;
    SkCall(MatSetOption(matrix, MAT_KEEP_NONZERO_PATTERN, PETSC_TRUE));
    SkCall(MatZeroRows(matrix, 1, &row, 0, nullptr, nullptr));
    EXPECT_FALSE(solver.solve().converged());
    SkCall(MatCopy(convection(), matrix, SAME_NONZERO_PATTERN));
    EXPECT_TRUE(reaches(solver, 2e-5)) << inner;
  }
}

TEST(InnerSolvers, GetTheNearNullSpaceOfAMatrixThatIsNotAij) {
  Owned<Mat> matrix;
  Owned<MatNullSpace> constants;
  SkCall(MatConvert(convection(0.1), MATBAIJ, MAT_INITIAL_MATRIX, matrix.out()));
  SkCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, constants.out()));
  SkCall(MatSetNearNullSpace(matrix, constants));
  const Solver solver(matrix, "-ksp_type fgmres -pc_type hss -pc_hss_scaling none -hss_hermitian_pc_type jacobi");
  solver.solve();
  KSP hermitian = nullptr;
  Mat inner = nullptr;
  MatNullSpace found = nullptr;
  SkCall(PCHSSGetSubKSP(solver.pc(), &hermitian, nullptr));
  SkCall(KSPGetOperators(hermitian, &inner, nullptr));
  SkCall(MatGetNearNullSpace(inner, &found));
  EXPECT_EQ(found, constants.get());
}

TEST(BlockMatrices, AreExpandedAndRefilledWithoutBeingTouched) {
  for (const PetscInt blockSize : {1, 3}) {
    const auto blocked = [&](unsigned seed) {
      Owned<Mat> baij;
      SkCall(MatCreateBAIJ(PETSC_COMM_WORLD, blockSize, PETSC_DECIDE, PETSC_DECIDE, 30, 30, 30 / blockSize, nullptr,
                           30 / blockSize, nullptr, baij.out()));
      const Dense entries = Dense::of(randomMatrix(30, seed));
      for (PetscInt k = 0; k < 900 && rankIn(PETSC_COMM_WORLD) == 0; ++k)
        if (entries(k / 30, k % 30) != 0.0)
          SkCall(MatSetValue(baij, k / 30, k % 30, entries(k / 30, k % 30), ADD_VALUES));
      SkCall(MatAssemblyBegin(baij, MAT_FINAL_ASSEMBLY));
      SkCall(MatAssemblyEnd(baij, MAT_FINAL_ASSEMBLY));
      return baij;
    };
    const Owned<Mat> baij = blocked(1);
    const Version before = Version::of(baij);
    const Owned<Mat> aij = asAij(baij);
    EXPECT_TRUE(Version::of(baij) == before);
    EXPECT_EQ(relativeDistance(Dense::of(aij), Dense::of(baij)), 0);
    SkCall(MatScale(baij, 3));
    EXPECT_TRUE(refillFromBaij(baij, aij));
    EXPECT_EQ(relativeDistance(Dense::of(aij), Dense::of(baij)), 0);
    EXPECT_FALSE(refillFromBaij(blocked(2), aij));
  }
}

TEST(Options, APrivateDatabaseReachesInnerSolversAndEigensolvers) {
  PetscOptions own = nullptr;
  SkCall(PetscOptionsCreate(&own));
  SkCall(PetscOptionsInsertString(own, "-pc_type hss -hss_skew_ksp_type bcgs -hss_skew_pc_type bjacobi "
                                       "-hss_skew_sub_pc_type sor -spectrum_eps_ncv 3 -spectrum_eps_max_it 1"));
  {
    const Solver solver(convection(), "-ksp_type fgmres");
    SkCall(PetscObjectSetOptions(asObject(solver.pc()), own));
    SkCall(PCSetFromOptions(solver.pc()));
    EXPECT_TRUE(reaches(solver, 2e-5));
    EXPECT_TRUE(contains(solver.view(), "type: bcgs"));
    EXPECT_TRUE(contains(solver.view(), "type: sor"));
    PetscReal radius = 0;
    PetscBool converged = PETSC_TRUE, leaked = PETSC_TRUE;
    SkCall(SplitKitSpectralRadius(solver.pc(), &radius, nullptr, &converged));
    EXPECT_FALSE(converged);
    SkCall(PetscOptionsHasName(nullptr, nullptr, "-hss_skew_ksp_type", &leaked));
    EXPECT_FALSE(leaked);
  }
  SkCall(PetscOptionsDestroy(&own));
}

TEST(Options, TheSettersOfASolverRefuseRanksThatDisagree) {
  if (rankCount(PETSC_COMM_WORLD) == 1) GTEST_SKIP() << "it takes two ranks to disagree";
  const Solver solver(convection(), "-ksp_type stationary-residual");
  const int rank = rankIn(PETSC_COMM_WORLD);
  const KSPStationaryScheme scheme = rank == 0 ? KSP_STATIONARY_DIRECT : KSP_STATIONARY_RESIDUAL;
  EXPECT_TRUE(contains(errorOf([&] { SkCall(KSPStationarySetStagnationSteps(solver.ksp(), rank)); }), "all ranks"));
  EXPECT_TRUE(contains(errorOf([&] { SkCall(KSPStationarySetScheme(solver.ksp(), scheme)); }), "all ranks"));
}

TEST(Causes, NameASingularSystemRatherThanAnotherMethod) {
  constexpr PetscInt n = 60;
  const auto ring = [](PetscInt i) { return SparseRow{{(i + n - 1) % n, -1.3}, {i, 2}, {(i + 1) % n, -0.7}}; };
  const Solver solver(matrixByRows(n, ring), "-ksp_type fgmres -pc_type hss -ksp_max_it 10");
  fillSeeded(solver.rhs(), 2);
  EXPECT_FALSE(solver.solve().converged());
  EXPECT_TRUE(contains(solver.failureCause(), "sum to zero"));

  const Solver holed(matrixByRows(n, [&](PetscInt i) { return i == 41 ? SparseRow{} : ring(i); }),
                     "-ksp_type stationary-residual -pc_type jacobi -ksp_max_it 10");
  EXPECT_FALSE(holed.solve().converged());
  EXPECT_TRUE(contains(holed.failureCause(), "Row 41 "));
}

TEST(Causes, ReachTheConvergedReasonFromInsidePetscsPreconditioners) {
  const Solver solver(
      matrixByRows(side * side, [](PetscInt i) { return i == 3 ? SparseRow{{i, NAN}} : convectionRow(i); }),
      "-ksp_converged_reason -pc_type bjacobi -sub_pc_type hss");
  EXPECT_TRUE(contains(outputOf([&] { solver.solve(); }), "PC hss (options prefix -sub_) failed. Row 3"));
}

} // namespace
} // namespace splitkit::test
