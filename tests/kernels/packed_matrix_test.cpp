#include "kernels/matrix_packer.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <limits>
#include <map>
#include <random>

namespace splitkit::kernels {
namespace {

constexpr int order = 20 * sliceRows;
using Rows = std::vector<std::map<int, double>>;

Rows stencilRows(bool constant) {
  std::mt19937 random(1);
  Rows rows(order);
  for (int i = 0; i < order; ++i)
    for (const int offset : {-37, -1, 0, 1, 37})
      if (i + offset >= 0 && i + offset < order) rows[i][i + offset] = constant ? offset + 0.5 : random() * 0x1p-31 - 1;
  return rows;
}

/// Empty rows, short ones, and a few that are far longer than their neighbours.
Rows scatteredRows(unsigned seed) {
  std::mt19937 random(seed);
  Rows rows(order);
  for (auto &row : rows)
    for (unsigned k = random() % 29 == 0 ? 150 : random() % 9; k > 0; --k)
      row[random() % order] = random() * 0x1p-31 - 1;
  return rows;
}

template <class Coefficient>
PackedMatrix<Coefficient> packed(const Rows &rows, MatrixPacker<Coefficient> &packer) {
  for (int first = 0; first < order; first += sliceRows) {
    std::vector<std::int32_t> columns;
    std::vector<double> values;
    SliceEntries entries{};
    for (int lane = 0; lane < sliceRows; ++lane) {
      for (const auto &[column, value] : rows[first + lane]) {
        columns.push_back(column);
        values.push_back(value);
      }
      entries.start[lane + 1] = static_cast<int>(columns.size());
    }
    entries.column = columns.data();
    entries.value = values.data();
    const Region region = first % 3 == 0 ? Region::boundary : Region::interior;
    if (!packer.addAsBefore(first, region, values.data(), entries.count())) packer.add(first, region, entries);
  }
  return packer.finish();
}

template <class Coefficient>
PackedMatrix<Coefficient> packed(const Rows &rows) {
  MatrixPacker<Coefficient> packer(0);
  return packed(rows, packer);
}

template <class Coefficient, class Value>
void expectStepMatchesRows(const Rows &rows, const PackedMatrix<Coefficient> &matrix) {
  std::vector<Value> padded(order + 2 * sliceRows), rhs(order), previous(order);
  Value *x = padded.data() + sliceRows;
  for (int i = 0; i < order; ++i) {
    x[i] = std::sin(i);
    rhs[i] = std::cos(3 * i);
    previous[i] = std::sin(7 * i);
  }
  for (const Isa isa : {Isa::portable, Isa::avx2, Isa::avx512}) {
    if (isa > bestIsa()) break;
    std::vector<Value> out = previous;
    for (const Region region : {Region::interior, Region::boundary})
      matrix.step(region, Step<Value>{{0.5, -2, 0.25, 3}, x, out.data(), rhs.data(), out.data()}, isa);
    for (int i = 0; i < order; ++i) {
      long double expected = -2.0L * x[i] + 0.25L * previous[i] + 3.0L * rhs[i];
      for (const auto &[column, value] : rows[i]) expected += 0.5L * static_cast<Coefficient>(value) * x[column];
      ASSERT_NEAR(out[i], expected, 100 * std::numeric_limits<Value>::epsilon()) << nameOf(isa) << ", row " << i;
    }
  }
}

void expectAllPrecisionsMatch(const Rows &rows) {
  expectStepMatchesRows<float, float>(rows, packed<float>(rows));
  expectStepMatchesRows<float, double>(rows, packed<float>(rows));
  expectStepMatchesRows<double, double>(rows, packed<double>(rows));
}

TEST(PackedMatrix, EveryInstructionSetMultipliesStencils) {
  expectAllPrecisionsMatch(stencilRows(false));
  expectAllPrecisionsMatch(stencilRows(true));
}

TEST(PackedMatrix, EveryInstructionSetMultipliesScatteredRows) {
  for (unsigned seed = 0; seed < 10; ++seed) expectAllPrecisionsMatch(scatteredRows(seed));
}

TEST(PackedMatrix, StencilsNeedNoGathersAndRepeatedSlicesNoStorage) {
  const PackedSummary varying = packed<float>(stencilRows(false)).summary();
  EXPECT_EQ(varying.gatheredSlices, 0U);
  EXPECT_LT(2 * packed<float>(stencilRows(true)).summary().bytes, varying.bytes);
}

TEST(PackedMatrix, RestartsGiveWhatANewPackerGives) {
  // Each step keeps the pattern. Slices stop and start being equal, lose and regain entries, and change their format.
  const auto with = [](Rows rows, const std::function<bool(int, int)> &isZero) {
    const Rows scattered = scatteredRows(3);
    for (int i = 0; i < order; ++i) {
      rows[i].insert(scattered[i].begin(), scattered[i].end());
      for (auto &[column, value] : rows[i]) value = isZero(i, column - i) ? 0 : value;
    }
    return rows;
  };
  const auto offStencil = [](int, int offset) { return std::abs(offset) > 1 && std::abs(offset) != 37; };
  const Rows constant = with(stencilRows(true), offStencil), varying = with(stencilRows(false), offStencil);
  const Rows gaps = with(varying, [](int row, int offset) { return offset == 1 && row % 50 == 0; });
  const Rows diagonal = with(varying, [](int, int offset) { return offset != 0; });
  const Rows everything = with(stencilRows(false), [](int, int) { return false; });
  MatrixPacker<double> packer(0);
  for (const Rows *rows :
       {&constant, &varying, &constant, &gaps, &varying, &diagonal, &varying, &everything, &constant}) {
    PackedMatrix<double> matrix = packed(*rows, packer);
    expectStepMatchesRows<double, double>(*rows, matrix);
    const PackedSummary again = matrix.summary(), fresh = packed<double>(*rows).summary();
    EXPECT_EQ(std::tie(again.nonzeros, again.gatheredSlices, again.bytes),
              std::tie(fresh.nonzeros, fresh.gatheredSlices, fresh.bytes));
    packer.restart(std::move(matrix));
  }
}

TEST(PackedMatrix, LongRowsDoNotPadTheirNeighbours) {
  const PackedSummary summary = packed<float>(scatteredRows(1)).summary();
  EXPECT_EQ(summary.gatheredSlices, summary.slices);
  EXPECT_LT(summary.bytes, 1.5 * summary.nonzeros * (sizeof(float) + sizeof(std::int32_t)));
}

TEST(PackedMatrix, LeavesTheFloatingPointModeAlone) {
  expectStepMatchesRows<float, float>(stencilRows(true), packed<float>(stencilRows(true)));
  volatile float smallest = std::numeric_limits<float>::min();
  EXPECT_GT(smallest / 4, 0);
}

} // namespace
} // namespace splitkit::kernels
