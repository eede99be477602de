// PC btss against dense formulas, and against Bai, Golub, Lu and Yin (2005), tables 1, 3 and 7.
#include "btss/formulas.hpp"
#include "matrix/order/row_order.hpp"
#include "problems/problems.hpp"

#include <petscdmcomposite.h>
#include <petscdmshell.h>

namespace splitkit::test {
namespace {

const std::string exactBtss = "-pc_type btss -pc_btss_alpha 1.5 -btss_skew_ksp_rtol 1e-14 -pc_btss_precision double ";

BlockOf blocksStartingAt(const std::vector<PetscInt> &starts) {
  return [starts](PetscInt row) { return std::upper_bound(starts.begin(), starts.end(), row) - starts.begin(); };
}

/// The colour of each row of the matrix, on every rank.
BlockOf coloursOf(Mat matrix) {
  const RowOrder order = colourRows(MirroredRows(matrix));
  const Owned<Vec> colours = vectorFor(matrix);
  {
    const WriteEntries entries(colours);
    std::copy_n(order.key.begin(), entries.size(), entries.begin());
  }
  return [all = Dense::of(colours)](PetscInt row) { return static_cast<PetscInt>(PetscRealPart(all(row, 0))); };
}

Owned<IS> setOf(const std::vector<PetscInt> &rows) {
  // The last rank lists all the rows, whoever owns them.
  const bool lists = rankIn(PETSC_COMM_WORLD) == rankCount(PETSC_COMM_WORLD) - 1;
  Owned<IS> set;
  SkCall(ISCreateGeneral(PETSC_COMM_WORLD, lists ? rows.size() : 0, rows.data(), PETSC_COPY_VALUES, set.out()));
  return set;
}

void setBlockSets(const Solver &solver, const std::vector<PetscInt> &first, const std::vector<PetscInt> &second) {
  const Owned<IS> one = setOf(first), two = setOf(second);
  const std::array<IS, 2> sets{one, two};
  SkCall(PCBTSSSetBlockIS(solver.pc(), 2, sets.data()));
}

TEST(BtssOperator, EveryVariantMatchesTheFormulaOnEveryKindOfBlock) {
  const Owned<Mat> matrix = randomMatrix(20, 5, Pattern::unsymmetric);
  const Dense a = Dense::of(matrix);
  const std::vector<std::pair<std::string, BlockOf>> kinds{
      {"", blocksOfSize(1)},
      {"-pc_btss_block_size 4", blocksOfSize(4)},
      {"-pc_btss_blocks 1,16,3", blocksStartingAt({1, 17})},
      {"-pc_btss_blocks 9,2,9" + direct("btss_block") + direct("btss_skew"), blocksStartingAt({9, 11})}};
  for (int variant = 1; variant <= 4; ++variant)
    for (const auto &[options, blockOf] : kinds) {
      SCOPED_TRACE(format("variant %d %s", variant, options.c_str()));
      expectApplies(Solver(matrix, exactBtss + format("-pc_btss_variant %d %s", variant, options.c_str())),
                    btssFormula(a, variant, blockOf, 1.5));
    }
}

TEST(BtssOperator, MulticolorIsTheExactSplittingOfTheReorderedMatrix) {
  const std::string options = exactBtss + "-pc_btss_ordering multicolor ";
  const Owned<Mat> scattered = withEmptyRank(randomMatrix(22, 7, Pattern::unsymmetric), 1);
  const PetscScalar centre = Dense::of(randomMatrix(22, 7))(0, 0);
  const Owned<Mat> stencil = matrixByRows(47, [&](PetscInt i) {
    return SparseRow{{i - 1, -0.3 * centre}, {i, (1 + 0.01 * i) * centre}, {i + 1, -0.1 * centre}};
  });
  {
    const Solver solver(stencil, options);
    solver.setUp();
    EXPECT_TRUE(contains(solver.view(), "tuned sweep over the colours"));
    SkCall(MatScale(stencil, 2));
    expectApplies(solver, btssFormula(Dense::of(stencil), 1, coloursOf(stencil), 1.5));
  }
  for (Mat matrix : {scattered.get(), stencil.get()})
    for (const int variant : {1, 4}) {
      const Dense expected = btssFormula(Dense::of(matrix), variant, coloursOf(matrix), 1.5);
      const std::string chosen = options + format("-pc_btss_variant %d", variant);
      expectApplies(Solver(matrix, chosen), expected);
      expectApplies(
          Solver(matrix, chosen + (variant == 1 ? " -pc_btss_precision single" : " -pc_btss_precision mixed")),
          expected, 1e-5);
    }

  // Blocks of five rows couple only to the next, so their graph is a chain.
  const Owned<Mat> band = matrixByRows(25, [](PetscInt i) { return SparseRow{{i - 3, -1}, {i, 3}, {i + 1, 0.4}}; });
  const BlockOf ofChain = coloursOf(matrixByRows(5, [](PetscInt i) { return SparseRow{{i - 1, 1}, {i, 1}}; }));
  const Dense expected = btssFormula(Dense::of(band), 2, [&](PetscInt row) { return ofChain(row / 5); }, 1.5);
  for (const std::string &blocks : {std::string("block_size 5"), "blocks 5,5,5,5,5" + direct("btss_block")})
    expectApplies(Solver(band, options + format("-pc_btss_variant 2 -pc_btss_%s", blocks.c_str())), expected);
}

TEST(BtssOperator, TwoBlocksCanReduceTheSkewSolve) {
  const Owned<Mat> matrix = randomMatrix(14, 2);
  for (const auto &[variant, first] : {std::pair{1, 4}, {1, 11}, {2, 4}}) {
    const Solver solver(matrix, exactBtss + format("-pc_btss_reduce_skew -pc_btss_variant %d -pc_btss_blocks %d,%d",
                                                   variant, first, 14 - first));
    expectApplies(solver, btssFormula(Dense::of(matrix), variant, blocksStartingAt({first}), 1.5));
    EXPECT_EQ(numberAfter(solver.view(), "definite system of order "), std::min(first, 14 - first));
  }
}

TEST(BtssOperator, BlocksComeFromIndexSetsFieldsAndTheMatrix) {
  const std::string options = exactBtss + direct("btss_block");
  const Owned<Mat> matrix = randomMatrix(12, 3);
  const Dense a = Dense::of(matrix), byParity = btssFormula(a, 1, [](PetscInt row) { return row % 2; }, 1.5);
  {
    const Solver solver(matrix, exactBtss);
    setBlockSets(solver, {10, 0, 2, 4, 6, 8}, {1, 3, 5, 7, 9, 11});
    expectApplies(solver, byParity);
  }
  {
    Owned<DM> fields;
    SkCall(DMCompositeCreate(PETSC_COMM_WORLD, fields.out()));
    const PetscInt owned = 12 / rankCount(PETSC_COMM_WORLD);
    for (const PetscInt size : {PetscInt{1}, owned - 1}) {
      Owned<DM> field;
      Owned<Vec> model;
      SkCall(DMShellCreate(PETSC_COMM_WORLD, field.out()));
      SkCall(VecCreateMPI(PETSC_COMM_WORLD, size, PETSC_DETERMINE, model.out()));
      SkCall(DMShellSetGlobalVector(field, model));
      SkCall(DMShellSetLocalVector(field, model));
      SkCall(DMCompositeAddDM(fields, field));
    }
    SkCall(DMSetUp(fields));
    const Solver solver(matrix, options + " -pc_btss_fields");
    SkCall(PCSetDM(solver.pc(), fields));
    expectApplies(solver, btssFormula(a, 1, [&](PetscInt row) { return row % owned > 0; }, 1.5));
  }
  SkCall(MatSetBlockSize(matrix, 2));
  expectApplies(Solver(matrix, exactBtss), btssFormula(a, 1, blocksOfSize(2), 1.5));
  expectApplies(Solver(matrix, options + " -pc_btss_fields"), byParity);

  const Owned<Mat> diagonal = randomMatrix(6, 1),
                   coupling = matrixByRows(6, [](PetscInt i) { return SparseRow{{5 - i, 0.3}}; });
  const std::array<Mat, 4> blocks{diagonal, coupling, coupling, diagonal};
  Owned<Mat> nest;
  SkCall(MatCreateNest(PETSC_COMM_WORLD, 2, nullptr, 2, nullptr, blocks.data(), nest.out()));
  const PetscInt run = 6 / rankCount(PETSC_COMM_WORLD);
  expectApplies(Solver(nest, options + " -pc_btss_fields"),
                btssFormula(Dense::of(nest), 1, [&](PetscInt row) { return row / run % 2; }, 1.5));
}

TEST(BtssOperator, FollowsNewValuesAndBothSchemes) {
  const Owned<Mat> matrix = randomMatrix(16, 4, Pattern::unsymmetric);
  const std::vector<std::pair<std::string, BlockOf>> kinds{
      {"", blocksOfSize(1)},
      {"-pc_btss_ordering multicolor", coloursOf(matrix)},
      {"-pc_btss_blocks 3,13", blocksStartingAt({3})},
      {"-pc_btss_blocks 3,13 -pc_btss_reduce_skew -btss_block_ksp_type gmres -btss_block_ksp_rtol 1e-14",
       blocksStartingAt({3})}};
  for (const auto &[options, blockOf] : kinds) {
    SCOPED_TRACE(options);
    {
      const Solver solver(matrix, exactBtss + options);
      solver.setUp();
      SkCall(MatScale(matrix, 1.2));
      expectApplies(solver, btssFormula(Dense::of(matrix), 1, blockOf, 1.5));
    }
    expectBothSchemesFollow(matrix, exactBtss + options, btssFormula(Dense::of(matrix), 1, blockOf, 1.5));
  }
}

TEST(BtssSolve, NeedsNoTuning) {
  const Owned<Mat> matrix = problems::create(PETSC_COMM_WORLD, "cd2d-centered", {{"m", 14}, {"spread", 3}}).matrix;
  for (const std::string options :
       {"-ksp_type fbcgs", "-ksp_type fbcgs -pc_btss_ordering multicolor", "-ksp_type bcgs -ksp_pc_side right",
        "-ksp_type stationary-residual", "-ksp_type fgmres -pc_btss_block_size 14",
        "-ksp_type fgmres -pc_btss_blocks 100,96", "-ksp_type fgmres -pc_btss_blocks 196"}) {
    const Outcome outcome = Solver(matrix, "-pc_type btss -ksp_rtol 1e-9 -ksp_max_it 300 " + options).solve();
    EXPECT_TRUE(outcome.converged()) << options;
    EXPECT_LT(outcome.trueResidual, 2e-9) << options;
  }
}

TEST(BtssSpectrum, TheBoundSpansAllBlocksTogether) {
  const Owned<Mat> matrix = matrixByRows(4, [](PetscInt i) {
    return SparseRow{{i, std::array{1, 4, 100, 200}[i]}, {i + 2, 0.5}, {i ^ 1, i % 2 == 0 ? 3 : -3}};
  });
  EXPECT_NEAR(Solver(matrix, "-pc_type btss -pc_btss_alpha_type bound -pc_btss_block_size 2").chosen(PCBTSSGetAlpha),
              std::sqrt(200), 1e-5);
  const Owned<Mat> grid = problems::create(PETSC_COMM_WORLD, "cd2d-centered", {{"m", 8}}).matrix;
  EXPECT_NEAR(Solver(grid, "-pc_type btss -pc_btss_alpha_type bound").chosen(PCBTSSGetAlpha), 4, 1e-6);
}

struct PublishedBtss {
  int size, q; ///< q is zero for the block problem
  PetscReal alpha, radius, minimiser = alpha;

