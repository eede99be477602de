// What PETSc's own solvers put up with, SplitKit's do too.
#include "faults/systems.hpp"
#include "spectrum/eigensolver.hpp"

#include <slepceps.h>

namespace splitkit::test {
namespace {

TEST(OwnTest, GetsTheStepsOfPetscs) {
  for (const std::string line : {"-pc_type splitkit", "-pc_type jacobi -ksp_refinement_method bicgstab"}) {
    const PetscInt steps = Solver(convection(), "-ksp_type refinement -ksp_rtol 1e-10 " + line).solve().iterations;
    const Solver solver(convection(), "-ksp_type refinement " + line);
    const OwnTest test(solver, 1e-10);
    const Outcome outcome = solver.solve();
    EXPECT_LT(outcome.trueResidual, 1e-10) << line;
    EXPECT_LE(outcome.iterations, 1.25 * steps + 2) << line;
  }
  const Solver fixed(convection(), "-ksp_type refinement -ksp_refinement_method bicgstab -pc_type jacobi "
                                   "-ksp_convergence_test skip -ksp_max_it 15");
  EXPECT_EQ(fixed.solve().iterations, 15);
}

/// F(u) = A·u + u² − f, where the square is taken of each entry. It is NaN while `isOutsideDomain`.
struct Reaction {
  Owned<Mat> matrix = convection(0.1);
  Owned<Vec> load = vectorFor(matrix);
  bool isOutsideDomain = false;

