#include "kernels/renumbering.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <random>

namespace splitkit::kernels {
namespace {

using RowMaps = std::vector<std::map<int, double>>;

struct StoredRows {
  explicit StoredRows(const RowMaps &rows) {
    for (const auto &row : rows) {
      for (const auto &[j, entry] : row) {
        column.push_back(j);
        value.emplace_back(entry);
      }
      start.push_back(static_cast<PetscInt>(column.size()));
    }
  }

  Csr csr() const { return {static_cast<int>(start.size()) - 1, start.data(), column.data(), value.data()}; }

  std::vector<PetscInt> start{0}, column;
  std::vector<PetscScalar> value;
};

std::vector<int> numbersUpTo(int count, unsigned shuffleSeed) {
  std::vector<int> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  if (shuffleSeed != 0) std::shuffle(numbers.begin(), numbers.end(), std::mt19937(shuffleSeed));
  return numbers;
}

constexpr int cubeSide = 24, cubePoints = cubeSide * cubeSide * cubeSide;

/// Upwind differences for a flow that enters at point zero.
StoredRows upwindCube(const std::vector<int> &numberOf) {
  RowMaps rows(cubePoints);
  for (int point = 0; point < cubePoints; ++point) {
    auto &row = rows[numberOf[point]] = {{numberOf[point], 9}};
    for (const int stride : {1, cubeSide, cubeSide * cubeSide}) {
      if (point / stride % cubeSide > 0) row[numberOf[point - stride]] = -2;
      if (point / stride % cubeSide < cubeSide - 1) row[numberOf[point + stride]] = -1;
    }
  }
  return StoredRows(rows);
}

void expectPermutation(const Renumbering &order, int rows) {
  ASSERT_EQ(order.rowAt.size(), static_cast<std::size_t>(rows));
  for (int row = 0; row < rows; ++row) ASSERT_EQ(order.rowAt.at(order.positionOf[row]), row);
}

TEST(Renumbering, LeavesAGridAlone) {
  const StoredRows cube = upwindCube(numbersUpTo(cubePoints, 0));
  EXPECT_TRUE(numberForProducts(cube.csr(), nullptr).empty());
  EXPECT_TRUE(numberForElimination(cube.csr()).empty());
  EXPECT_TRUE(numberForElimination(StoredRows({}).csr()).empty());
}

TEST(Renumbering, PermutesAnyPattern) {
  // With empty rows, long ones, many components and no symmetry.
  for (unsigned seed = 1; seed <= 20; ++seed) {
    std::mt19937 random(seed);
    RowMaps rows(50 + random() % 700);
    for (auto &row : rows)
      for (unsigned k = random() % 97 == 0 ? 400 : random() % 6; k > 0; --k) row[random() % rows.size()] = 1;
    const StoredRows matrix(rows);
    expectPermutation(numberForProducts(matrix.csr(), matrix.start.data()), matrix.csr().rows);
    expectPermutation(numberForElimination(matrix.csr()), matrix.csr().rows);
  }
}

TEST(Renumbering, MakesABandOfAMeshOnly) {
  const StoredRows cube = upwindCube(numbersUpTo(cubePoints, 1));
  EXPECT_TRUE(makesBand(cube.csr(), numberForElimination(cube.csr())));
  std::mt19937 random(1);
  RowMaps rows(5000);
  for (auto &row : rows)
    for (int k = 0; k < 8; ++k) row[random() % rows.size()] = 1;
  const StoredRows network(rows);
  EXPECT_FALSE(makesBand(network.csr(), numberForElimination(network.csr())));
}

TEST(Renumbering, EliminationFollowsTheFlow) {
  for (unsigned seed = 1; seed <= 3; ++seed) {
    const std::vector<int> numberOf = numbersUpTo(cubePoints, seed);
    const StoredRows cube = upwindCube(numberOf);
    const Renumbering order = numberForElimination(cube.csr());
    const double earlier = order.rowAt[0] == numberOf[0] ? -2 : -1;
    for (int row = 0; row < cubePoints; ++row)
      for (PetscInt k = cube.start[row]; k < cube.start[row + 1]; ++k) {
        const int distance = order.positionOf[row] - order.positionOf[cube.column[k]];
        ASSERT_EQ(distance > 0, cube.value[k] == earlier);
        ASSERT_LT(std::abs(distance), cubeSide * cubeSide);
      }
  }
}

TEST(Renumbering, EliminationKeepsADownwindOrder) {
  std::mt19937 random(1);
  RowMaps rows(2000);
  for (int row = 1; row < 2000; ++row)
    for (int k = 0; k < 3; ++k) {
      const int upstream = static_cast<int>(random() % row);
      rows[row][upstream] = -1;
      rows[upstream][row] = -0.05;
    }
  const StoredRows matrix(rows);
  EXPECT_TRUE(numberForElimination(matrix.csr()).empty());
  EXPECT_FALSE(numberForProducts(matrix.csr(), nullptr).empty());
}

TEST(Renumbering, SlicesOfUnequalRowsNeedLittlePadding) {
  std::mt19937 random(1);
  RowMaps rows(4096);
  for (auto &row : rows)
    for (unsigned k = 4 + random() % 12; k > 0; --k) row[random() % rows.size()] = 1;
  const StoredRows matrix(rows);
  const Renumbering order = numberForProducts(matrix.csr(), nullptr);
  PetscInt slots = 0;
  for (std::size_t first = 0; first < rows.size(); first += 16) {
    PetscInt width = 0;
    for (int lane = 0; lane < 16; ++lane) width = std::max(width, matrix.csr().length(order.rowAt[first + lane]));
    slots += 16 * width;
  }
  EXPECT_LT(slots, 1.06 * matrix.start.back());
}

} // namespace
} // namespace splitkit::kernels
