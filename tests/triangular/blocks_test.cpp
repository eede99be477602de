// ILU by blocks, the orders of elimination and the packed matrix, against dense algebra.
#include "kernels/flow_order.hpp"
#include "solvers/ilu/ilu_solver.hpp"
#include "solvers/packed/packed_aij.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"
#include "triangular/dense_ilu.hpp"
#include "triangular/packed_columns.hpp"

#include <cfloat>
#include <numeric>

namespace splitkit::test {

namespace {

PetscScalar wave(double angle) {
  PetscScalar value = 0;
  const double parts[]{std::sin(angle * angle), std::cos(3 * angle)};
  std::copy_n(parts, planeCount, reinterpret_cast<double *>(&value));
  return value;
}

/// Some consecutive rows of a matrix without structure.
Dense waves(PetscInt first, PetscInt rows, int columns) {
  Dense part(rows, columns);
  for (PetscInt i = 0; i < rows; ++i)
    for (int c = 0; c < columns; ++c) part(i, c) = wave(first + i + 0.41 * c);
  return part;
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

/// The real form of such a matrix, whose blocks are twice as large.
Owned<Mat> pairedMatrix(MPI_Comm comm, int nodes, int size) {
  return matrixByRows(comm, nodes * size, nodes * size, [=](PetscInt row) {
    const PetscInt node = row / size, part = row % 2, point = row / 2;
    SparseRow entries{{row, 8.0 * size}};
    for (const PetscInt other : {node, node - 1, node + 1, node * 5 % nodes})
      for (PetscInt j = other * size; j < (other + 1) * size && other >= 0; j += 2) {
        entries.emplace_back(j + part, std::sin(point + 0.37 * j));
        entries.emplace_back(j + 1 - part, (2 * part - 1) * std::cos(point * j));
      }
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
Dense denseInverse(PackedIlu &ilu, Op op, int columns) {
  const int rows = ilu.layout().rows;
  PackedColumns<Value> r(ilu.layout(), columns), z(ilu.layout(), columns);
  Dense inverse(rows, rows);
  for (int first = 0; first < rows; first += columns) {
    const int count = std::min(columns, rows - first);
    Dense units(rows, columns);
    for (int c = 0; c < count; ++c) units(first + c, c) = ilu.scale();
    r.set(units);
    ilu.solve(r.data(), z.data(), op, 1, 1, columns);
    const Dense solved = z.dense();
    for (int c = 0; c < count; ++c)
      for (int i = 0; i < rows; ++i) inverse(i, first + c) = solved(i, c);
  }
  return inverse;
}

template <class Value>
void expectInverse(PackedIlu &ilu, const Dense &expected, PetscReal tolerance) {
  for (const int columns : {1, kernels::panelColumns}) {
    EXPECT_LT(relativeDistance(denseInverse<Value>(ilu, Op::plain, columns), expected), tolerance) << columns;
    EXPECT_LT(relativeDistance(denseInverse<Value>(ilu, Op::transposed, columns), expected.transpose()), tolerance)
        << columns;
  }
}

void expectFactors(Mat matrix, const kernels::IluPattern &pattern, const IluVariant &variant, const Dense &expected) {
  const CsrArrays arrays(matrix);
  for (const kernels::Isa isa : {kernels::Isa::portable, kernels::Isa::avx2, kernels::Isa::avx512}) {
    if (isa > kernels::bestIsa()) continue;
    PackedIlu ilu(arrays.csr(), pattern, isa);
    SCOPED_TRACE(ilu.description());
    ASSERT_FALSE(ilu.factorise(arrays.csr(), RowNorms(arrays.csr()), variant, {}));
    expectInverse<float>(ilu, expected, 3e-6);
    expectInverse<double>(ilu, expected, 3e-6);
    ASSERT_FALSE(ilu.factorise(arrays.csr(), RowNorms(arrays.csr()), variant,
                               {Usage::fixedOperator, SPLITKIT_PRECISION_DOUBLE}));
    expectInverse<double>(ilu, expected, 1e-13);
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

TEST(PackedIlu, BlocksOfARealFormAreStoredByHalves) {
  for (const int size : {2, 4, 6}) {
    const Owned<Mat> matrix = pairedMatrix(PETSC_COMM_SELF, 13, size);
    expectFactors(matrix, {0, size}, {}, denseIlu(Dense::of(matrix), 0).inverse());

    const CsrArrays arrays(matrix);
    PackedIlu ilu(arrays.csr(), {0, size});
    const auto bytesOfFactors = [&] {
      EXPECT_FALSE(ilu.factorise(arrays.csr(), RowNorms(arrays.csr()), {}, {}));
      return ilu.bytes();
    };
    const double paired = bytesOfFactors();
    const_cast<PetscScalar &>(arrays.value[0]) *= 1.01;
    EXPECT_EQ(bytesOfFactors() - paired, complexBuild ? 0 : arrays.nonzeros() / 2 * sizeof(float));
  }
}

TEST(PackedIlu, CompensatedBlocksKeepTheSumsOfEachField) {
  constexpr int nodes = 13;
  for (const int size : {2, 3}) {
    const Owned<Mat> matrix = blockMatrix(PETSC_COMM_SELF, nodes, size);
    const CsrArrays arrays(matrix);
    Dense constants(nodes * size, size);
    for (int row = 0; row < nodes * size; ++row) constants(row, row % size) = 1;
    const auto errorWith = [&](PetscReal compensation) {
      PackedIlu ilu(arrays.csr(), {0, size});
      EXPECT_FALSE(ilu.factorise(arrays.csr(), RowNorms(arrays.csr()), {compensation},
                                 {Usage::flexible, SPLITKIT_PRECISION_DOUBLE}));
      return relativeDistance(denseInverse<double>(ilu, Op::plain, 1) * (Dense::of(matrix) * constants), constants);
    };
    EXPECT_GT(errorWith(0), 1e-4);
    EXPECT_LT(errorWith(1), 1e-14);
  }
}

/// Factorises the matrix first.
void expectTwoSweeps(PackedIlu &ilu, Mat matrix) {
  constexpr PetscReal omega = 0.75;
  const CsrArrays arrays(matrix);
  ASSERT_FALSE(ilu.factorise(arrays.csr(), RowNorms(arrays.csr()), {}, {}));
  ilu.setResidualMatrix(arrays.csr());
  const Dense a = Dense::of(matrix), b = denseIlu(a, 0).inverse(), twice = b + b - omega * (b * a * b);
  for (const Op op : {Op::plain, Op::transposed})
    for (const int columns : {1, kernels::panelColumns}) {
      PackedColumns<double> r(ilu.layout(), columns), z(ilu.layout(), columns);
      r.set(waves(0, a.rows(), columns));
      ilu.solve(r.data(), z.data(), op, 2, omega, columns);
      EXPECT_LT(relativeDistance(z.dense() * ilu.scale(), (op == Op::plain ? twice : twice.transpose()) * r.dense()),
                1e-6);
    }
}

TEST(PackedIlu, SeveralSweepsWorkByBlocks) {
  const Owned<Mat> matrix = blockMatrix(PETSC_COMM_SELF, 13, 2);
  PackedIlu ilu(CsrArrays(matrix).csr(), {0, 2});
  expectTwoSweeps(ilu, matrix);
}

TEST(PackedIlu, ManyUnevenRowsGiveTheFactorsOfPetsc) {
  constexpr int rows = 40000;
  const Owned<Mat> matrix = matrixByRows(PETSC_COMM_SELF, rows, rows, [](PetscInt row) {
    SparseRow entries{{row, 9}, {row % 50 == 0 ? row : row - 1, 1}, {row + 1, -1}};
    for (PetscInt k = 1; k <= row * 7 % 11 / 2; ++k)
      entries.emplace_back(row + (row * k % 3 - 1) * (1 + (row + 5 * k) % 23), wave(row + k));
    return entries;
  });
  const CsrArrays arrays(matrix);
  Owned<PC> reference;
  SkCall(PCCreate(PETSC_COMM_SELF, reference.out()));
  SkCall(PCSetType(reference, PCILU));
  SkCall(PCSetOperators(reference, matrix, matrix));
  const Owned<Vec> r = vectorFor(matrix), z = vectorLike(r), rest = vectorLike(r), expected = vectorLike(r);
  fillSeeded(r, 1);
  for (const kernels::Isa isa : {kernels::Isa::portable, kernels::bestIsa()}) {
    PackedIlu ilu(arrays.csr(), {}, isa);
    ASSERT_TRUE(contains(ilu.description(), "plain"));
    ASSERT_FALSE(ilu.factorise(arrays.csr(), RowNorms(arrays.csr()), {}, {Usage::flexible, SPLITKIT_PRECISION_DOUBLE}));
    ilu.setResidualMatrix(arrays.csr());
    for (const Op op : {Op::plain, Op::transposed}) {
      const auto apply = op == Op::plain ? PCApply : PCApplyTranspose;
      SkCall(apply(reference, r, expected));
      SkCall((op == Op::plain ? MatMult : MatMultTranspose)(matrix, expected, rest));
      SkCall(VecAYPX(rest, -1, r));
      SkCall(apply(reference, rest, z));
      SkCall(VecAXPY(expected, 1, z));

      PackedColumns<double> in(ilu.layout(), 1), out(ilu.layout(), 1);
      in.set(Dense::of(r.get()));
      ilu.solve(in.data(), out.data(), op, 2);
      EXPECT_LT(relativeDistance(out.dense() * ilu.scale(), Dense::of(expected.get())), 1e-13);
      EXPECT_TRUE(out.hasZeroPadding());
    }
  }
}

TEST(IluLadder, PassesOverStrengtheningsThatRaiseNothing) {
  const Owned<Mat> matrix = matrixByRows(PETSC_COMM_SELF, 9, 9, [](PetscInt row) {
    return SparseRow{{row - 1, -1}, {row, row == 4 ? 0.6 : 3}, {row + 1, -1}};
  });
  const RowNorms norms(CsrArrays(matrix).csr());
  EXPECT_EQ(ilu::strengtheningAfter(0, norms), 0.4);
  EXPECT_EQ(ilu::strengtheningAfter(0.4, norms), 1.05);
  EXPECT_EQ(ilu::strengtheningAfter(1.05, norms), 2);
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

TEST(PackedIlu, SeveralSweepsFollowNewValuesInBothDirections) {
  constexpr int rows = 70;
  const auto matrixAt = [](int time) {
    return matrixByRows(PETSC_COMM_SELF, rows, rows, [=](PetscInt row) {
      return SparseRow{{row - 20, wave(row + time)}, {row - 1, 1}, {row, 6 + time}, {row + 17, wave(time - row)}};
    });
  };
  PackedIlu ilu(CsrArrays(matrixAt(0)).csr(), {});
  for (const int time : {0, 1}) expectTwoSweeps(ilu, matrixAt(time));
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

/// The user's matrix has moved on when the transposes are made.
template <class Value>
void expectProducts(Mat matrix, int blockSize, int gap, const std::string &format) {
  PetscInt firstRow = 0, endRow = 0, firstColumn = 0, endColumn = 0;
  SkCall(MatGetOwnershipRange(matrix, &firstRow, &endRow));
  SkCall(MatGetOwnershipRangeColumn(matrix, &firstColumn, &endColumn));
  const SpreadLayout ofRows(endRow - firstRow, blockSize, std::min(gap, 1)),
      ofColumns(endColumn - firstColumn, blockSize, gap);
  PackedAij packed(matrix, ofRows.layout, ofColumns.layout);
  if (rankCount(commOf(matrix)) == 1) {
    EXPECT_EQ(packed.format(), format);
  }
  for (const bool doubleCoefficients : {false, std::is_same_v<Value, double>}) {
    packed.fill(matrix, 8, doubleCoefficients);
    const Dense a = Dense::of(matrix);
    SkCall(MatScale(matrix, -1));
    for (const Op op : {Op::plain, Op::transposed})
      for (const int columns : {1, kernels::panelColumns}) {
        const bool plain = op == Op::plain;
        PackedColumns<Value> in((plain ? ofColumns : ofRows).layout, columns),
            out((plain ? ofRows : ofColumns).layout, columns);
        const PetscInt first = plain ? firstRow : firstColumn;
        std::vector<PetscInt> owned(out.rows()), all(columns);
        std::iota(owned.begin(), owned.end(), first);
        std::iota(all.begin(), all.end(), 0);
        const Dense product = (plain ? a : a.transpose()) * waves(0, plain ? a.columns() : a.rows(), columns);
        const Dense addend = waves(first + 7, out.rows(), columns);
        in.set(waves(plain ? firstColumn : firstRow, in.rows(), columns));
        out.set(addend);
        packed.multiply<Value>(-2, in.data(), 3, out.data(), out.data(), op, columns);
        EXPECT_LT(relativeDistance(out.dense(), 3 * addend - 2 * product.submatrix(owned, all)),
                  30 * (doubleCoefficients ? DBL_EPSILON : FLT_EPSILON))
            << format << ", " << columns << (plain ? "" : ", transposed");
        EXPECT_TRUE(out.hasZeroPadding());
      }
  }
}

TEST(PackedAij, MultipliesLikePetscInEveryFormat) {
  const Owned<Mat> grid = matrixByRows(
      200, [](PetscInt row) { return SparseRow{{row - 20, wave(row)}, {row - 1, 1}, {row + 1, wave(-row)}}; });
  const Owned<Mat> wide = matrixByRows(PETSC_COMM_WORLD, 50, 130, [](PetscInt row) {
    return SparseRow{{row * 17 % 130, wave(row)}, {row * row % 130, 2}};
  });
  const Owned<Mat> arrow = matrixByRows(300, [](PetscInt row) {
    SparseRow entries{{row * row % 300, 1}};
    for (PetscInt j = 0; j < 300 && row == 7; ++j) entries.emplace_back(j, wave(j));
    return entries;
  });
  // Its transpose has a fold.
  const Owned<Mat> hub = matrixByRows(100, [](PetscInt row) { return SparseRow{{7, wave(row)}}; });
  // One row in each slice is long enough to pad it, and too short to be folded.
  const Owned<Mat> sparse = matrixByRows(160, [](PetscInt row) {
    SparseRow entries;
    for (PetscInt j = 0; j < 5 && row % 16 == 3; ++j) entries.emplace_back((row + 31 * j) % 160, wave(row + j));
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
    expect(hub, 1, 0, "gathered slices");
    expect(arrow, 1, 0, "gathered slices");
    expect(arrow, 1, 300, "gathered slices");
    expect(sparse, 1, 0, "plain rows");
    for (int size = 2; size <= kernels::largestBlock; ++size)
      expect(blockMatrix(PETSC_COMM_WORLD, 18, size), size, 1, "dense blocks");
    for (const int size : {2, 4, 6}) expect(pairedMatrix(PETSC_COMM_WORLD, 18, size), size, 1, "dense blocks");
  }
}

TEST(PackedAij, CountsTheBytesOfAProduct) {
  constexpr int nodes = 18, size = 3;
  const Owned<Mat> matrix = blockMatrix(PETSC_COMM_SELF, nodes, size);
  const CsrArrays arrays(matrix);
  PackedIlu ilu(arrays.csr(), {0, size});
  PackedAij packed(matrix, ilu.layout(), ilu.layout());
  for (const bool doubles : {false, true}) {
    packed.fill(matrix, 1, doubles);
    ASSERT_FALSE(
        ilu.factorise(arrays.csr(), RowNorms(arrays.csr()), {},
                      {Usage::fixedOperator, doubles ? SPLITKIT_PRECISION_DOUBLE : SPLITKIT_PRECISION_SINGLE}));
    const double coefficients = 1.0 * arrays.nonzeros() * planeCount * (doubles ? sizeof(double) : sizeof(float));
    for (const double bytes : {packed.cost().bytes, ilu.bytes()}) {
      EXPECT_GT(bytes, coefficients);
      EXPECT_LT(bytes, 1.25 * coefficients);
    }
  }
}

} // namespace

} // namespace splitkit::test