  Owned<Mat> matrix() const {
    if (q == 0) return problems::create(PETSC_COMM_WORLD, "block2x2", {{"n", size}}).matrix;
    return problems::create(PETSC_COMM_WORLD, "cd2d-upwind", {{"m", size}, {"q", q}}).matrix;
  }
  /// At these small shifts a factorisation solves exactly much sooner than the polynomial does.
  std::string options() const {
    if (q > 0) return "-pc_type btss" + (size > 8 ? direct("btss_skew") : "") + " ";
    return format("-pc_type btss -pc_btss_blocks %d,%d ", size / 10 * 9, size / 10);
  }
};

/// For q = 8 the printed radius belongs to the α of the paper's table 5. The matrix of table 7 is inferred: it gives
/// the printed radii, and dense eigenvalues put its minimisers 6% below the printed α.
std::vector<PublishedBtss> publishedBtss(std::ptrdiff_t inEveryBuild) {
  std::vector<PublishedBtss> rows{
      {8, 1, 1.118, 0.723},          {100, 0, 4.865, 0.901, 4.579},   {16, 1, 0.619, 0.858},
      {24, 1, 0.424, 0.905},         {32, 1, 0.322, 0.929},           {32, 2, 0.379, 0.921},
      {32, 3, 0.430, 0.912},         {32, 4, 0.474, 0.903},           {32, 5, 0.512, 0.895},
      {32, 6, 0.546, 0.887},         {32, 7, 0.576, 0.880},           {32, 8, 0.6041, 0.874},
      {32, 9, 0.630, 0.868},         {64, 1, 0.163, 0.964},           {200, 0, 6.874, 0.929, 6.424},
      {400, 0, 9.713, 0.949, 9.049}, {800, 0, 13.733, 0.964, 12.770}, {1600, 0, 19.418, 0.974, 18.044}};
  if (rankCount(PETSC_COMM_WORLD) == 1 && !complexBuild) return rows;
  return {rows.begin(), rows.begin() + inEveryBuild};
}

TEST(BtssPublished, Radii) {
  for (const PublishedBtss &row : publishedBtss(2))
    EXPECT_NEAR(Solver(row.matrix(), row.options() + format("-pc_btss_alpha %g", row.alpha)).spectralRadius(),
                row.radius, 1e-3)
        << row.alpha;
}

TEST(BtssPublished, OptimalShifts) {
  if (rankCount(PETSC_COMM_WORLD) > 1) GTEST_SKIP() << "The search is the same on one rank, and much quicker";
  for (const PublishedBtss &row : publishedBtss(1)) {
    if (row.size > (row.q > 0 ? 16 : 100)) continue;
    EXPECT_NEAR(Solver(row.matrix(), row.options() + "-pc_btss_alpha_type optimal").chosen(PCBTSSGetAlpha),
                row.minimiser, 0.005 * row.minimiser);
  }
}

TEST(BtssBadInput, SettingsThatDoNotFitAreNamed) {
  const Owned<Mat> matrix = randomMatrix(6, 1);
  for (const auto &[options, message] : std::vector<std::pair<std::string, std::string>>{
           {"blocks 2,3", "-pc_btss_blocks add up to 5, and the matrix has 6 rows"},
           {"block_size 4", "do not add up to the 6 rows"},
           {"block_size 0", "-pc_btss_block_size gives a block 0 rows"},
           {"blocks 7,-1", "-pc_btss_blocks gives a block -1 rows"},
           {"variant 5", "-pc_btss_variant is 5"},
           {"fields", "found no fields"},
           {"reduce_skew", "needs two blocks"}})
    EXPECT_TRUE(contains(errorOf([&, &given = options] { Solver(matrix, "-pc_type btss -pc_btss_" + given).setUp(); }),
                         message));

  const Solver solver(matrix, "-pc_type btss -ksp_type fgmres");
  setBlockSets(solver, {0, 1, 2}, {2, 3, 4, 5});
  EXPECT_TRUE(contains(setUpError(solver), "row 2 is listed 2 times"));
  setBlockSets(solver, {0, 1, 2}, {3, 4, 6});
  EXPECT_TRUE(contains(setUpError(solver), "has no row 6"));
  setBlockSets(solver, {0, 1, 2}, {3, 4, 5});
  EXPECT_TRUE(solver.solve().converged());
}

TEST(BtssBadInput, ASaddlePointIsRefusedUnlessScalingMakesItSemidefinite) {
  const Owned<Mat> matrix = matrixByRows(9, [](PetscInt i) {
    return i < 6 ? SparseRow{{i, 3}, {i ^ 1, -1}, {6 + i / 2, 1}} : SparseRow{{2 * i - 12, 1}, {2 * i - 11, 1}};
  });
  const Dense a = Dense::of(matrix);
  for (const PetscReal alpha : {0.01, 1.0, 100.0})
    EXPECT_GT((Dense::identity(9) - btssFormula(a, 1, blocksStartingAt({6}), alpha) * a).spectralRadius(), 1);
  {
    const Solver solver(matrix, "-pc_type btss -pc_btss_blocks 6,3 -pc_btss_alpha 1");
    EXPECT_EQ(solver.solve().reason, KSP_DIVERGED_PC_FAILED);
    EXPECT_TRUE(contains(solver.view(), "Row 6 has a zero on the diagonal, as in a saddle point"));
  }
  EXPECT_LT(Solver(matrix, "-pc_type btss -ksp_type fgmres -ksp_rtol 1e-9").solve().trueResidual, 2e-9);
}

} // namespace
} // namespace splitkit::test
