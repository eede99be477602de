// PC cyclic against dense algebra and the true residual.
#include "grids.hpp"
#include "support/dense.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"

#include <splitkit/cyclic.h>

#include <algorithm>

namespace splitkit::test {
namespace {

const std::string exactCyclic = "-ksp_type preonly -pc_type cyclic -cyclic_pc_type redundant "
                                "-cyclic_redundant_pc_factor_mat_ordering_type natural ";
const std::string reducedIteration = "-ksp_type preonly -pc_type cyclic -cyclic_ksp_type fbcgs ";

std::vector<PetscInt> allIndicesOf(IS set) {
  Owned<IS> gathered;
  PetscInt count = 0;
  const PetscInt *indices = nullptr;
  SkCall(ISAllGather(set, gathered.out()));
  SkCall(ISGetLocalSize(gathered, &count));
  SkCall(ISGetIndices(gathered, &indices));
  std::vector<PetscInt> all(indices, indices + count);
  SkCall(ISRestoreIndices(gathered, &indices));
  return all;
}

struct Colours {
  explicit Colours(const Solver &solver) {
    IS redSet = nullptr, blackSet = nullptr;
    solver.setUp();
    SkCall(PCCyclicGetIS(solver.pc(), &redSet, &blackSet));
    red = allIndicesOf(redSet);
    black = allIndicesOf(blackSet);
  }
  std::vector<PetscInt> red, black;
};

Mat reducedMatrixOf(const Solver &solver) {
  Mat reduced = nullptr;
  solver.setUp();
  SkCall(PCCyclicGetReducedMatrix(solver.pc(), &reduced));
  return reduced;
}

Dense denseComplement(Mat matrix, const Colours &c) {
  const Dense a = Dense::of(matrix);
  return a.submatrix(c.black, c.black) -
         a.submatrix(c.black, c.red) * a.submatrix(c.red, c.red).inverse() * a.submatrix(c.red, c.black);
}

void expectExact(const Solver &solver) {
  EXPECT_LT(solver.solve().trueResidual, 1e-12);
  EXPECT_LT(solver.solveTranspose().trueResidual, 1e-12);
}

/// Checks S and both solves, and returns the number of red rows.
std::size_t checkReduction(Mat matrix, const std::string &options = "") {
  const Solver solver(matrix, exactCyclic + options);
  const Colours colours(solver);
  EXPECT_LT(relativeDistance(Dense::of(reducedMatrixOf(solver)), denseComplement(matrix, colours)), 1e-13);
  expectExact(solver);
  return colours.red.size();
}

void setEntry(Mat matrix, PetscInt row, PetscInt column, PetscScalar value) {
  if (rankIn(commOf(matrix)) == 0) SkCall(MatSetValue(matrix, row, column, value, INSERT_VALUES));
  assemble(matrix);
}

std::string causeOf(const Solver &solver) {
  const char *cause = nullptr;
  SkCall(SplitKitGetFailureCause(solver.ksp(), &cause));
  return cause ? cause : "";
}

TEST(Cyclic, FindsTheChequerboardOnAnyNumberOfRanks) {
  for (const Point &size : {Point{6, 4, 1}, Point{7, 5, 1}, Point{4, 3, 3}}) {
    const Owned<DM> grid = gridAcrossRanks(size);
    const Owned<Mat> matrix = irregularMatrix(grid);
    const std::vector<Point> points = pointsOfRows(grid);
    EXPECT_EQ(checkReduction(matrix), (points.size() + 1) / 2);
    for (const PetscInt row : Colours(Solver(matrix, exactCyclic)).red)
      EXPECT_EQ((points[row][0] + points[row][1] + points[row][2]) % 2, 0);
  }
}

TEST(Cyclic, HalvesRenumberedGridsAndOneWayCouplings) {
  EXPECT_EQ(checkReduction(modelMatrix("cd2d-centered", {{"m", 10}, {"shuffle", 1}})), 50);
  EXPECT_EQ(checkReduction(modelMatrix("cd3d-centered", {{"m", 4}, {"shuffle", 1}})), 32);
  EXPECT_EQ(checkReduction(modelMatrix("cd2d-centered", {{"m", 6}, {"gamma", 1}, {"delta", -1}})), 18);
  EXPECT_EQ(checkReduction(withEmptyRank(modelMatrix("cd2d-centered", {{"m", 6}}), 1)), 18);
}

TEST(Cyclic, EliminatesAnIndependentSetIfThereAreOddCycles) {
  EXPECT_GE(checkReduction(modelMatrix("galerkin3d", {{"m", 4}, {"wind", 5}})), 10);
  EXPECT_GE(checkReduction(randomMatrix(60, 1, Pattern::unsymmetric)), 6);
  EXPECT_GE(checkReduction(randomMatrix(60, 2)), 8);
  // No rank sees the whole of an odd cycle here.
  const Owned<Mat> ring =
      matrixByRows(31, [](PetscInt i) { return SparseRow{{i, 4}, {(i + 1) % 31, -1}, {(i + 30) % 31, -2}}; });
  EXPECT_GE(checkReduction(ring), 14);
  EXPECT_TRUE(contains(outputOf([&] { Solver(ring, exactCyclic + "-ksp_view").solve(); }), "independent set"));
}

TEST(Cyclic, EliminatesWholeNodes) {
  EXPECT_EQ(checkReduction(irregularMatrix(gridAcrossRanks({5, 4, 1}, 3))), 30);
  EXPECT_GE(checkReduction(irregularMatrix(gridAcrossRanks({6, 4, 1}, 2, DMDA_STENCIL_BOX))), 12);
  // Wide enough that rows repeat the pattern of the node before.
  EXPECT_EQ(checkReduction(irregularMatrix(gridAcrossRanks({30, 2, 1}, 2))), 60);
  // The diagonal is zero, and the blocks on it are not.
  const Owned<Mat> crossed = filledMatrix(gridAcrossRanks({4, 4, 1}, 2), [](PetscInt i, PetscInt j) {
    return i == j ? 0 : i / 2 == j / 2 ? 9 : std::sin(1.0 + i + 2 * j);
  });
  const Solver solver(crossed, reducedIteration + "-cyclic_pc_type pbjacobi -cyclic_ksp_rtol 1e-10");
  EXPECT_LT(solver.solve().trueResidual, 1e-10);
  EXPECT_EQ(Colours(solver).red.size(), 16);
}

TEST(Cyclic, KeepsWeakDiagonalsAndLongRowsBlack) {
  const Owned<Mat> saddle = matrixByRows(21, [](PetscInt i) {
    SparseRow row{{i - 1, 1}, {i + 1, 2}};
    if (i % 4 != 2) row.push_back({i, i % 2 == 1 ? 5 : 1e-9});
    return row;
  });
  const Solver solver(saddle, reducedIteration + "-cyclic_pc_type none");
  for (const PetscInt row : Colours(solver).black) EXPECT_EQ(row % 2, 0);
  EXPECT_LT(relativeDistance(Dense::of(reducedMatrixOf(solver)), denseComplement(saddle, Colours(solver))), 1e-14);

  const Owned<Mat> arrow = matrixByRows(50, [](PetscInt i) {
    SparseRow row{{i, 60}, {0, 1}};
    for (PetscInt j = 1; i == 0 && j < 50; ++j) row.push_back({j, -1});
    return row;
  });
  EXPECT_EQ(checkReduction(arrow), 49);
}

TEST(Cyclic, RepeatsTheReductionUntilNothingIsLeft) {
  const Owned<Mat> matrix = irregularMatrix(gridAcrossRanks({7, 6, 1}));
  EXPECT_GT(checkReduction(matrix, "-pc_cyclic_levels 3"), checkReduction(matrix, "-pc_cyclic_levels 2"));
  const Solver direct(matrix, "-ksp_type preonly -pc_type cyclic -pc_cyclic_levels 1000");
  expectExact(direct);
  EXPECT_TRUE(Colours(direct).black.empty());
}

TEST(Cyclic, NewValuesRefillTheSameReducedMatrix) {
  // PETSc 3.25's pbjacobi keeps its first inverse for any sequential AIJ matrix, however that changes.
  const char *const jacobi = PETSC_VERSION_LT(3, 25, 0) ? "-cyclic_pc_type pbjacobi" : "-cyclic_pc_type jacobi";
  for (const PetscInt unknowns : {1, 2})
    for (const char *inner : {"-cyclic_pc_type sor", jacobi, "-pc_cyclic_levels 2"}) {
      const Owned<Mat> matrix = irregularMatrix(gridAcrossRanks({6, 5, 1}, unknowns));
      const std::string options = std::string("-pc_type cyclic ") + inner;
      const Solver solver(matrix, options);
      const Owned<Mat> before = Owned<Mat>::share(reducedMatrixOf(solver));
      solver.solve();
      SkCall(MatShift(matrix, 3));
      EXPECT_EQ(reducedMatrixOf(solver), before.get());
      EXPECT_LT(relativeDistance(Dense::of(before), denseComplement(matrix, Colours(solver))), 1e-13);
      const Dense refilled = Dense::of(solver.pc());
      EXPECT_LT(relativeDistance(refilled, Dense::of(Solver(matrix, options).pc())), 1e-13) << inner;
    }
}

TEST(Cyclic, ChoosesNewColoursWhenTheValuesNeedThem) {
  const Owned<DM> grid = gridAcrossRanks({6, 4, 1}, 1, DMDA_STENCIL_BOX);
  const std::vector<Point> at = pointsOfRows(grid);
  const Owned<Mat> matrix = filledMatrix(grid, [&](PetscInt i, PetscInt j) {
    return i == j ? 5 : at[i][0] == at[j][0] || at[i][1] == at[j][1] ? -1 : 0;
  });
  const Solver solver(matrix, exactCyclic);
  EXPECT_EQ(Colours(solver).red.size(), 12);
  setEntry(matrix, 0, std::find(at.begin(), at.end(), Point{1, 1, 0}) - at.begin(), 0.5);
  expectExact(solver);
  EXPECT_EQ(Colours(solver).red.front(), 0);
  setEntry(matrix, 0, 0, 0);
  expectExact(solver);
  EXPECT_EQ(Colours(solver).black.front(), 0);
}

TEST(Cyclic, TheReducedMatrixWithPackedProductsStaysAnOrdinaryOne) {
  const Owned<Mat> matrix = irregularMatrix(gridAcrossRanks({12, 9, 1}));
  Owned<Mat> reduced, copy;
  Dense truth;
  {
    const Solver solver(matrix, reducedIteration);
    solver.solve();
    SkCall(MatShift(matrix, 1));
    reduced = Owned<Mat>::share(reducedMatrixOf(solver));
    truth = denseComplement(matrix, Colours(solver));
  }
  EXPECT_LT(relativeDistance(Dense::of(reduced), truth), 1e-14);
  SkCall(MatDuplicate(reduced, MAT_COPY_VALUES, copy.out()));
  SkCall(MatScale(reduced, 2));
  EXPECT_LT(relativeDistance(Dense::of(reduced), truth * 2), 1e-14);
  EXPECT_LT(relativeDistance(Dense::of(copy), truth), 1e-14);
}

TEST(Cyclic, TheInnerToleranceBoundsTheResidualOfTheFullSystem) {
  const Owned<Mat> matrix = modelMatrix("cd2d-centered", {{"m", 14}, {"gamma", 8}, {"delta", 3}});
  std::vector<std::string> solvers{"", "-cyclic_pc_type hss", "-cyclic_pc_type line -pc_cyclic_grid 14,14",
                                   "-cyclic_pc_type gamg -cyclic_mg_levels_ksp_type richardson"};
  if (PetscDefined(HAVE_HYPRE)) solvers.emplace_back("-cyclic_pc_type hypre");
  const std::string common = reducedIteration + "-cyclic_ksp_rtol 1e-8 ";
  for (const std::string &inner : solvers) {
    const Outcome outcome = Solver(matrix, common + inner).solve();
    EXPECT_TRUE(outcome.converged()) << inner;
    EXPECT_LT(outcome.trueResidual, 1e-8) << inner;
  }
}

TEST(Cyclic, PreconditionsBetterThanTheSameIluOnTheFullSystem) {
  const Owned<Mat> matrix = modelMatrix("recirc2d", {{"m", 32}, {"wind", 2}});
  const PetscInt plain = Solver(matrix, "-ksp_type fbcgs -ksp_rtol 1e-9 -pc_type bjacobi").solve().iterations;
  for (const std::string outer : {"fbcgs", "bcgs -ksp_pc_side right"}) {
    const Outcome outcome = Solver(matrix, "-pc_type cyclic -ksp_rtol 1e-9 -ksp_type " + outer).solve();
    EXPECT_LT(outcome.trueResidual, 2e-9);
    EXPECT_LT(outcome.iterations, 0.7 * plain);
  }
}

TEST(Cyclic, AnInnerIterationLimitFailsOnlyASolveThatStandsAlone) {
  const Owned<Mat> matrix = modelMatrix("cd2d-centered", {{"m", 16}});
  const std::string limited = "-cyclic_pc_type jacobi -cyclic_ksp_max_it 2 -cyclic_ksp_rtol 1e-8 ";
  {
    const Solver solver(matrix, reducedIteration + limited);
    EXPECT_EQ(solver.solve().reason, KSP_DIVERGED_PC_FAILED);
    EXPECT_TRUE(contains(causeOf(solver), "limit of 2 iterations"));
    KSP inner = nullptr;
    SkCall(PCCyclicGetSubKSP(solver.pc(), &inner));
    SkCall(KSPSetTolerances(inner, 1e-8, 0, 1e10, 200));
    EXPECT_LT(solver.solve().trueResidual, 1e-8);
  }
  EXPECT_LT(Solver(matrix, reducedIteration + limited + "-ksp_type fgmres").solve().trueResidual, 1e-5);
}

TEST(Cyclic, SolvesASingularSystemWithItsNullSpace) {
  const Owned<Mat> neumann =
      matrixByRows(40, [](PetscInt i) { return SparseRow{{i - 1, -1}, {i, i == 0 || i == 39 ? 1 : 2}, {i + 1, -1}}; });
  Owned<Vec> ones = vectorFor(neumann);
  SkCall(VecSet(ones, 1 / std::sqrt(40.0)));
  Owned<MatNullSpace> space;
  SkCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, 1, ones.inOut(), space.out()));
  SkCall(MatSetNullSpace(neumann, space));
  const Solver solver(neumann, reducedIteration + "-cyclic_ksp_type cg -cyclic_pc_type jacobi");
  EXPECT_LT(solver.solve().trueResidual, 1e-10);
  MatNullSpace inherited = nullptr;
  PetscBool isNull = PETSC_FALSE;
  SkCall(MatGetNullSpace(reducedMatrixOf(solver), &inherited));
  ASSERT_NE(inherited, nullptr);
  SkCall(MatNullSpaceTest(inherited, reducedMatrixOf(solver), &isNull));
  EXPECT_TRUE(isNull);
}

