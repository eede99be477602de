// The triangular kernels against dense factorisations, for every schedule, precision and instruction set.
#include "kernels/permuted_matrix.hpp"
#include "kernels/triangular/incomplete_lu.hpp"
#include "matrix/storage/aij.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"
#include "triangular/dense_ilu.hpp"
#include "triangular/packed_columns.hpp"

namespace splitkit::test {

namespace {

using kernels::Isa;
using kernels::Schedule;

PetscScalar phase(double angle) {
#if defined(PETSC_USE_COMPLEX)
  return std::polar(1.0, angle);
#else
  return std::cos(angle);
#endif
}

/// Lines of `width` points, not a multiple of the slices, with the given neighbours in the previous and the next.
Owned<Mat> stencil(PetscInt width, PetscInt lines, const std::vector<PetscInt> &reach, bool constant) {
  return matrixByRows(PETSC_COMM_SELF, width * lines, width * lines, [&](PetscInt row) {
    const double drift = constant ? 0 : 0.37 * row;
    SparseRow entries{{row, 7.0 + phase(drift)}};
    const auto add = [&](PetscInt across, PetscInt up) {
      if (row % width + across >= 0 && row % width + across < width)
        entries.emplace_back(row + across + up * width, -phase(drift + 0.3 * across + 0.7 * up));
    };
    for (const PetscInt side : {-1, 1}) {
      add(side, 0);
      for (const PetscInt across : reach) add(across, side);
    }
    return entries;
  });
}

struct Trial {
  Trial(Mat matrix, int fillLevels, Schedule::Kind fastest, PetscReal compensation)
      : arrays(matrix), csr{static_cast<int>(arrays.rows), arrays.start, arrays.column, arrays.value},
        structure(csr, {fillLevels}, fastest), compensation(compensation), a(Dense::of(matrix)),
        inverse(denseIlu(a, fillLevels, compensation).inverse()), rhs(csr.rows, kernels::panelColumns) {
    for (int i = 0; i < csr.rows; ++i)
      for (int c = 0; c < kernels::panelColumns; ++c) rhs(i, c) = phase(i * (i + c));
  }

  static constexpr double omega = 0.75;

  Dense twoDenseSweeps(bool transposed) const {
    const Dense b = transposed ? inverse.transpose() : inverse, first = b * rhs;
    return first + b * (rhs - (transposed ? a.transpose() : a) * first * omega);
  }

  template <class Coefficient>
  kernels::PermutedMatrix packedResidual() const {
    kernels::PermutedMatrix packed(csr, structure.placement(), structure.placement(), structure.lower.height());
    packed.fill(csr, 1, std::is_same_v<Coefficient, double>);
    return packed;
  }

  /// After a solve with NaN, which must leave no trace.
  template <class Coefficient, class Value>
  Dense twoSweeps(Isa isa, bool transposed, int columns) const {
    kernels::IluValues<Coefficient> values, transposedValues;
    EXPECT_FALSE(values.factorise(structure, {csr, 1, compensation}, isa));
    const kernels::FactorLayout transposedLayout = structure.transposed();
    transposedValues.transpose(transposedLayout, structure, values);
    const kernels::PermutedMatrix residual = packedResidual<Coefficient>();
    const PlaneLayout layout(structure.placement());
    PackedColumns<Value> b(layout, columns), iterate(layout, columns), work(layout, columns);
    for (const double poison : {std::nan(""), 1.0}) {
      b.set(rhs * poison);
      for (const bool first : {true, false})
        (transposed ? transposedValues : values)
            .template run<Value>(transposed ? transposedLayout : structure,
                                 {{},
                                  {},
                                  residual.slices<Coefficient>(transposed),
                                  first,
                                  omega,
                                  layout.stride,
                                  b.data(),
                                  iterate.data(),
                                  work.data(),
                                  columns},
                                 isa);
    }
    EXPECT_TRUE(iterate.hasZeroPadding());
    return iterate.dense();
  }

