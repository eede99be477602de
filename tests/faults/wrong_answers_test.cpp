// Ways in which a wrong answer could pass for converged.
#include "faults/systems.hpp"
#include "support/dense_column.hpp"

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
  for (const PetscReal penalty : {0.0, 1e30}) {
    const Solver solver(penalised(penalty, true), "-ksp_type fgmres -pc_type hss -ksp_rtol 1e-8");
    const OwnTest test(solver, 1e-8);
    EXPECT_EQ(static_cast<bool>(contains(outputOf([&] { solver.solve(); }), "penalty")), penalty > 0);
    EXPECT_EQ(outputOf([&] { solver.solve(); }), "");
  }
}

/// As SLEPc and SNES make theirs: indented, and with a prefix.
void placeInsideSolver(const Solver &solver, const char *prefix) {
  for (PetscObject object : {asObject(solver.ksp()), asObject(solver.pc())}) SkCall(PetscObjectSetTabLevel(object, 1));
  SkCall(KSPSetOptionsPrefix(solver.ksp(), prefix));
}

TEST(Preonly, GetsOneWarningIfItLeavesTheSystemUnsolved) {
  for (const char *type : {PCHSS, PCMULTISPLIT})
    for (const std::string prefix : {"", "st_", "firedrake_0_"}) {
      const Solver solver(convection(), format("-ksp_type preonly -pc_type %s", type));
      if (!prefix.empty()) placeInsideSolver(solver, prefix.c_str());
      EXPECT_TRUE(contains(outputOf([&] { solver.solve(); }), "Add -" + prefix + "ksp_type refinement")) << type;
      EXPECT_EQ(outputOf([&] { solver.solve(); }), "");
    }
}

TEST(Preonly, GivesTheSolutionWithSplitkit) {
  for (const char *prefix : {"", "st_"}) {
    const Owned<Mat> matrix = convection();
    const Solver solver(matrix, "-ksp_type preonly -pc_type splitkit");
    if (*prefix) placeInsideSolver(solver, prefix);
    EXPECT_EQ(outputOf([&] { EXPECT_TRUE(reaches(solver, 1e-13)); }), "");
    EXPECT_LT(relativeError(solver), 1e-12);
    SkCall(MatShift(matrix, 0.5));
    EXPECT_LT(solver.solveTranspose().trueResidual, 1e-13);
    EXPECT_EQ(solver.solve().reason, KSP_CONVERGED_ITS);
  }
}

TEST(Preonly, WithSplitkitFailsWithoutASolutionAndRecovers) {
  const Solver solver(neumann(), "-ksp_type preonly -pc_type splitkit");
  SkCall(VecShift(solver.rhs(), 1));
  EXPECT_EQ(solver.solve().reason, KSP_DIVERGED_PC_FAILED);
  EXPECT_TRUE(contains(solver.failureCause(), "outside its range"));
  SkCall(VecShift(solver.rhs(), -1));
  EXPECT_TRUE(reaches(solver, 1e-12));
}

