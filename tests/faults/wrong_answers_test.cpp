// Ways in which a wrong answer could pass for converged.
#include "faults/systems.hpp"

namespace splitkit::test {
namespace {

/// Finite elements put the penalty on a boundary mass matrix, which is not diagonal.
Owned<Mat> penalised(PetscReal penalty, bool lumped) {
  return matrixByRows(side * side, [=](PetscInt i) {
    SparseRow row = convectionRow(i);
    if (!isOnEdge(i)) return row;
    for (const auto &[j, value] : convectionRow(i))
      if (j == i || (!lumped && j >= 0 && j < side * side && isOnEdge(j)))
        row.emplace_back(j, penalty * (j == i ? 4 : 1));
    return row;
  });
}

std::pair<PetscReal, PetscInt> tolerancesOf(const Solver &solver) {
  std::pair<PetscReal, PetscInt> tolerances;
  SkCall(KSPGetTolerances(solver.ksp(), &tolerances.first, nullptr, nullptr, &tolerances.second));
  return tolerances;
}

TEST(PenaltyRows, DoNotHideTheInteriorFromAnyMethod) {
  for (const bool lumped : {true, false})
    for (const char *line :
         {"-ksp_type fbcgs -pc_type multisplit", "-ksp_type bcgs -ksp_pc_side right -pc_type hss",
          "-ksp_type stationary-residual -pc_type sor",
          "-ksp_type preonly -pc_type cyclic -cyclic_ksp_type fgmres -cyclic_ksp_rtol 1e-8 -cyclic_pc_type jacobi"}) {
      const Solver solver(penalised(1e20, lumped), std::string("-ksp_rtol 1e-8 ") + line);
      const auto before = tolerancesOf(solver);
      EXPECT_TRUE(reaches(solver, 2e-8)) << line;
      EXPECT_LT(relativeError(solver), 1e-5) << line << " " << lumped;
      EXPECT_EQ(tolerancesOf(solver), before);
    }
}

TEST(PenaltyRows, AreFoundInBaijToo) {
  const PetscInt rows = rankIn(PETSC_COMM_WORLD) == 0 ? side * side - 64 * (rankCount(PETSC_COMM_WORLD) - 1) : 64;
  const Owned<Mat> matrix = inFormat(redistributed(penalised(1e20, true), rows), MATBAIJ, 2);
  const Solver solver(matrix, "-ksp_rtol 1e-8 -ksp_type fbcgs -pc_type multisplit");
  EXPECT_TRUE(reaches(solver, 2e-8));
  EXPECT_LT(relativeError(solver), 1e-5);
}

TEST(PenaltyRows, GetOneWarningUnderTheApplicationsOwnTest) {
  const auto ownTest = [](KSP, PetscInt step, PetscReal norm, KSPConvergedReason *reason, void *first) {
    if (step == 0) *static_cast<PetscReal *>(first) = norm;
    *reason = norm < 1e-8 * *static_cast<PetscReal *>(first) ? KSP_CONVERGED_RTOL : KSP_CONVERGED_ITERATING;
    return PetscErrorCode{};
  };
  for (const PetscReal penalty : {0.0, 1e30}) {
    const Solver solver(penalised(penalty, true), "-ksp_type fgmres -pc_type hss -ksp_rtol 1e-8");
    PetscReal first = 0;
    SkCall(KSPSetConvergenceTest(solver.ksp(), ownTest, &first, nullptr));
    EXPECT_EQ(static_cast<bool>(contains(outputOf([&] { solver.solve(); }), "penalty")), penalty > 0);
    EXPECT_EQ(outputOf([&] { solver.solve(); }), "");
  }
}

TEST(Preonly, GetsOneWarningIfItLeavesTheSystemUnsolved) {
  for (const char *type : {PCHSS, PCMULTISPLIT, PCSPLITKIT}) {
    const Solver solver(convection(), format("-ksp_type preonly -pc_type %s", type));
    EXPECT_TRUE(contains(outputOf([&] { solver.solve(); }), "Add -ksp_type refinement")) << type;
    EXPECT_EQ(outputOf([&] { solver.solve(); }), "");
  }
}

TEST(Preonly, IsSilentIfNestedOrAccurate) {
  for (const char *line : {"-ksp_type gmres -pc_type asm -sub_pc_type multisplit",
                           "-ksp_type gmres -pc_type ksp -ksp_ksp_type preonly -ksp_pc_type hss",
                           "-ksp_type gmres -pc_type gamg -mg_coarse_ksp_type preonly -mg_coarse_pc_type multisplit",
                           "-ksp_type fgmres -pc_type cyclic -cyclic_ksp_type preonly -cyclic_pc_type multisplit",
                           "-ksp_type preonly -pc_type cyclic -cyclic_ksp_type preonly -cyclic_pc_type redundant"}) {
    const Solver solver(convection(), line);
    EXPECT_EQ(outputOf([&] { solver.solve(); }), "") << line;
    EXPECT_TRUE(reaches(solver, 1e-3)) << line;
  }
}

TEST(InnerKrylovSolves, StayLinearInsidePetscsPreconditioners) {
  const std::pair<const char *, const char *> hosts[] = {{PCGAMG, "mg_levels_"}, {PCASM, "sub_"}, {PCKSP, "ksp_"}};
  for (const auto &[host, prefix] : hosts)
    for (const char *method : {KSPRICHARDSON, KSPSTATIONARYRESIDUAL}) {
      const Solver solver(convection(0.9), format("-ksp_type gmres -ksp_pc_side right -ksp_rtol 1e-8 -pc_type %s "
                                                  "-prefix_push %s -ksp_type %s -ksp_max_it 2 -pc_type hss "
                                                  "-hss_skew_ksp_type gmres -prefix_pop",
                                                  host, prefix, method));
      EXPECT_TRUE(reaches(solver, 2e-8)) << host << " " << method;
    }
}

TEST(InnerKrylovSolves, ThatTheUserMadeRoughGiveATrueResidualOrTheCause) {
  const std::string rough = " -ksp_pc_side right -ksp_rtol 1e-8 -pc_type cyclic -cyclic_ksp_type gmres "
                            "-cyclic_pc_type jacobi -cyclic_ksp_rtol 1e-2";
  EXPECT_TRUE(reaches(Solver(convection(), "-ksp_type gmres" + rough), 1e-7));
  const Solver stopped(convection(), "-ksp_type gmres -ksp_max_it 2" + rough);
  EXPECT_FALSE(stopped.solve().converged());
  EXPECT_TRUE(contains(stopped.failureCause(), "needs a linear preconditioner"));
}

TEST(InnerKrylovSolves, ThatAreRoughInASubdomainGetAWarningUnderALinearMethod) {
  for (const std::string outer : {KSPGMRES, KSPFGMRES}) {
    const Solver solver(convection(), "-ksp_type " + outer + " -pc_type asm -sub_pc_type hss " +
                                          "-sub_hss_skew_ksp_type gmres -sub_hss_skew_ksp_rtol 0.1");
    EXPECT_EQ(static_cast<bool>(contains(outputOf([&] { solver.solve(); }), "may be untrue")), outer == KSPGMRES);
  }
}

/// The solver's right-hand side, and then zero.
void solveTwoColumns(const Solver &solver) {
  PetscInt rows = 0;
  Owned<Mat> b, x;
  Vec column = nullptr;
  SkCall(VecGetLocalSize(solver.rhs(), &rows));
  SkCall(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, PETSC_DETERMINE, 2, nullptr, b.out()));
  SkCall(MatAssemblyBegin(b, MAT_FINAL_ASSEMBLY));
  SkCall(MatAssemblyEnd(b, MAT_FINAL_ASSEMBLY));
  SkCall(MatDenseGetColumnVecWrite(b, 0, &column));
  SkCall(VecCopy(solver.rhs(), column));
  SkCall(MatDenseRestoreColumnVecWrite(b, 0, &column));
  SkCall(MatDuplicate(b, MAT_DO_NOT_COPY_VALUES, x.out()));
  SkCall(KSPMatSolve(solver.ksp(), b, x));
}

TEST(SeveralRightHandSides, KeepTheFailureOfAnEarlierColumn) {
  for (const std::string batch : {"", " -ksp_matsolve_batch_size 1"}) {
    const Solver solver(convection(), "-ksp_type stationary-residual -pc_type hss -ksp_max_it 2" + batch);
    solveTwoColumns(solver);
    EXPECT_TRUE(contains(solver.failureCause(), "limit of 2 iterations"));
    EXPECT_TRUE(solver.solve().reason == KSP_DIVERGED_ITS);
  }
}

TEST(SeveralRightHandSides, FailWhereASingleOneWould) {
  for (const std::string once : {KSPPREONLY, KSPNONE}) {
    const Solver solver(convection(0.1), "-ksp_type " + once + " -pc_type cyclic -cyclic_ksp_type gmres " +
                                             "-cyclic_pc_type jacobi -cyclic_ksp_max_it 2");
    EXPECT_EQ(solver.solve().reason, KSP_DIVERGED_PC_FAILED);
    EXPECT_TRUE(contains(errorOf([&] { solveTwoColumns(solver); }), "limit of 2 iterations"));
  }
}

} // namespace
} // namespace splitkit::test
