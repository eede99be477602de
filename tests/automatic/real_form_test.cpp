// The real form of a complex matrix is solved alike in every layout, and no other matrix is taken for one.
#include "frontal/systems.hpp"
#include "matrix/complex_form/pairing_signs.hpp"
#include "matrix/system/system.hpp"

#include <complex>

namespace splitkit::test {

namespace {

using Number = std::complex<PetscReal>;

/// An unsymmetric complex matrix on a grid, whose T has a smaller pattern than W, in one of its real forms.
struct RealFormOfGrid {
  enum Order { interleaved, blocks, blocksByRank };
  static constexpr PetscInt side = 36, points = side * side;

  Order order = interleaved;
  std::array<PetscReal, 2> secondSign{1, 1}; ///< of the rows and of the columns
  Number shift{0.01, 0.05};

  PetscInt blockLength() const {
    return order == interleaved ? 1 : order == blocks ? points : points / rankCount(PETSC_COMM_WORLD);
  }
  PetscInt indexOf(PetscInt point, int part) const {
    return (point / blockLength() * 2 + part) * blockLength() + point % blockLength();
  }
  PetscInt pointOf(PetscInt index) const { return index / blockLength() / 2 * blockLength() + index % blockLength(); }
  int partOf(PetscInt index) const { return static_cast<int>(index / blockLength() % 2); }

  SparseRow row(PetscInt index) const {
    const PetscInt point = pointOf(index);
    const int part = partOf(index);
    SparseRow entries;
    const auto add = [&](PetscInt other, Number value) {
      const PetscReal sign = part == 0 ? 1 : secondSign[0];
      const std::array ofPart{part == 0 ? value.real() : value.imag(), part == 0 ? -value.imag() : value.real()};
      for (int k = 0; k < 2; ++k)
        if (k == part || value.imag() != 0)
          entries.emplace_back(indexOf(other, k), sign * ofPart[k] * (k == 0 ? 1 : secondSign[1]));
    };
    add(point, 4.0 + shift * (1 + std::sin(1.0 * point)));
    if (point % side > 0) add(point - 1, {-1.02, 0.03});
    if (point % side < side - 1) add(point + 1, {-0.98, -0.03});
    if (point >= side) add(point - side, -1);
    if (point < points - side) add(point + side, -1);
    return entries;
  }

  Owned<Mat> matrix() const {
    return matrixByRows(2 * points, [&](PetscInt index) { return row(index); });
  }