TEST(Preonly, WithSplitkitIsOneApplicationInsideAPreconditioner) {
  const Solver solver(convection(), "-ksp_type fgmres -ksp_rtol 1e-12 -pc_type ksp -ksp_ksp_type preonly "
                                    "-ksp_pc_type splitkit -ksp_pc_splitkit_direct never");
  EXPECT_GT(solver.solve().iterations, 1);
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

TEST(FirstResidual, IsThatOfTheUsersGuess) {
  for (const std::string line : {"refinement -pc_type multisplit", "fbcgs -pc_type hss", "cgs -pc_type hss"})
    for (const bool isOwn : {false, true}) {
      const Solver solver(withIdentityRows(1e4), "-ksp_rtol 1e-7 -ksp_pc_side right "
                                                 "-ksp_converged_use_initial_residual_norm -ksp_type " +
                                                     line);
      std::optional<OwnTest> test;
      if (isOwn) test.emplace(solver, 1e-7);
      driveByBoundary(solver);
      EXPECT_TRUE(reaches(solver, 2e-7)) << line << " " << isOwn;
    }
}

TEST(ExtremeSizes, AreSolvedThoughTheirNormsUnderflowOrOverflow) {
  for (const PetscReal size : {1e-60, 1e-170, 1e170})
    for (const bool scalesMatrix : {false, true})
      for (const std::string line : {"refinement -pc_type splitkit", "fgmres -pc_type multisplit",
                                     "refinement -pc_type frontal", "preonly -pc_type splitkit"}) {
        const Owned<Mat> matrix = convection();
        if (scalesMatrix) SkCall(MatScale(matrix, size));
        const Solver solver(matrix, "-ksp_rtol 1e-10 -ksp_type " + line);
        std::optional<OwnTest> test;
        if (scalesMatrix && size != 1e-60) test.emplace(solver, 1e-10);
        if (!scalesMatrix) SkCall(VecScale(solver.rhs(), size));
        SkCall(KSPSolve(solver.ksp(), solver.rhs(), solver.solution()));
        EXPECT_GT(query(KSPGetConvergedReason, solver.ksp()), 0) << line << " " << size;
        if (!scalesMatrix) SkCall(VecScale(solver.solution(), 1 / size));
        EXPECT_LT(relativeError(solver), 1e-8) << line << " " << size << " " << scalesMatrix;
      }
}

/// Two fields by turns. The first acts on the second as if that were `small` times as large.
Owned<Mat> twoFields(PetscReal small, PetscReal rowFactor) {
  const Owned<Mat> matrix = matrixByRows(2 * side * side, [=](PetscInt i) {
    const PetscInt field = i % 2;
    SparseRow row{{i ^ 1, field == 1 ? 0.01 * small : 0.01}};
    for (const auto &[point, value] : convectionRow(i / 2, field == 1 ? 0 : 0.9))
      row.emplace_back(point < 0 ? -1 : 2 * point + field, field == 1 ? value : value + (point == i / 2 ? 20.0 : 0.0));
    for (auto &entry : row) entry.second *= field == 1 ? rowFactor : 1;
    return row;
  });
  const PetscInt share = side * side / 4, ranks = rankCount(PETSC_COMM_WORLD);
  const PetscInt points = rankIn(PETSC_COMM_WORLD) == 0 ? side * side - share * (ranks - 1) : share;
  return inFormat(redistributed(matrix, 2 * points), MATAIJ, 2);
}

TEST(SmallFields, MeetTheToleranceInTheirOwnScale) {
  const auto scaleSecond = [](Vec vector, PetscReal factor) { SkCall(VecStrideScale(vector, 1, factor)); };
  for (const auto &[small, rowFactor] : {std::pair{1e-15, 1.0}, {1.0, 1e-15}, {1e-15, 1e15}, {1e-6, 1.0}})
    for (const std::string line : {"refinement -pc_type multisplit", "fgmres -pc_type multilevel", "gmres -pc_type hss",
                                   "refinement -pc_type splitkit"}) {
      const Owned<Mat> matrix = twoFields(small, rowFactor);
      const Solver solver(matrix, "-ksp_rtol 1e-8 -ksp_type " + line);
      fillSeeded(solver.solution(), 1);
      scaleSecond(solver.solution(), small);
      SkCall(MatMult(matrix, solver.solution(), solver.rhs()));
      EXPECT_EQ(outputOf([&] { EXPECT_TRUE(solver.solve().converged()); }), "");
      scaleSecond(solver.solution(), 1 / small);
      EXPECT_LT(relativeError(solver), 1e-5) << line << " " << small << " " << rowFactor;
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

/// The solver's right-hand side, and then zero. The first solution becomes the solver's.
void solveTwoColumns(const Solver &solver) {
  Owned<Mat> b, x;
  SkCall(MatCreateDense(PETSC_COMM_WORLD, query(VecGetLocalSize, solver.rhs()), PETSC_DECIDE, PETSC_DETERMINE, 2,
                        nullptr, b.out()));
  SkCall(MatAssemblyBegin(b, MAT_FINAL_ASSEMBLY));
  SkCall(MatAssemblyEnd(b, MAT_FINAL_ASSEMBLY));
  SkCall(VecCopy(solver.rhs(), DenseColumn<Access::write>(b, 0)));
  SkCall(MatDuplicate(b, MAT_DO_NOT_COPY_VALUES, x.out()));
  SkCall(KSPMatSolve(solver.ksp(), b, x));
  SkCall(VecCopy(DenseColumn<Access::read>(x, 0), solver.solution()));
}

TEST(SeveralRightHandSides, AreSolvedOrWarnedOfUnderPreonly) {
  for (const std::string batch : {"", " -ksp_matsolve_batch_size 1"}) {
    const Solver solver(convection(), "-ksp_type preonly -pc_type splitkit" + batch);
    EXPECT_EQ(outputOf([&] { solveTwoColumns(solver); }), "");
    EXPECT_LT(relativeError(solver), 1e-12);
  }
  const Solver once(convection(), "-ksp_type preonly -pc_type hss");
  EXPECT_TRUE(contains(outputOf([&] { solveTwoColumns(once); }), "the system is not solved"));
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
