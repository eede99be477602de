// The factors on each route and instruction set, against dense algebra.
#include "frontal/systems.hpp"
#include "kernels/frontal/matching.hpp"
#include "matrix/storage/aij.hpp"
#include "solvers/direct/factorisation.hpp"
#include "solvers/direct/petsc_lu.hpp"

#include <numeric>

namespace splitkit::test {
namespace {

using direct::Factorisation;
using direct::Ordering;
using direct::Route;

Dense seededColumns(PetscInt rows, int columns) {
  Dense block(rows, columns);
  for (PetscInt i = 0; i < rows; ++i)
    for (int j = 0; j < columns; ++j) block(i, j) = seededEntry(i, j, 7);
  return block;
}

template <class Value>
Dense solvedBy(Factorisation &factors, Mat matrix, const Dense &b, Op op) {
  PetscInt first = 0, end = 0;
  SkCall(MatGetOwnershipRange(matrix, &first, &end));
  const int columns = static_cast<int>(b.columns()), stride = static_cast<int>(end - first) + 3;
  std::vector<Value> r(std::size_t{planeCount} * stride * columns), z(r.size());
  for (PetscInt i = first; i < end; ++i)
    for (int j = 0; j < columns; ++j) kernels::writeNumber(&r[(i - first) * columns + j], stride * columns, b(i, j));
  factors.solve(Operands<Value>{r.data(), z.data(), op, columns}, stride, 1);
  Dense x(b.rows(), columns);
  for (PetscInt i = first; i < end; ++i)
    for (int j = 0; j < columns; ++j)
      x(i, j) = kernels::readNumber<PetscReal>(&z[(i - first) * columns + j], stride * columns);
  SkCallMPI(MPI_Allreduce(MPI_IN_PLACE, &x(0, 0), static_cast<int>(x.rows()) * columns, MPIU_SCALAR, MPIU_SUM,
                          PETSC_COMM_WORLD));
  return x;
}

/// Returns what the factorisation in double precision met.
direct::Statistics expectSmallBackwardErrors(Mat matrix, const direct::Settings &settings) {
  const Dense a = Dense::of(matrix), transpose = a.transpose();
  const auto factors = Factorisation::of(matrix, settings);
  for (const bool single : {true, false}) {
    factors->factorise({single});
    for (const auto &[columns, op] :
         {std::pair{1, Op::plain}, {2, Op::transposed}, {5, Op::transposed}, {35, Op::plain}}) {
      const Dense b = seededColumns(a.rows(), columns);
      const auto errorOf = [&, &applied = op == Op::plain ? a : transpose](const Dense &x) {
        return (applied * x - b).frobeniusNorm() / (a.frobeniusNorm() * x.frobeniusNorm());
      };
      EXPECT_LT(errorOf(solvedBy<double>(*factors, matrix, b, op)), single ? 1e-5 : 2e-14) << columns << " columns";
      EXPECT_LT(errorOf(solvedBy<float>(*factors, matrix, b, op)), 1e-5) << columns << " columns";
    }
  }
  return factors->statistics();
}

/// [W −T; T W] for a Laplacian W and a multiple T of the identity, with the two parts of a point side by side.
Owned<Mat> realForm(PetscInt side, PetscReal lowerSign = 1) {
  const Grid grid{side};
  return matrixByRows(2 * grid.order(), [&](PetscInt i) {
    SparseRow row{{i ^ 1, i % 2 == 0 ? -0.7 : 0.7 * lowerSign}};
    for (const auto &[point, value] : grid.row(i / 2)) row.emplace_back(2 * point + i % 2, value);
    return row;
  });
}

/// The real form, in dense blocks of two, of a complex band matrix without a diagonal. Its pivots have to be delayed.
Owned<Mat> pairedBand(bool symmetric) {
  constexpr PetscInt points = 60, halfWidth = 3;
  return matrixByRows(2 * points, [&](PetscInt row) {
    SparseRow entries;
    for (PetscInt i = row / 2, j = std::max<PetscInt>(i - halfWidth, 0); j <= i + halfWidth; ++j) {
      const auto part = [&](unsigned seed) {
        return j == i ? 0 : PetscRealPart(symmetric && j < i ? seededEntry(j, i, seed) : seededEntry(i, j, seed));
      };
      entries.emplace_back(2 * j + row % 2, part(1));
      entries.emplace_back(2 * j + 1 - row % 2, row % 2 == 0 ? -part(2) : part(2));
    }
    return entries;
  });
}

std::vector<Owned<Mat>> smallSystems() {
  std::vector<Owned<Mat>> all;
  all.push_back(Grid{1}.matrix());
  all.push_back(Grid{12, 0.3}.matrix());
  all.push_back(Grid{5, 0, scalarFrom(5.9, 0.01), 3}.matrix());
  all.push_back(randomMatrix(90, 1, Pattern::unsymmetric));
  all.push_back(withEmptyRank(Grid{7}.matrix()));
  all.push_back(withShuffledRows({9, 0.4}));
  all.push_back(withMultiplier(10));
  all.push_back(tree(100));
  all.push_back(realForm(7));
  for (const bool symmetric : {false, true}) {
    all.push_back(saddlePoint(8, symmetric ? 0 : 0.5));
    all.push_back(banded(100, 3, symmetric, true));
    all.push_back(banded(70, 70, symmetric, true));
    all.push_back(pairedBand(symmetric));
  }
  return all;
}

TEST(FrontalFactors, SolveOnEveryRouteAndInstructionSet) {
  const std::vector<Owned<Mat>> systems = smallSystems();
  for (const std::string isa : {"", "-splitkit_isa portable"})
    for (const Route route : {Route::oneRank, Route::interiors})
      for (std::size_t k = 0; k < systems.size(); ++k) {
        SCOPED_TRACE(format("system %zu, route %d %s", k, static_cast<int>(route), isa.c_str()));
        const ScopedOptions options(isa);
        expectSmallBackwardErrors(systems[k], {Ordering::automatic, route});
      }
}

TEST(FrontalFactors, AreComplexForARealForm) {
  for (const Route route : {Route::oneRank, Route::interiors}) {
    const Owned<Mat> matrix = pairedBand(true);
    const auto factors = Factorisation::of(matrix, {Ordering::automatic, route});
    const bool isFirst = rankIn(PETSC_COMM_WORLD) == 0;
    EXPECT_EQ(isFirst && factors->description().starts_with("complex"), isFirst && !complexBuild);
  }
}

TEST(FrontalFactors, SolveInEveryOrder) {
  for (const Ordering ordering : {Ordering::minimumFill, Ordering::dissection, Ordering::natural})
    expectSmallBackwardErrors(renumbered({15, 0.2, 1}), {ordering});
}

TEST(FrontalFactors, DelayThePivotsOfAHollowMatrix) {
  namespace frontal = kernels::frontal;
  constexpr int order = 200;
  for (const bool symmetric : {false, true}) {
    // Each unknown can only be eliminated with a partner far away.
    const auto rowAt = [&](PetscInt i) {
      return SparseRow{{i - 1, 1e-4}, {i + 1, symmetric ? 1e-4 : 2e-4}, {(i + order / 2) % order, 1}};
    };
    expectSmallBackwardErrors(matrixByRows(order, rowAt), {Ordering::natural, Route::interiors});

    // With no limit on the work, no matching comes to the rescue.
    const Owned<Mat> matrix = matrixByRows(PETSC_COMM_SELF, order, order, rowAt);
    const CsrArrays arrays(matrix);
    frontal::Analysis analysis(arrays.csr(), {Ordering::natural, {}});
    frontal::Factors<double> factors(kernels::bestIsa());
    ASSERT_EQ(frontal::factorise(arrays.csr(), analysis, {}, factors), frontal::Outcome::done);
    EXPECT_GT(factors.statistics.delayedPivots, order / 4);
    std::vector<double> x(std::size_t{planeCount} * order, 0);
    for (int i = 0; i < order; ++i)
      arrays.csr().forEachEntry(i, [&](PetscInt j, PetscScalar value) { x[i] += PetscRealPart(value) * j; });
    factors.solve<double>({x.data(), order, 1}, {x.data(), order, 1}, 1, false);
    for (int i = 0; i < order; ++i) EXPECT_NEAR(x[i], i, 1e-11);
  }
}

TEST(FrontalFactors, SolveThroughAPackage) {
  if (!direct::hasPivotingPackage(PETSC_COMM_WORLD)) GTEST_SKIP() << "PETSc has no such package";
  expectSmallBackwardErrors(withShuffledRows({9, 0.4}), {Ordering::automatic, Route::package});
}

TEST(FrontalAnalysis, ForecastsWorkAndMemoryExactly) {
  for (const PetscReal wind : {0.0, 0.3}) {
    const Owned<Mat> matrix = Grid{14, wind, 0, 3}.matrix();
    const auto factors = Factorisation::of(matrix, {Ordering::automatic, Route::oneRank});
    const direct::Forecast forecast = factors->forecast(true);
    factors->factorise({});
    EXPECT_NEAR(factors->statistics().flops / forecast.flops, 1, 1e-12);
    EXPECT_EQ(factors->statistics().entries, forecast.entries);
    EXPECT_EQ(factors->statistics().bytes, forecast.factorBytes);
  }
}

direct::Forecast forecastFor(Mat matrix, Ordering ordering = Ordering::automatic) {
  return Factorisation::of(matrix, {ordering, Route::oneRank})->forecast(true);
}

TEST(FrontalAnalysis, SymmetryHalvesTheWork) {
  EXPECT_EQ(2 * forecastFor(Grid{40}.matrix()).flops, forecastFor(Grid{40, 0.1}.matrix()).flops);
  EXPECT_EQ(2 * forecastFor(realForm(20)).flops, forecastFor(realForm(20, 0.5)).flops);
}

TEST(FrontalAnalysis, AwkwardShapesCostLittleMore) {
  const double plain = forecastFor(Grid{100, 0.1}.matrix()).entries;
  EXPECT_LT(plain, forecastFor(Grid{100, 0.1}.matrix(), Ordering::natural).entries / 3);
  EXPECT_LT(forecastFor(renumbered({100, 0.1})).entries, 1.4 * plain);
  EXPECT_LT(forecastFor(withShuffledRows({100, 0.1})).entries, 1.1 * plain);
  EXPECT_LT(forecastFor(withMultiplier(100)).entries, 1.1 * plain);
  // Small fronts are merged, at the price of some zeros.
  EXPECT_LT(forecastFor(tree(20000)).entries, 20 * 20000);
  EXPECT_LT(forecastFor(banded(20000, 1, true, false)).entries, 20 * 20000);
}

TEST(FrontalAnalysis, DissectsInSpace) {
  const Owned<Mat> matrix = Grid{40, 0.1, 0, 3}.matrix();
  EXPECT_LT(forecastFor(matrix).flops, 0.7 * forecastFor(matrix, Ordering::minimumFill).flops);
}

TEST(FrontalMatching, FindsTheLargestProduct) {
  constexpr int order = 6;
  for (unsigned seed = 0; seed < 20; ++seed) {
    const auto entry = [&](PetscInt i, PetscInt j) {
      const PetscReal draw = PetscRealPart(seededEntry(i, j, seed));
      return draw < -0.3 && j != (i + 1) % order ? 0 : std::exp2(std::round(20 * draw));
    };
    const Owned<Mat> matrix = matrixByRows(PETSC_COMM_SELF, order, order, [&](PetscInt i) {
      SparseRow row;
      for (PetscInt j = 0; j < order; ++j) row.emplace_back(j, entry(i, j));
      return row;
    });
    const auto productOf = [&](const std::vector<int> &columns) {
      PetscReal product = 1;
      for (int i = 0; i < order; ++i) product *= entry(i, columns[i]);
      return product;
    };
    std::vector<int> columns(order);
    std::iota(columns.begin(), columns.end(), 0);
    PetscReal largest = 0;
    do largest = std::max(largest, productOf(columns));
    while (std::next_permutation(columns.begin(), columns.end()));
    EXPECT_EQ(productOf(kernels::frontal::Matching(CsrArrays(matrix).csr()).columnOfRow), largest);
  }
}

} // namespace
} // namespace splitkit::test
