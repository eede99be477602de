// Fields in matrices that have no block size and store no zeros, and scalar problems that only resemble such.
#include "matrix/storage/owned_rows.hpp"
#include "matrix/system/system.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"

namespace splitkit::test {
namespace {

using Offset = std::array<int, 3>;

/// The coupling of one field to another at a neighbouring point.
using Stencil = std::function<double(int field, int other, const Offset &offset)>;

constexpr PetscInt side = 12, points = side * side * side;

Owned<Mat> onCube(int fields, bool isInterleaved, const Stencil &stencil) {
  return matrixByRows(fields * points, [=](PetscInt row) {
    const PetscInt point = isInterleaved ? row / fields : row % points;
    SparseRow entries;
    for (int k = 0; k < 27 * fields; ++k) {
      const Offset offset{k % 3 - 1, k / 3 % 3 - 1, k / 9 % 3 - 1};
      const std::array<PetscInt, 3> at{point % side + offset[0], point / side % side + offset[1],
                                       point / side / side + offset[2]};
      const double value = stencil(static_cast<int>(isInterleaved ? row % fields : row / points), k / 27, offset);
      const PetscInt neighbour = at[0] + side * (at[1] + side * at[2]);
      if (value != 0 && std::ranges::min(at) >= 0 && std::ranges::max(at) < side)
        entries.emplace_back(isInterleaved ? fields * neighbour + k / 27 : k / 27 * points + neighbour, value);
    }
    return entries;
  });
}

int distance(const Offset &offset) { return std::abs(offset[0]) + std::abs(offset[1]) + std::abs(offset[2]); }

double secondDifference(int axis, const Offset &offset) {
  return distance(offset) == 0 ? 2 : distance(offset) == 1 && offset[axis] != 0 ? -1 : 0;
}

double laplacian(const Offset &offset) {
  return secondDifference(0, offset) + secondDifference(1, offset) + secondDifference(2, offset);
}

/// Navier's equations by differences. The three rows of a point reach different points.
double solid(int field, int other, const Offset &offset) {
  if (field == other) return laplacian(offset) + 3 * secondDifference(field, offset);
  return distance(offset) == 2 ? -0.75 * offset[field] * offset[other] : 0;
}

/// A chain of reactions with a consistent mass matrix, so that the first species does not see the last.
double species(int field, int other, const Offset &offset) {
  const double mass = std::pow(0.25, distance(offset));
  return field == other ? laplacian(offset) + 0.03 * mass : std::abs(field - other) == 1 ? -0.01 * mass : 0;
}

TEST(HiddenFields, AreFoundWithoutStoredZeros) {
  for (const Stencil &stencil : {Stencil(solid), Stencil(species)})
    for (const bool isInterleaved : {true, false}) {
      if (!isInterleaved && rankCount(PETSC_COMM_WORLD) > 1) continue;
      const Owned<Mat> matrix = onCube(3, isInterleaved, stencil);
      const auto system = System::of(matrix);
      const Fields &fields = system->fields();
      ASSERT_EQ(fields.count, 3) << isInterleaved;
      const OwnedRows owned(matrix);
      PetscInt wrong = 0;
      for (int i = 0; i < owned.count(); ++i) {
        wrong += fields.of(i) != (isInterleaved ? (owned.first + i) % 3 : i / points) ? 1 : 0;
        wrong += fields.nodeOf(i) != (isInterleaved ? i / 3 : i % points) ? 1 : 0;
      }
      EXPECT_EQ(wrong, 0) << isInterleaved;
    }
}

TEST(HiddenFields, KeepTheirNodesInANumberingThatIsOnlyMostlyRegular) {
  // Two fields on a chain. One pair of nodes in twenty-five has the order u, u, v, v.
  constexpr PetscInt nodes = 1200;
  const auto rowOf = [](PetscInt node, PetscInt field) {
    return node % 50 / 2 == 12 ? node / 2 * 4 + 2 * field + node % 2 : 2 * node + field;
  };
  std::vector<SparseRow> rows(2 * nodes);
  for (PetscInt k = 0; k < 2 * nodes; ++k)
    for (PetscInt l = std::max<PetscInt>(k / 2 * 2 - 2, 0); l < std::min(k / 2 * 2 + 4, 2 * nodes); ++l)
      rows[rowOf(k / 2, k % 2)].emplace_back(rowOf(l / 2, l % 2), l == k ? 9 : -1);
  const Owned<Mat> matrix = matrixByRows(2 * nodes, [&](PetscInt row) { return rows[row]; });
  const auto system = System::of(matrix);
  const OwnedRows owned(matrix);
  for (PetscInt node = 24; node < nodes; node += 50)
    for (const PetscInt field : {0, 1})
      if (owned.contains(rowOf(node, field))) {
        EXPECT_EQ(system->fields().of(rowOf(node, field) - owned.first), field) << node;
      }
}

TEST(HiddenFields, GetTheirDenseBlocksBack) {
  const Owned<Mat> matrix = onCube(3, true, species);
  for (const std::string type : {"multisplit", "multilevel"}) {
    const Solver solver(matrix, "-ksp_type refinement -ksp_rtol 1e-8 -pc_type " + type);
    EXPECT_LT(solver.solve().trueResidual, 1e-8) << type;
    EXPECT_TRUE(contains(solver.view(), "blocks")) << solver.view();
    SkCall(MatShift(matrix, 0.1));
    EXPECT_LT(solver.solve().trueResidual, 1e-8) << type;
    EXPECT_LT(solver.solveTranspose().trueResidual, 1e-8) << type;
  }
}

/// Bicubic elements on ten by ten squares. The points inside an edge or a square have the same columns.
Owned<Mat> bicubic() {
  constexpr PetscInt m = 31;
  const auto shareElement = [](PetscInt i, PetscInt j) { return std::max(i, j) <= std::min(i, j) / 3 * 3 + 3; };
  return matrixByRows(m * m, [=](PetscInt row) {
    SparseRow entries;
    for (PetscInt j = 0; j < m * m; ++j)
      if (shareElement(row % m, j % m) && shareElement(row / m, j / m)) entries.emplace_back(j, j == row ? 50 : -1);
    return entries;
  });
}

TEST(HiddenFields, AreNotSeenInAScalarProblem) {
  const auto pureFlow = [](int, int, const Offset &offset) {
    return distance(offset) == 0 ? 1.0 : distance(offset) == 1 ? offset[0] + 0.5 * offset[1] + 0.2 * offset[2] : 0;
  };
  const auto fullStencil = [](int, int, const Offset &offset) { return distance(offset) == 0 ? 26.0 : -1.0; };
  const Owned<Mat> fourthOrder = matrixByRows(points, [](PetscInt row) {
    SparseRow entries{{row, 90}};
    for (const PetscInt stride : {PetscInt{1}, side, side * side})
      for (const PetscInt step : {-2, -1, 1, 2}) entries.emplace_back(row + step * stride, step % 2 == 0 ? 1 : -16);
    return entries;
  });
  EXPECT_EQ(System::of(fourthOrder)->fields().count, 1);
  int k = 0;
  for (const Owned<Mat> &matrix : {onCube(1, true, pureFlow), onCube(1, true, fullStencil), bicubic()})
    EXPECT_EQ(System::of(matrix)->fields().count, 1) << k++;
}

} // namespace
} // namespace splitkit::test