  void check() const {
    for (const bool transposed : {false, true})
      for (const int columns : {1, kernels::panelColumns}) {
        const Dense expected = firstColumns(twoDenseSweeps(transposed), columns);
        for (const Isa isa : {Isa::portable, Isa::avx2, Isa::avx512}) {
          if (isa > kernels::bestIsa()) continue;
          SCOPED_TRACE(testing::Message()
                       << kernels::nameOf(isa) << ", " << columns << (transposed ? ", transposed" : ""));
          EXPECT_LT(relativeDistance(twoSweeps<double, double>(isa, transposed, columns), expected), 1e-13);
          EXPECT_LT(relativeDistance(twoSweeps<float, double>(isa, transposed, columns), expected), 1e-6);
          EXPECT_LT(relativeDistance(twoSweeps<float, float>(isa, transposed, columns), expected), 2e-6);
        }
      }
  }

  CsrArrays arrays;
  kernels::Csr csr;
  kernels::IluStructure structure;
  PetscReal compensation;
  Dense a, inverse, rhs;
};

/// The kernels do not communicate.
class Triangular : public testing::Test {
  void SetUp() override {
    if (rankCount(PETSC_COMM_WORLD) > 1) GTEST_SKIP() << "one rank is enough";
  }
};

TEST_F(Triangular, GridsFormChains) {
  for (const bool constant : {false, true})
    for (const int fill : {0, 1, 2}) {
      const Owned<Mat> matrix = stencil(21, 7, {0}, constant);
      const Trial trial(matrix, fill, Schedule::chains, constant ? 0.9 : 0);
      EXPECT_EQ(trial.structure.kind, Schedule::chains);
      EXPECT_TRUE(trial.structure.stencil);
      trial.check();
    }
}

TEST_F(Triangular, RowsOfASliceKeepTheirOwnPatterns) {
  // The far couplings have gaps, and either keep their distance or change it from slice to slice.
  for (const PetscInt drift : {0, 1})
    for (const int fill : {0, 1}) {
      const Owned<Mat> matrix = matrixByRows(PETSC_COMM_SELF, 250, 250, [&](PetscInt row) {
        const PetscInt far = 20 + drift * (row / 16);
        SparseRow entries{{row, 6.0 + phase(row)}, {row + far, phase(2 * row)}, {row + far + 1, phase(3 * row)}};
        if (row % 5 != 0) entries.emplace_back(row - 1, phase(4 * row));
        if (row % 7 != 0) entries.emplace_back(row + 1, phase(5 * row));
        if (row % 3 != 0) entries.emplace_back(row - 60, phase(6 * row));
        return entries;
      });
      const Trial trial(matrix, drift ? 0 : fill, Schedule::chains, 0.5 * fill);
      EXPECT_EQ(trial.structure.kind, Schedule::chains);
      EXPECT_EQ(trial.structure.stencil.has_value(), drift == 0);
      trial.check();
    }
}

TEST_F(Triangular, BothEliminationsStopAtTheSameRow) {
  for (const double spoiled : {0.0, std::nan("")}) {
    const Owned<Mat> matrix = matrixByRows(PETSC_COMM_SELF, 70, 70, [&](PetscInt row) {
      return row == 37 ? SparseRow{{row, spoiled}} : SparseRow{{row - 20, 1}, {row, 5}, {row + 1, 1}, {row + 20, 1}};
    });
    const CsrArrays arrays(matrix);
    const kernels::Csr csr{70, arrays.start, arrays.column, arrays.value};
    for (const Schedule::Kind kind : {Schedule::chains, Schedule::plain}) {
      const auto breakdown = kernels::IluValues<double>().factorise({csr, {}, kind}, {csr}, kernels::bestIsa());
      EXPECT_TRUE(breakdown && breakdown->row == 37 &&
                  (breakdown->kind == kernels::Breakdown::smallPivot) == (spoiled == 0));
    }
  }
}

TEST_F(Triangular, RepeatedSlicesAreReadOnce) {
  const Owned<Mat> matrix = stencil(64, 4, {-1, 0, 1}, true);
  const Trial trial(matrix, 0, Schedule::chains, 0);
  trial.check();
  const kernels::PermutedMatrix packed = trial.packedResidual<float>();
  const kernels::SlicedEllpack<float> part = packed.slices<float>();
  EXPECT_GE(std::count_if(part.valueShift, part.valueShift + part.slices, [](auto s) { return s != 0; }), 7);
}

/// Such is the coupling to other ranks on a rank that has none.
TEST_F(Triangular, NothingIsReadOfAMatrixWithoutRows) {
  constexpr int size = 64;
  const kernels::Placement padding{0, size};
  kernels::PermutedMatrix packed({}, padding, padding);
  packed.fill({}, 1, true);
  const std::vector<double> ones(std::size_t{size} * kernels::scalarParts, 1);
  std::vector<double> out(ones.size(), 0);
  packed.multiply<double>({1, 1, ones.data(), ones.data(), out.data(), size, size}, false, kernels::bestIsa());
  EXPECT_EQ(out, ones);
}

TEST_F(Triangular, WideLevelsAreSliced) {
  // Couplings across forty rows make levels with consecutive columns, and scattered ones need gathers.
  for (const bool scattered : {false, true}) {
    const Owned<Mat> matrix = matrixByRows(PETSC_COMM_SELF, 200, 200, [&](PetscInt row) {
      const PetscInt block = row / 40 * 40, partner = scattered ? row * 7 % 40 : row % 40;
      return SparseRow{{row, 3.0 + phase(row)}, {block - 40 + partner, phase(2 * row)}, {row + 40, phase(3 * row)}};
    });
    for (const int fill : {0, 1}) {
      const Trial trial(matrix, scattered ? 0 : fill, Schedule::levels, 0.5 * fill);
      EXPECT_EQ(trial.structure.kind, Schedule::levels);
      trial.check();
    }
  }
}

TEST_F(Triangular, LongRowsAreFoldedAndPadNoOthers) {
  // Five levels of 48 rows. Some rows and columns of each reach all over the others, and the last row is dense.
  constexpr PetscInt level = 48, order = 5 * level + 1;
  const Owned<Mat> matrix = matrixByRows(PETSC_COMM_SELF, order, order, [&](PetscInt row) {
    SparseRow entries{{row, 9.0 + phase(row)}};
    for (PetscInt j = 0; j < order; ++j) {
      const bool isLong = row == order - 1 || (row % 19 == 0 && j % (1 + row % 3) == 0) || j % 67 == 1;
      if (j / level != row / level && (isLong || std::abs(j - row) == level))
        entries.emplace_back(j, phase(row + 3 * j) / 5.0);
    }
    return entries;
  });
  for (const PetscReal compensation : {0.0, 0.5}) {
    const Trial trial(matrix, 0, Schedule::levels, compensation);
    const kernels::IluStructure &structure = trial.structure;
    const kernels::FactorLayout transposed = structure.transposed();
    EXPECT_EQ(structure.kind, Schedule::levels);
    EXPECT_LT(structure.lower.slots() + structure.upper.slots(), 1.5 * structure.entries);
    EXPECT_LT(transposed.lower.slots() + transposed.upper.slots(), 1.5 * structure.entries);
    trial.check();
  }
}

TEST_F(Triangular, NarrowLevelsTakeThePlainLoop) {
  const Owned<Mat> grid = stencil(6, 9, {-1, 0}, false);
  const Owned<Mat> scattered = randomMatrix(70, 3, Pattern::unsymmetric, PETSC_COMM_SELF);
  for (Mat matrix : {grid.get(), scattered.get()})
    for (const int fill : {0, 1, 3, 100}) {
      const Trial trial(matrix, fill, Schedule::chains, 0);
      EXPECT_EQ(trial.structure.kind, Schedule::plain);
      trial.check();
    }
}

TEST_F(Triangular, AMissingDiagonalIsFilledIn) {
  const Owned<Mat> matrix = matrixByRows(PETSC_COMM_SELF, 41, 41, [](PetscInt row) {
    SparseRow entries{{row - 1, 1}, {row + 1, -2}};
    if (row % 2 == 0) entries.emplace_back(row, 3);
    return entries;
  });
  Trial(matrix, 0, Schedule::chains, 0).check();
}

} // namespace

} // namespace splitkit::test