TEST(Cyclic, TakesOtherMatrixTypesAndOutlastsChangesWhenFrozen) {
  const Owned<Mat> aij = irregularMatrix(gridAcrossRanks({6, 4, 1}, 2));
  for (const char *type : {MATBAIJ, MATDENSE}) {
    Owned<Mat> matrix;
    SkCall(MatConvert(aij, type, MAT_INITIAL_MATRIX, matrix.out()));
    expectExact(Solver(matrix, exactCyclic));
  }
  const Solver solver(aij, exactCyclic + "-ksp_reuse_preconditioner");
  const Dense before = Dense::of(solver.pc());
  SkCall(MatScale(aij, 3));
  EXPECT_EQ(relativeDistance(Dense::of(solver.pc()), before), 0);
}

TEST(Cyclic, BadInputIsNamed) {
  const Owned<Mat> matrix = modelMatrix("cd2d-centered", {{"m", 6}});
  EXPECT_TRUE(contains(errorOf([&] { Solver(matrix, "-pc_type cyclic -pc_cyclic_levels 0"); }), "-pc_cyclic_levels"));
  EXPECT_TRUE(contains(errorOf([&] { Solver(matrix, "-pc_type cyclic -pc_cyclic_grid 6,7").setUp(); }),
                       "-pc_cyclic_grid 6,7 does not fit"));
  const Solver solver(matrix, exactCyclic);
  Mat reduced = nullptr;
  EXPECT_TRUE(contains(errorOf([&] { SkCall(PCCyclicGetReducedMatrix(solver.pc(), &reduced)); }), "PCSetUp"));
  for (const PetscInt row : {34, 35}) {
    expectExact(solver);
    setEntry(matrix, row, row - 1, NAN);
    EXPECT_EQ(solver.solve().reason, KSP_DIVERGED_PC_FAILED);
    EXPECT_TRUE(contains(causeOf(solver), "Row " + std::to_string(row)));
    setEntry(matrix, row, row - 1, -1);
  }
}

} // namespace
} // namespace splitkit::test
