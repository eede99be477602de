// The levels and the cycle, against dense algebra.
#include "multilevel/systems.hpp"
#include "solvers/multilevel/hierarchy.hpp"
#include "support/dense.hpp"

namespace splitkit::test {
namespace {

using multilevel::Hierarchy;

/// With every level on all ranks, so that each rank can check it.
Hierarchy hierarchyOf(Mat matrix, PetscInt levels,
                      PCMultilevelInterpolation interpolation = PC_MULTILEVEL_INTERPOLATION_AUTO) {
  return {matrix, {levels, std::nullopt, interpolation}, false, true};
}

Dense interpolationOf(const Hierarchy &hierarchy, std::size_t level) {
  const multilevel::Interpolation &p = *hierarchy[level].interpolation;
  PetscInt first = 0;
  SkCall(MatGetOwnershipRange(hierarchy[level].matrix, &first, nullptr));
  Dense dense(hierarchy[level].rows, hierarchy[level + 1].rows);
  for (int k = 0; k < p.rows * p.width; ++k)
    if (p.entries[k].column < p.padding())
      dense(first + k / p.width, p.columns.globalIndex(p.entries[k].column)) += PetscReal{p.entries[k].value};
  SkCallMPI(MPI_Allreduce(MPI_IN_PLACE, &dense(0, 0), static_cast<int>(dense.rows() * dense.columns()), MPIU_SCALAR,
                          MPIU_SUM, PETSC_COMM_WORLD));
  return dense;
}

void expectGalerkin(const Hierarchy &hierarchy) {
  for (std::size_t level = 0; level + 1 < hierarchy.size(); ++level) {
    const Dense p = interpolationOf(hierarchy, level);
    const Dense truth = p.transpose() * Dense::of(hierarchy[level].matrix.get()) * p;
    EXPECT_LT(relativeDistance(Dense::of(hierarchy[level + 1].matrix.get()), truth), 1e-13) << level;
  }
}

Diffusion windy() {
  Diffusion problem;
  problem.wind = 2;
  problem.inclusion = 5;
#if defined(PETSC_USE_COMPLEX)
  problem.inclusion += 3.0 * PETSC_i;
#endif
  return problem;
}

TEST(MultilevelLevels, AreGalerkinProductsAndKeepTheirPatterns) {
  for (const auto interpolation : {PC_MULTILEVEL_INTERPOLATION_PLAIN, PC_MULTILEVEL_INTERPOLATION_SMOOTHED})
    for (const Owned<Mat> &matrix : {windy().matrix(), withEmptyRank(windy().matrix()), Truss().matrix(),
                                     randomMatrix(150, 1, Pattern::unsymmetric)}) {
      Hierarchy hierarchy = hierarchyOf(matrix, 3, interpolation);
      Hierarchy onOwners(matrix, {3, std::nullopt, interpolation});
      ASSERT_GE(hierarchy.size(), 2);
      expectGalerkin(hierarchy);
      const Dense before = interpolationOf(hierarchy, 0);
      const Owned<Vec> weights = vectorFor(matrix);
      fillSeeded(weights, 1);
      SkCall(VecShift(weights, 1));
      SkCall(MatDiagonalScale(matrix, weights, nullptr));
      SkCall(MatShift(matrix, 0.5));
      ASSERT_TRUE(hierarchy.update());
      expectGalerkin(hierarchy);
      EXPECT_EQ(relativeDistance(interpolationOf(hierarchy, 0), before), 0);
      ASSERT_TRUE(onOwners.update());
      for (std::size_t level = 0; level < onOwners.size(); ++level) {
        EXPECT_EQ(onOwners[level].entries, hierarchy[level].entries);
        EXPECT_NEAR(onOwners[level].sizes->largest / hierarchy[level].sizes->largest, 1, 1e-12);
      }
    }
}

TEST(MultilevelLevels, StayDistributedUntilTheyAreSmall) {
  Diffusion problem = windy();
  problem.m = 170;
  const Owned<Mat> matrix = problem.matrix();
  const Hierarchy hierarchy = hierarchyOf(matrix, 0);
  ASSERT_GE(hierarchy.size(), 3);
  EXPECT_EQ(hierarchy[1].ranks, rankCount(PETSC_COMM_WORLD));
  EXPECT_EQ(hierarchy[hierarchy.size() - 1].ranks, 1);
  EXPECT_LE(hierarchy[hierarchy.size() - 1].rows, 400);

  // With no leak P keeps the constants, so on every level the rows sum to zero.
  problem.insulated = true;
  const Hierarchy floating = hierarchyOf(problem.matrix(), 0);
  for (std::size_t level = 0; level < floating.size(); ++level) {
    const Owned<Vec> sums = vectorFor(floating[level].matrix);
    SkCall(MatGetRowSum(floating[level].matrix, sums));
    EXPECT_LT(normOf(sums, NORM_INFINITY), 1e-11) << level;
  }
}

TEST(MultilevelLevels, AreNotFormedIfASampleShowsTooManyEntries) {
  Diffusion problem = windy();
  problem.m = 200;
  const Owned<Mat> matrix = problem.matrix();
  const Hierarchy hierarchy = hierarchyOf(matrix, 2);
  const double entries = hierarchy[1].entries;
  const auto entriesWithin = [&](double most) {
    return multilevel::GalerkinProduct(matrix, *hierarchy[0].interpolation, most).entries();
  };
  EXPECT_EQ(entriesWithin(entries), entries);
  EXPECT_NE(entriesWithin(entries / 2), entries);
  EXPECT_NEAR(entriesWithin(entries / 2), entries, 0.2 * entries);
}

TEST(MultilevelLevels, HoldTheNearNullSpaceAndLeaveOutDirichletRows) {
  for (const auto interpolation : {PC_MULTILEVEL_INTERPOLATION_PLAIN, PC_MULTILEVEL_INTERPOLATION_SMOOTHED}) {
    const Truss truss{16, 8, false};
    const Owned<Mat> matrix = truss.matrix();
    const Owned<MatNullSpace> motions = truss.rigidMotions(matrix);
    SkCall(MatSetNearNullSpace(matrix, motions));
    const Hierarchy hierarchy = hierarchyOf(matrix, 3, interpolation);
    ASSERT_EQ(hierarchy.size(), 3);
    const Dense p = interpolationOf(hierarchy, 0) * interpolationOf(hierarchy, 1);
    const Dense gram = p.transpose() * p + Dense::identity(p.columns()) * 1e-10;
    const Vec *vectors = nullptr;
    SkCall(MatNullSpaceGetVecs(motions, nullptr, nullptr, &vectors));
    for (int k = 0; k < 3; ++k) {
      const Dense motion = Dense::of(vectors[k]);
      EXPECT_LT(relativeDistance(p * (gram.inverse() * (p.transpose() * motion)), motion), 1e-5) << k;
    }
  }
  const Truss clamped;
  const Dense p = interpolationOf(hierarchyOf(clamped.matrix(), 2), 0);
  for (PetscInt row = 0; row < p.rows(); ++row) {
    const PetscReal size = p.keep([=](PetscInt i, PetscInt) { return i == row; }).frobeniusNorm();
    EXPECT_EQ(size == 0, row / 2 % clamped.nx == 0) << row;
  }
}

/// Jacobi before and after `visits` cycles of the next level, and an exact solve on the last.
Dense cycleOf(const Hierarchy &hierarchy, std::size_t level, int visits) {
  const Dense a = Dense::of(hierarchy[level].matrix.get()), identity = Dense::identity(a.rows());
  if (level + 1 == hierarchy.size()) return a.inverse();
  const Dense p = interpolationOf(hierarchy, level);
  const Dense smoothing = identity - a.keep(std::equal_to<PetscInt>()).inverse() * a;
  const Dense correction = identity - p * cycleOf(hierarchy, level + 1, visits) * p.transpose() * a;
  const Dense error = smoothing * correction * smoothing;
  return (identity - (level > 0 && visits == 2 ? error * error : error)) * a.inverse();
}

TEST(MultilevelCycle, IsTheTextbookCycle) {
  const Owned<Mat> matrix = windy().matrix();
  const Hierarchy hierarchy = hierarchyOf(matrix, 3);
  ASSERT_EQ(hierarchy.size(), 3);
  // Outside a flexible method K must give way to W.
  for (const std::string cycle : {"v", "w", "k"}) {
    const Solver solver(matrix, "-pc_type multilevel -pc_multilevel_levels 3 -pc_multilevel_precision double "
                                "-multilevel_smoother_pc_type jacobi -pc_multilevel_cycle " +
                                    cycle);
    const Dense truth = cycleOf(hierarchy, 0, cycle == "v" ? 1 : 2);
    EXPECT_LT(relativeDistance(Dense::of(solver.pc()), truth), 1e-12) << cycle;
    EXPECT_LT(relativeDistance(Dense::of(solver.pc(), true), truth.transpose()), 1e-12) << cycle;
  }
}

TEST(MultilevelCycle, IsLinearAndHasAnExactTranspose) {
  for (const Owned<Mat> &matrix : {windy().matrix(), Truss().matrix()})
    for (const std::string precision : {"mixed", "double"}) {
      const Solver solver(matrix, "-pc_type multilevel -pc_multilevel_levels 3 -pc_multilevel_precision " + precision);
      const Dense b = Dense::of(solver.pc());
      EXPECT_LT(relativeDistance(Dense::of(solver.pc(), true), b.transpose()), 1e-12);
      SkCall(PCApply(solver.pc(), solver.rhs(), solver.solution()));
      EXPECT_LT(relativeDistance(Dense::of(solver.solution()), b * Dense::of(solver.rhs())), 1e-12);
    }
}

TEST(MultilevelCycle, IsSymmetricAndContractsForADefiniteMatrix) {
  const Owned<Mat> matrix = Diffusion().matrix();
  const Solver solver(matrix, "-pc_type multilevel -pc_multilevel_levels 3 -pc_multilevel_precision double");
  const Dense b = Dense::of(solver.pc());
  EXPECT_LT(relativeDistance(b, b.transpose()), 1e-12);
  EXPECT_LT((Dense::identity(b.rows()) - b * Dense::of(matrix.get())).spectralRadius(), 0.4);
}

TEST(MultilevelCycle, StaysSymmetricWithCoarseLevelsOnSeveralRanks) {
  const Solver solver(Diffusion{170, 10}.matrix(), "-pc_type multilevel -pc_multilevel_precision double");
  const Owned<Vec> x = vectorLike(solver.rhs()), y = vectorLike(x), image = vectorLike(x);
  fillSeeded(x, 1);
  fillSeeded(y, 2);
  PetscScalar forward = 0, backward = 0;
  SkCall(PCApply(solver.pc(), x, image));
  SkCall(VecTDot(image, y, &forward));
  for (const auto apply : {PCApply, PCApplyTranspose}) {
    SkCall(apply(solver.pc(), y, image));
    SkCall(VecTDot(image, x, &backward));
    EXPECT_LT(PetscAbsScalar(forward - backward), 1e-11 * PetscAbsScalar(forward));
  }
}

TEST(MultilevelCycle, InvertsASmallMatrix) {
  const Owned<Mat> matrix = windy().matrix();
  const Solver solver(matrix, "-pc_type multilevel");
  EXPECT_LT(relativeDistance(Dense::of(solver.pc()), Dense::of(matrix.get()).inverse()), 1e-12);
}

} // namespace
} // namespace splitkit::test