  static PetscErrorCode evaluate(void *context, Vec u, Vec f) {
    return guarded([&] {
      const Reaction &self = *static_cast<Reaction *>(context);
      SkCall(VecPointwiseMult(f, u, u));
      SkCall(MatMultAdd(self.matrix, u, f, f));
      SkCall(VecAXPY(f, -1, self.load));
      if (self.isOutsideDomain) SkCall(VecSet(f, NAN));
    });
  }
};

TEST(Differences, EndASolveAtTheirLevelAndAreBlamedForTheirNaN) {
  for (const std::string type : {PCSPLITKIT, PCMULTISPLIT, PCFRONTAL}) {
    Reaction reaction;
    SkCall(VecSet(reaction.load, 1));
    const Solver solver(reaction.matrix, "-ksp_type refinement -ksp_rtol 1e-13 -pc_type " + type);
    const Owned<Vec> base = vectorLike(solver.rhs()), value = vectorLike(base);
    SkCall(VecZeroEntries(base));
    SkCall(Reaction::evaluate(&reaction, base, value));
    Owned<Mat> differences;
    const PetscInt rows = query(VecGetLocalSize, base.get());
    SkCall(MatCreateMFFD(PETSC_COMM_WORLD, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, differences.out()));
    SkCall(MatMFFDSetFunction(differences, Reaction::evaluate, &reaction));
    SkCall(MatMFFDSetBase(differences, base, value));
    SkCall(MatAssemblyBegin(differences, MAT_FINAL_ASSEMBLY));
    SkCall(MatAssemblyEnd(differences, MAT_FINAL_ASSEMBLY));
    SkCall(KSPSetOperators(solver.ksp(), differences, reaction.matrix));
    const Outcome outcome = solver.solve();
    EXPECT_EQ(outcome.reason, KSP_CONVERGED_HAPPY_BREAKDOWN) << type << ": " << solver.failureCause();
    EXPECT_LT(relativeError(solver), 1e-4) << type;

    reaction.isOutsideDomain = true;
    const Outcome failed = solver.solve();
    EXPECT_EQ(failed.reason, KSP_DIVERGED_NANORINF);
    EXPECT_EQ(failed.iterations, 1);
    EXPECT_TRUE(solver.failureCause().ends_with("start from a better guess.")) << solver.failureCause();
  }
}

TEST(InnerSolves, AtTheLevelOfRoundingDoNotEndTheOuterOne) {
  for (const std::string inner : {"refinement -ksp_pc_type splitkit", "refinement -ksp_pc_type jacobi",
                                  "stationary-residual -ksp_pc_type multisplit"})
    EXPECT_TRUE(
        reaches(Solver(convection(),
                       "-ksp_type fgmres -ksp_rtol 1e-12 -pc_type ksp -ksp_ksp_rtol 1e-18 -ksp_ksp_type " + inner),
                1e-12))
        << inner;
}

TEST(IdentityRows, BesideALargeStiffnessAreNoBreakdown) {
  for (const PetscReal stiffness : {1e7, 2e11})
    for (const std::string type : {PCSPLITKIT, PCMULTILEVEL, PCFRONTAL}) {
      const Solver solver(withIdentityRows(stiffness), "-ksp_type refinement -ksp_rtol 1e-10 -pc_type " + type);
      driveByBoundary(solver);
      EXPECT_TRUE(solver.solve().converged()) << type << ": " << solver.failureCause();
      SkCall(VecShift(solver.solution(), -1));
      EXPECT_LT(normOf(solver.solution(), NORM_INFINITY), 1e-12) << type;
    }
}

TEST(Guesses, FarWorseThanZeroAreDropped) {
  for (const std::string method : {KSPREFINEMENT, KSPFGMRES, KSPBCGS}) {
    const Solver solver(convection(),
                        "-ksp_initial_guess_nonzero -ksp_rtol 1e-8 -pc_type splitkit -ksp_type " + method);
    SkCall(VecSet(solver.solution(), 1e9));
    EXPECT_TRUE(reaches(solver, 1e-6)) << method;
    EXPECT_TRUE(query(KSPGetInitialGuessNonzero, solver.ksp()));
  }
}

TEST(Nests, AreFollowedWhenOnlyABlockChanges) {
  for (const std::string more : {"", " -ksp_reuse_preconditioner"}) {
    const Owned<Mat> block = convection(), other = convection(0.2);
    std::array<Mat, 4> blocks{block, nullptr, nullptr, other};
    Owned<Mat> nest;
    SkCall(MatCreateNest(PETSC_COMM_WORLD, 2, nullptr, 2, nullptr, blocks.data(), nest.out()));
    const Solver solver(nest, "-ksp_type refinement -ksp_rtol 1e-8 -pc_type multisplit" + more);
    const PetscInt steps = solver.solve().iterations;
    SkCall(MatScale(block, 3));
    EXPECT_TRUE(reaches(solver, 1e-8)) << more;
    if (more.empty()) {
      EXPECT_LE(solver.solve().iterations, steps + 2);
    }
  }
}

#if PETSC_VERSION_LT(3, 26, 0)
TEST(DiagonalScaling, LeavesTheSecondSolveLikeTheFirst) {
  const Owned<Mat> matrix = convection();
  const Owned<Vec> units = vectorFor(matrix);
  fillSeeded(units, 3);
  SkCall(VecShift(units, 0.01));
  SkCall(MatDiagonalScale(matrix, units, units));
  const Solver solver(matrix, "-ksp_type refinement -ksp_rtol 1e-8 -pc_type multisplit -ksp_diagonal_scale "
                              "-ksp_diagonal_scale_fix");
  const PetscInt steps = solver.solve().iterations;
  EXPECT_LE(solver.solve().iterations, steps + 1);
  EXPECT_LT(relativeError(solver), 1e-5);
}
#endif

TEST(NewValues, MayPutZerosOnTheDiagonal) {
  constexpr PetscInt constraints = 50;
  const auto saddle = [](PetscScalar regularisation) {
    return matrixByRows(constraints + side * side, [=](PetscInt i) {
      if (i < constraints)
        return SparseRow{{i, regularisation}, {constraints + 4 * i, 1}, {constraints + 4 * i + 1, -1}};
      const PetscInt point = i - constraints;
      SparseRow row;
      for (const auto &[j, value] : convectionRow(point, 0.1)) row.emplace_back(j < 0 ? -1 : constraints + j, value);
      if (point < 4 * constraints && point % 4 < 2) row.emplace_back(point / 4, point % 4 == 0 ? 1 : -1);
      return row;
    });
  };
  const Owned<Mat> matrix = saddle(-1);
  const Solver solver(matrix, "-ksp_type refinement -ksp_rtol 1e-8 -pc_type multisplit");
  solver.solve();
  SkCall(MatCopy(saddle(0), matrix, SAME_NONZERO_PATTERN));
  const bool fromScratch =
      Solver(matrix, "-ksp_type refinement -ksp_rtol 1e-8 -pc_type multisplit").solve().converged();
  EXPECT_EQ(solver.solve().converged(), fromScratch) << solver.failureCause();
  EXPECT_TRUE(fromScratch || rankCount(PETSC_COMM_WORLD) > 1);
}

TEST(Vectors, WithoutAnArrayAreSolvedFor) {
  const Owned<Mat> matrix = convection(0);
  const ScopedOptions options("-eps_hermitian -eps_type jd -eps_smallest_real -st_ksp_type refinement "
                              "-st_pc_type multisplit");
  ensureSlepc();
  Owned<EPS> eps;
  SkCall(EPSCreate(PETSC_COMM_WORLD, eps.out()));
  SkCall(EPSSetOperators(eps, matrix, nullptr));
  SkCall(EPSSetFromOptions(eps));
  SkCall(EPSSolve(eps));
  ASSERT_GT(query(EPSGetConverged, eps.get()), 0);
  PetscScalar value = 0;
  SkCall(EPSGetEigenvalue(eps, 0, &value, nullptr));
  EXPECT_NEAR(PetscRealPart(value), 4 - 4 * std::cos(PETSC_PI / (side + 1)), 1e-8);
}

} // namespace
} // namespace splitkit::test
