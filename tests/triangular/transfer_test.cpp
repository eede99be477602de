// What multigrid does between its levels and its ranks: on panels, against the same on each column.
#include "solvers/multilevel/hierarchy.hpp"
#include "solvers/multilevel/rank_coupling.hpp"
#include "solvers/multilevel/transfer.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"
#include "triangular/packed_columns.hpp"

namespace splitkit::test {

namespace {

Dense seededColumns(int rows, int first, int count) {
  Dense entries(rows, count);
  for (int c = 0; c < count; ++c)
    for (int i = 0; i < rows; ++i)
      for (int part = 0; part < planeCount; ++part)
        reinterpret_cast<PetscReal *>(&entries(i, c))[part] = std::sin(i * (first + c + 1.0) + part);
  return entries;
}

/// `apply(in, out, columns)` may also read `out`.
template <class Value, class Apply>
void expectColumnsApart(const PlaneLayout &from, const PlaneLayout &to, const Apply &apply) {
  const auto resultOf = [&](int first, int columns) {
    PackedColumns<Value> in(from, columns), out(to, columns);
    in.set(seededColumns(from.rows, first, columns));
    out.set(seededColumns(to.rows, first + 20, columns));
    apply(in.data(), out.data(), columns);
    EXPECT_TRUE(out.hasZeroPadding());
    return out.dense();
  };
  const Dense together = resultOf(0, kernels::panelColumns);
  Dense apart(to.rows, kernels::panelColumns);
  for (int c = 0; c < kernels::panelColumns; ++c) {
    const Dense column = resultOf(c, 1);
    for (int i = 0; i < to.rows; ++i) apart(i, c) = column(i, 0);
  }
  EXPECT_LE((together - apart).frobeniusNorm(), 10 * std::numeric_limits<Value>::epsilon() * apart.frobeniusNorm());
}

struct BackwardLayout {
  explicit BackwardLayout(int rows) {
    for (int row = 0; row < rows; ++row) positions.push_back(rows - 1 - row);
    layout = PlaneLayout(rows, 0, positions.data());
  }
  std::vector<std::int32_t> positions;
  PlaneLayout layout;
};

template <class Value>
void expectPanelsOnLevel(const multilevel::Level &level) {
  const multilevel::Interpolation &p = *level.interpolation;
  const BackwardLayout fine(p.rows), coarse(p.columns.owned());
  multilevel::Transfer transfer(p, fine.layout, coarse.layout);
  expectColumnsApart<Value>(fine.layout, coarse.layout,
                            [&](const Value *in, Value *out, int columns) { transfer.restrictTo(in, out, columns); });
  for (const bool adds : {false, true})
    expectColumnsApart<Value>(coarse.layout, fine.layout, [&](const Value *in, Value *out, int columns) {
      transfer.interpolate(0.3, in, out, adds, columns);
    });

  multilevel::RankCoupling coupling(level.matrix, fine.layout);
  coupling.fill(level.matrix, *level.sizes, level.isPaired, std::is_same_v<Value, double>);
  for (const Op op : {Op::plain, Op::transposed})
    expectColumnsApart<Value>(fine.layout, fine.layout, [&](const Value *, Value *out, int columns) {
      coupling.correctResidual(out, op, columns);
      coupling.correctSolution(out, op, columns);
    });
}

TEST(Transfer, TreatsTheColumnsOfAPanelAsSingleVectors) {
  constexpr PetscInt side = 50;
  const Owned<Mat> matrix = matrixByRows(side * side, [](PetscInt row) {
    return SparseRow{{row - side, -1}, {row - 1, -1.1}, {row, 4}, {row + 1, -0.9}, {row + side, -1}};
  });
  for (const auto kind : {PC_MULTILEVEL_INTERPOLATION_PLAIN, PC_MULTILEVEL_INTERPOLATION_SMOOTHED}) {
    multilevel::Settings settings;
    settings.interpolation = kind;
    const multilevel::Hierarchy levels(matrix, settings);
    ASSERT_FALSE(levels[0].isLast());
    expectPanelsOnLevel<float>(levels[0]);
    expectPanelsOnLevel<double>(levels[0]);
  }
}

template <class Value>
void expectRunsTravel(int columns) {
  const int rank = rankIn(PETSC_COMM_WORLD), next = (rank + 1) % rankCount(PETSC_COMM_WORLD);
  const Halo halo(PETSC_COMM_WORLD, 2, {2 * next + 1, 2 * next + 1});
  std::vector<Value> values(halo.size() * columns, 0);
  for (int i = 0; i < 2 * columns; ++i) values[i] = 100 * rank + i;
  halo.complete(values, columns);
  halo.combine(values, MPI_SUM, columns);
  for (int c = 0; c < columns; ++c) {
    EXPECT_EQ(values[c], 100 * rank + c);
    EXPECT_EQ(values[columns + c], 3 * (100 * rank + columns + c));
    EXPECT_EQ(values[3 * columns + c], 100 * next + columns + c);
  }
}

TEST(Halo, ExchangesAnyNumberOfColumns) {
  for (const int columns : {1, 3, 8}) {
    expectRunsTravel<float>(columns);
    expectRunsTravel<double>(columns);
  }
}

} // namespace

} // namespace splitkit::test
