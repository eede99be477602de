// Iteration counts under refinement, and table 1 of Bai and Rozložník (2015).
#include "problems/problems.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"

#include <splitkit/backward_error.h>
#include <splitkit/pmhss.h>
#include <splitkit/stationary.h>

namespace splitkit::test {
namespace {

const std::string untunedPmhss = "-pc_type pmhss -ksp_rtol 1e-8 -ksp_atol 0 ";

TEST(PmhssConvergence, CountsStayFlatAsTheMeshIsRefined) {
  for (const auto &[variant, most] : {std::pair{"pmhss", 30}, {"presb", 18}})
    for (const double m : {16, 48, 96}) {
      const Owned<Mat> matrix = problems::create(PETSC_COMM_WORLD, "control2d", {{"m", m}}).matrix;
      const Outcome outcome = Solver(matrix, untunedPmhss + "-ksp_type fgmres -pc_pmhss_variant " + variant).solve();
      EXPECT_LT(outcome.trueResidual, 2e-8);
      EXPECT_LE(outcome.iterations, most) << variant << " " << m;
    }
}

/// K + iM·10 on a line, with K = tridiag(−1, 2, −1) and M = h²I.
Owned<Mat> dampedLine(PetscInt n) {
  const PetscReal mass = 10.0 / (1.0 * n * n);
  if (complexBuild)
    return matrixByRows(n, [=](PetscInt i) {
      return SparseRow{{i - 1, -1}, {i, 2.0 + mass * PetscSqrtScalar(PetscScalar(-1))}, {i + 1, -1}};
    });
  return matrixByRows(2 * n, [=](PetscInt i) {
    return SparseRow{{i - 2, -1}, {i, 2}, {i + 2, -1}, {i ^ 1, i % 2 == 0 ? -mass : mass}};
  });
}

TEST(PmhssConvergence, MultigridTakesOverFromThePolynomial) {
  for (const PetscInt n : {60, 6000}) {
    const Solver solver(dampedLine(n), untunedPmhss + "-ksp_type fgmres");
    const Outcome outcome = solver.solve();
    EXPECT_LT(outcome.trueResidual, 2e-8);
    EXPECT_LE(outcome.iterations, 25) << n;
    EXPECT_EQ(static_cast<bool>(contains(solver.view(), "tuned Chebyshev")), n == 60);
    EXPECT_LT(solver.solveTranspose().trueResidual, 2e-8);
  }
}

TEST(PmhssConvergence, MultigridIsNotMisledByAssortedUnits) {
  const Owned<Mat> matrix = dampedLine(6000);
  const Owned<Vec> units = vectorFor(matrix);
  const Solver solver(matrix, untunedPmhss + "-ksp_type fgmres");
  for (const unsigned seed : {1, 2}) {
    fillSeeded(units, seed);
    SkCall(VecAbs(units));
    SkCall(VecShift(units, 0.1));
    SkCall(MatDiagonalScale(matrix, units, units));
    SkCall(VecPointwiseMult(solver.rhs(), units, solver.rhs()));
    const Outcome outcome = solver.solve();
    EXPECT_LT(outcome.trueResidual, 2e-8);
    EXPECT_LE(outcome.iterations, 25);
    EXPECT_FALSE(contains(solver.view(), "tuned Chebyshev"));
  }
}

TEST(PmhssConvergence, EveryVariantReachesTheResidualThatItClaimsInAnyUnits) {
  for (const double scale : {1e-40, 1e40}) {
    const Owned<Mat> matrix =
        problems::create(PETSC_COMM_WORLD, "complex-shifted", {{"m", 6}, {"scale", scale}}).matrix;
    for (const char *variant : {"pmhss", "mhss", "presb"})
      for (const char *outer : {"fgmres", "bcgs -ksp_pc_side right", "stationary-residual"}) {
        const Solver solver(matrix, untunedPmhss + format("-pc_pmhss_variant %s -ksp_type %s", variant, outer));
        EXPECT_LT(solver.solve().trueResidual, 2e-8) << variant << " " << outer << " " << scale;
      }
  }
}

/// Inner CG with IC(0), stopped on the backward error. One solver serves all runs, so the norms are estimated once.
class PublishedRuns {
public:
  explicit PublishedRuns(double m)
      : problem_(problems::create(PETSC_COMM_WORLD, "complex-shifted", {{"m", m}})),
        solver_(problem_.matrix, "-ksp_type stationary-residual -ksp_norm_type none -ksp_convergence_test skip "
                                 "-pc_type pmhss -pmhss_ksp_type cg -pmhss_pc_type bjacobi -pmhss_sub_pc_type icc "
                                 "-pmhss_ksp_converged_backward_error") {
    SkCall(VecCopy(problem_.rhs, solver_.rhs()));
  }

  PetscReal backwardErrorAfter(PetscInt steps, KSPStationaryScheme scheme, PetscReal tau) const {
    KSP inner = nullptr;
    PetscReal error = 0;
    SkCall(PCPMHSSGetSubKSP(solver_.pc(), &inner, nullptr));
    SkCall(KSPSetTolerances(inner, tau, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
    SkCall(KSPSetTolerances(solver_.ksp(), PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, steps));
    SkCall(KSPStationarySetScheme(solver_.ksp(), scheme));
    solver_.solve();
    SkCall(KSPComputeBackwardError(solver_.ksp(), &error));
    return error;
  }

private:
  problems::Problem problem_;
  Solver solver_;
};

TEST(PmhssPublished, TheDirectSchemeStallsAndTheResidualSchemeDoesNot) {
  const PublishedRuns runs(6);
  const PetscReal direct = runs.backwardErrorAfter(50, KSP_STATIONARY_DIRECT, 1e-6);
  EXPECT_GT(direct, 1e-7);
  EXPECT_LT(direct, 1e-5);
  EXPECT_LT(runs.backwardErrorAfter(50, KSP_STATIONARY_RESIDUAL, 1e-6), 2e-15);
}

TEST(PmhssPublished, TableOneAtM32) {
  if (!complexBuild || rankCount(PETSC_COMM_WORLD) > 1) GTEST_SKIP() << "the table is for complex scalars on one rank";
  const PublishedRuns runs(32);
  const char *full = std::getenv("SPLITKIT_FULL_TABLES");
  const bool everyEntry = full && std::string(full) == "1";
  // Of the direct scheme's figures the first is the paper's, and the others come from an independent recomputation.
  // The paper's figures for the residual scheme are those after 49 steps.
  const std::array<std::array<PetscReal, 3>, 5> table{{{1e-4, 1.06e-4, 5.47e-16},
                                                       {1e-6, 1.72e-6, 5.45e-16},
                                                       {1e-8, 1.34e-8, 5.48e-16},
                                                       {1e-10, 1.17e-10, 5.45e-16},
                                                       {1e-12, 1.49e-12, 5.47e-16}}};
  for (const auto &[tau, direct, residual] : table) {
    EXPECT_NEAR(runs.backwardErrorAfter(50, KSP_STATIONARY_DIRECT, tau), direct, 0.05 * direct) << tau;
    // The residual scheme solves afresh at every step, which takes long at the tight tolerances.
    if (tau < 1e-4 && !everyEntry) continue;
    EXPECT_NEAR(runs.backwardErrorAfter(49, KSP_STATIONARY_RESIDUAL, tau), residual, 0.05 * residual) << tau;
  }
}

} // namespace
} // namespace splitkit::test