  /// The same complex right-hand side in every form.
  void fill(Vec rhs) const {
    const WriteEntries entries(rhs);
    PetscInt first = 0;
    SkCall(VecGetOwnershipRange(rhs, &first, nullptr));
    for (PetscInt i = 0; i < entries.size(); ++i) {
      const int part = partOf(first + i);
      entries[i] = std::cos(0.3 * pointOf(first + i) * (1 + part)) * (part == 0 ? 1 : secondSign[0]);
    }
  }
};

const std::array<RealFormOfGrid, 6> realForms{{{},
                                               {RealFormOfGrid::blocks},
                                               {RealFormOfGrid::blocksByRank},
                                               {RealFormOfGrid::interleaved, {1, -1}},
                                               {RealFormOfGrid::blocks, {1, -1}},
                                               {RealFormOfGrid::blocks, {-1, 1}}}};

void expectSolved(const Solver &solver, const Outcome &outcome) {
  EXPECT_TRUE(outcome.converged()) << solver.failureCause();
  EXPECT_LE(outcome.trueResidual, 2e-8);
}

TEST(RealForms, TakeTheSameStepsInEveryLayout) {
  for (const std::string line :
       {"refinement -pc_type splitkit", "refinement -pc_type splitkit -pc_splitkit_direct never",
        "refinement -pc_type multilevel", "refinement -pc_type multisplit",
        "gmres -ksp_pc_side right -pc_type multilevel", "gmres -ksp_pc_side right -pc_type splitkit",
        "preonly -pc_type splitkit", "preonly -pc_type frontal"}) {
    std::optional<PetscInt> steps;
    for (const RealFormOfGrid &form : realForms) {
      SCOPED_TRACE(line + ", form " + std::to_string(&form - realForms.data()));
      const Owned<Mat> matrix = form.matrix();
      const Solver solver(matrix, "-ksp_rtol 1e-8 -ksp_type " + line);
      form.fill(solver.rhs());
      const Outcome outcome = solver.solve();
      expectSolved(solver, outcome);
      // With negated rows it is read as the conjugate matrix with negated columns, which rounds differently.
      EXPECT_NEAR(outcome.iterations, steps.value_or(outcome.iterations), form.secondSign[0] < 0 ? 2 : 0);
      steps = steps.value_or(outcome.iterations);
      expectSolved(solver, solver.solveTranspose());
    }
  }
}

TEST(RealForms, MayBeDividedAmongTheRanksAnyhow) {
  const PetscInt ranks = rankCount(PETSC_COMM_WORLD), rank = rankIn(PETSC_COMM_WORLD);
  const PetscInt oddShare = 2 * RealFormOfGrid::points / ranks + (rank == 0 ? ranks - 1 : -1);
  for (const RealFormOfGrid &form : {realForms[0], realForms[4]})
    for (const Owned<Mat> &matrix :
         {redistributed(form.matrix(), oddShare), withEmptyRank(form.matrix()), inFormat(form.matrix(), MATBAIJ, 2)})
      for (const std::string type : {"splitkit", "multilevel"}) {
        EXPECT_TRUE(System::of(matrix)->inPairs());
        const Solver solver(matrix, "-ksp_rtol 1e-8 -ksp_type refinement -pc_type " + type);
        expectSolved(solver, solver.solve());
      }
}

TEST(RealForms, FollowNewValuesThatKeepOrBreakTheForm) {
  for (const std::string line : {"refinement -pc_type splitkit", "refinement -pc_type multilevel",
                                 "refinement -pc_type multisplit", "preonly -pc_type frontal"})
    for (const bool isStoredInPairs : {false, true}) {
      SCOPED_TRACE(line);
      RealFormOfGrid form = realForms[isStoredInPairs ? 0 : 1];
      const auto make = [&] {
        Owned<Mat> made = form.matrix(), dense;
        if (!isStoredInPairs) return made;
        SkCall(MatConvert(inFormat(made, MATBAIJ, 2), MATAIJ, MAT_INITIAL_MATRIX, dense.out()));
        return dense;
      };
      const Owned<Mat> matrix = make();
      const Solver solver(matrix, "-ksp_rtol 1e-8 -ksp_type " + line);
      const auto solveAnew = [&] {
        SkCall(MatCopy(make(), matrix, SAME_NONZERO_PATTERN));
        expectSolved(solver, solver.solve());
      };
      solveAnew();
      form.shift = {0.5, -0.3};
      solveAnew();
      form.secondSign = {1, -1};
      solveAnew();
      form.secondSign = {1, 1.5};
      solveAnew();
      form.secondSign = {1, 1};
      solveAnew();
    }
}

// Three complex fields, of which the last is fixed in half of the domain, or else is not there at all.
TEST(RealForms, KeepTheNodesOfASystem) {
  const Grid grid{48};
  for (const bool isEliminated : {false, true}) {
    const PetscInt half = grid.order() / 2, inFirstHalf = isEliminated ? 4 : 6;
    const auto firstRowOf = [&](PetscInt node) { return 6 * node - (6 - inFirstHalf) * std::min(node, half / 4); };
    const auto isShort = [&](PetscInt node) { return node < (isEliminated ? half / 4 : half); };
    std::vector<PetscInt> nodeOf;
    for (PetscInt node = 0; node < grid.order(); ++node) nodeOf.resize(firstRowOf(node + 1), node);
    const Owned<Mat> matrix = matrixByRows(firstRowOf(grid.order()), [&](PetscInt index) {
      const PetscInt node = nodeOf[index], unknown = index - firstRowOf(node);
      SparseRow row;
      for (const auto &[other, value] : grid.row(node))
        for (PetscInt k = 0; other >= 0 && other < grid.order() && k < firstRowOf(other + 1) - firstRowOf(other); ++k) {
          const bool isFixed = (unknown >= 4 && isShort(node)) || (k >= 4 && isShort(other));
          const PetscReal share = k == unknown ? 1 : k != (unknown ^ 1) ? 0 : unknown % 2 == 0 ? -0.2 : 0.2;
          row.emplace_back(firstRowOf(other) + k, isFixed ? PetscScalar(other == node && k == unknown) : share * value);
        }
      return row;
    });
    const Solver solver(matrix, "-ksp_rtol 1e-8 -ksp_type refinement -pc_type multilevel");
    const Outcome outcome = solver.solve();
    expectSolved(solver, outcome);
    EXPECT_LE(outcome.iterations, 20) << solver.view();
  }
}

TEST(RealForms, AreFactorisedAsComplexMatrices) {
  const Solver solver(realForms[4].matrix(), "-ksp_type preonly -pc_type frontal -pc_frontal_precision double");
  EXPECT_LE(solver.solve().trueResidual, 1e-13);
  EXPECT_EQ(solver.view().contains("complex LU"), !complexBuild);
}

TEST(RealForms, AreToldByEveryEntry) {
  const RealFormOfGrid &form = realForms[1];
  const Owned<Mat> spoilt = matrixByRows(2 * RealFormOfGrid::points, [&](PetscInt index) {
    SparseRow row = form.row(index);
    if (index == form.indexOf(777, 1)) row.back().second *= 1.001;
    return row;
  });
  EXPECT_EQ(plausiblePairings(spoilt), std::vector{Pairing::blocks});
  EXPECT_FALSE(System::of(spoilt)->isPaired());
  EXPECT_FALSE(System::of(spoilt)->inPairs());
}

TEST(RealForms, AreNotSuspectedInAStencilOrInTwoCopiesOfOne) {
  const Grid grid{24};
  const Owned<Mat> withFixedEnds = matrixByRows(grid.order(), [&](PetscInt i) {
    return i % (grid.order() / 2) == 0 || (i + 1) % (grid.order() / 2) == 0 ? SparseRow{{i, 1}} : grid.row(i);
  });
  const Owned<Mat> twice = matrixByRows(2 * grid.order(), [&](PetscInt i) {
    SparseRow row = grid.row(i / 2);
    for (auto &[column, value] : row) column = 2 * column + i % 2;
    return row;
  });
  EXPECT_TRUE(plausiblePairings(grid.matrix()).empty());
  EXPECT_TRUE(plausiblePairings(withFixedEnds).empty());
  EXPECT_TRUE(plausiblePairings(twice).empty());
}

} // namespace

} // namespace splitkit::test
