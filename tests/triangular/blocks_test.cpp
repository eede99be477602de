// ILU by blocks, the orders of elimination and the packed matrix, against dense algebra.
#include "kernels/flow_order.hpp"
#include "solvers/ilu/packed_ilu.hpp"
#include "solvers/packed/packed_aij.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"
#include "triangular/dense_ilu.hpp"

#include <numeric>

namespace splitkit::test {

namespace {

PetscScalar wave(double angle) {
  PetscScalar value = 0;
  const double parts[]{std::sin(angle * angle), std::cos(3 * angle)};
  std::copy_n(parts, planeCount, reinterpret_cast<double *>(&value));
  return value;
}

/// Dense blocks on an irregular graph. With `exchanged`, the large entries of a diagonal block lie off its diagonal.
Owned<Mat> blockMatrix(MPI_Comm comm, int nodes, int size, bool exchanged = false) {
  return matrixByRows(comm, nodes * size, nodes * size, [=](PetscInt row) {
    const PetscInt node = row / size;
    SparseRow entries{{node * size + (row + (exchanged ? 1 : 0)) % size, 8.0 * size}};
    for (const PetscInt other : {node, node - 1, node + 1, node * 5 % nodes, node - 4 - node % 3})
      for (PetscInt j = 0; j < size && other >= 0; ++j)
        entries.emplace_back(other * size + j,
                             exchanged && other * size + j == row ? 0 : wave(row + 0.37 * (other * size + j)));
    return entries;
  });
}

kernels::Renumbering scrambled(int count) {
  kernels::Renumbering order;
  for (int k = 0; k < count; ++k) order.rowAt.push_back(k * 7 % count);
  order.findPositions();
  return order;
}

template <class Value>
Dense denseInverse(PackedIlu &ilu, Op op) {
  const PlaneLayout &layout = ilu.layout();
  PackedVectors<Value> vectors;
  vectors.reserve(layout, 2);
  Dense inverse(layout.rows, layout.rows);
  for (int j = 0; j < layout.rows; ++j) {
    vectors[0][layout.positionOf(j)] = 1;
    ilu.solve(vectors[0], vectors[1], op);
    vectors[0][layout.positionOf(j)] = 0;
    for (int i = 0; i < layout.rows; ++i)
      inverse(i, j) = ilu.scale() * kernels::readNumber<PetscReal>(vectors[1] + layout.positionOf(i), layout.stride);
  }
  return inverse;
}

void expectFactors(Mat matrix, const kernels::IluPattern &pattern, const IluVariant &variant, const Dense &expected) {
  const CsrArrays arrays(matrix);
  for (const kernels::Isa isa : {kernels::Isa::portable, kernels::Isa::avx2, kernels::Isa::avx512}) {
    if (isa > kernels::bestIsa()) continue;
    PackedIlu ilu(arrays.csr(), pattern, isa);
    SCOPED_TRACE(ilu.description());
    ASSERT_FALSE(ilu.factorise(arrays.csr(), RowNorms(arrays.csr()), variant, {}));
    EXPECT_LT(relativeDistance(denseInverse<float>(ilu, Op::plain), expected), 3e-6);
    EXPECT_LT(relativeDistance(denseInverse<double>(ilu, Op::plain), expected), 3e-6);
    ASSERT_FALSE(ilu.factorise(arrays.csr(), RowNorms(arrays.csr()), variant,
                               {Usage::fixedOperator, SPLITKIT_PRECISION_DOUBLE}));
    EXPECT_LT(relativeDistance(denseInverse<double>(ilu, Op::plain), expected), 1e-13);
    EXPECT_LT(relativeDistance(denseInverse<double>(ilu, Op::transposed), expected.transpose()), 1e-13);
  }
}

TEST(PackedIlu, BlocksOfEverySizeInAnyOrderGiveTheScalarFactors) {
  constexpr int nodes = 13;
  for (int size = 1; size <= kernels::largestBlock; ++size)
    for (const int fill : {0, 1}) {
      const Owned<Mat> matrix = blockMatrix(PETSC_COMM_SELF, nodes, size);
      EXPECT_EQ(kernels::denseBlockSize(CsrArrays(matrix).csr(), 1), size);
      const kernels::Renumbering order = fill == size % 2 ? scrambled(nodes) : kernels::Renumbering{};
      std::vector<PetscInt> rows, back;
      for (int i = 0; i < nodes * size; ++i) {
        rows.push_back(order.empty() ? i : order.rowAt[i / size] * size + i % size);
        back.push_back(order.empty() ? i : order.positionOf[i / size] * size + i % size);
      }
      expectFactors(matrix, {fill, size, order}, {},
                    denseIlu(Dense::of(matrix).submatrix(rows, rows), fill).inverse().submatrix(back, back));
    }
}

TEST(PackedIlu, BlockPivotsPassZerosOnTheDiagonal) {
  const Owned<Mat> matrix = blockMatrix(PETSC_COMM_SELF, 9, 3, true);
  expectFactors(matrix, {9, 3}, {}, Dense::of(matrix).inverse());
}

TEST(PackedIlu, StrengtheningRaisesOnlyWeakDiagonalEntries) {
  const auto withDiagonal = [](PetscReal weak) {
    return matrixByRows(PETSC_COMM_SELF, 40, 40, [=](PetscInt row) {
      return SparseRow{{(row + 39) % 40, -1}, {row, row % 2 == 0 ? 5 : -weak}, {(row + 3) % 40, 3}};
    });
  };
  expectFactors(withDiagonal(0.01), {}, {0, 0.5}, denseIlu(Dense::of(withDiagonal(2)), 0).inverse());
}

TEST(FlowOrder, MakesAnUpwindSchemeTriangular) {
  constexpr int count = 101;
  const kernels::Renumbering along = scrambled(count);
  const Owned<Mat> matrix = matrixByRows(PETSC_COMM_SELF, count, count, [&](PetscInt row) {
    SparseRow entries{{row, 3}};
    for (const int back : {1, 9})
      if (along.positionOf[row] >= back) entries.emplace_back(along.rowAt[along.positionOf[row] - back], -1);
    return entries;
  });
  const CsrArrays arrays(matrix);
  EXPECT_EQ(kernels::FlowSample(arrays.csr(), 1).oneWay, 1);
  expectFactors(matrix, {0, 1, kernels::numberDownwind(arrays.csr(), 1, true)}, {}, Dense::of(matrix).inverse());
}

/// With gaps, so that the positions lie further apart than 16 bits reach.
struct SpreadLayout {
  SpreadLayout(PetscInt count, int blockSize, int gap) : positions(count) {
    for (int i = 0; i < count; ++i)
      positions[i] = (gap < 0 ? i : (count / blockSize - 1 - i / blockSize) * (gap + 1) * blockSize + i % blockSize) +
                     5 * blockSize;
    layout = PlaneLayout({static_cast<int>(count),
                          kernels::wholeSlices(static_cast<int>(count) * (std::max(gap, 0) + 1) + 5 * blockSize),
                          positions.data(), blockSize});
  }
  std::vector<std::int32_t> positions;
  PlaneLayout layout;
};

template <class Value>
void expectProducts(Mat matrix, int blockSize, int gap, const std::string &format) {
  PetscInt rows = 0, columns = 0;
  SkCall(MatGetLocalSize(matrix, &rows, &columns));
  const SpreadLayout ofRows(rows, blockSize, std::min(gap, 1)), ofColumns(columns, blockSize, gap);
  PackedAij packed(matrix, ofRows.layout, ofColumns.layout);
  packed.fill(matrix, 8, std::is_same_v<Value, double>);
  if (rankCount(commOf(matrix)) == 1) {
    EXPECT_EQ(packed.format(), format);
  }
  for (const Op op : {Op::plain, Op::transposed}) {
    Owned<Vec> x, y;
    SkCall(MatCreateVecs(matrix, (op == Op::plain ? x : y).out(), (op == Op::plain ? y : x).out()));
    fillSeeded(x, 1);
    fillSeeded(y, 2);
    PackedVectors<Value> in, out;
    in.reserve((op == Op::plain ? ofColumns : ofRows).layout, 1);
    out.reserve((op == Op::plain ? ofRows : ofColumns).layout, 1);
    in.load(x, {}, in[0]);
    out.load(y, {}, out[0]);
    packed.multiply<Value>(-2, in[0], 3, out[0], out[0], op);

    const Owned<Vec> expected = vectorLike(y);
    SkCall((op == Op::plain ? MatMult : MatMultTranspose)(matrix, x, expected));
    SkCall(VecAXPBY(expected, 3, -2, y));
    out.store(out[0], {}, y);
    SkCall(VecAXPY(y, -1, expected));
    EXPECT_LT(normOf(y), 30 * std::numeric_limits<Value>::epsilon() * normOf(expected)) << format;
  }
}

TEST(PackedAij, MultipliesLikePetscInEveryFormat) {
  const Owned<Mat> grid = matrixByRows(200, [](PetscInt row) {
    return SparseRow{{row - 20, wave(row)}, {row - 1, 1}, {row + 1, wave(-row)}};
  });
  const Owned<Mat> wide = matrixByRows(PETSC_COMM_WORLD, 50, 130, [](PetscInt row) {
    return SparseRow{{row * 17 % 130, wave(row)}, {row * row % 130, 2}};
  });
  const Owned<Mat> arrow = matrixByRows(300, [](PetscInt row) {
    SparseRow entries{{row * row % 300, 1}};
    for (PetscInt j = 0; j < 300 && row == 7; ++j) entries.emplace_back(j, wave(j));
    return entries;
  });
  for (const std::string isa : {"portable", "avx2", "avx512"}) {
    const ScopedOptions options("-splitkit_isa " + isa);
    const auto expect = [](Mat matrix, int blockSize, int gap, const char *format) {
      expectProducts<float>(matrix, blockSize, gap, format);
      expectProducts<double>(matrix, blockSize, gap, format);
    };
    expect(grid, 1, -1, "diagonals");
    expect(wide, 1, 0, "gathered slices");
    expect(wide, 1, 2000, "gathered slices");
    expect(arrow, 1, 0, "plain rows");
    for (int size = 2; size <= kernels::largestBlock; ++size)
      expect(blockMatrix(PETSC_COMM_WORLD, 18, size), size, 1, "dense blocks");
  }
}

} // namespace

} // namespace splitkit::test
