// Panels against the same work on each of their columns.
#include "kernels/panels.hpp"
#include "kernels/plain_planes.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <limits>
#include <random>
#include <vector>

namespace splitkit::kernels {
namespace {

constexpr int panelSize = 1040, panelStride = panelSize + 32, panelPlane = panelStride * panelColumns;

template <class Value>
std::vector<Value> randomPlanes(int columns, unsigned seed) {
  std::mt19937 random(seed);
  std::vector<Value> planes(scalarParts * panelStride * columns);
  for (Value &value : planes) value = random() * 0x1p-31 - 1;
  return planes;
}

template <class Value>
PetscScalar entryOf(const std::vector<Value> &panel, int position, int column) {
  return readNumber<PetscReal>(&panel[position * panelColumns + column], panelPlane);
}

template <class Value>
void expectColumnsMove(Isa isa) {
  constexpr int absent = 5;
  std::vector<std::vector<Value>> given, returned;
  std::array<const Value *, panelColumns> from{};
  std::array<Value *, panelColumns> to{};
  for (int c = 0; c < panelColumns; ++c) {
    from[c] = given.emplace_back(randomPlanes<Value>(1, c)).data();
    to[c] = returned.emplace_back(given[c].size(), 7).data();
  }
  from[absent] = to[absent] = nullptr;
  std::vector<Value> panel(scalarParts * panelPlane, 7);
  interleave(from.data(), panel.data(), panelSize, panelStride, isa);
  separate(panel.data(), to.data(), panelSize, panelStride, isa);
  for (int c = 0; c < panelColumns; ++c)
    for (int at = 0; at < scalarParts * panelStride; ++at) {
      const bool inside = at % panelStride < panelSize;
      ASSERT_EQ(panel[at * panelColumns + c], !inside ? 7 : c == absent ? 0 : given[c][at]);
      ASSERT_EQ(returned[c][at], inside && c != absent ? given[c][at] : 7);
    }
}

template <class Value>
void expectArithmeticByColumn(Isa isa) {
  constexpr double epsilon = std::numeric_limits<Value>::epsilon();
  const std::vector<Value> x = randomPlanes<Value>(panelColumns, 1), y = randomPlanes<Value>(panelColumns, 2);
  ColumnScalars a, b;
  for (int c = 0; c < panelColumns; ++c) a[c] = entryOf(x, c, 0), b[c] = entryOf(y, c, 0);
  std::vector<Value> z = y;
  combineColumns(a, z.data(), b, x.data(), panelSize, panelStride, isa);
  const ColumnScalars dots = columnDots(x.data(), y.data(), panelSize, panelStride, isa);
  for (int c = 0; c < panelColumns; ++c) {
    PetscScalar dot = 0;
    for (int i = 0; i < panelSize; ++i) {
      dot += PetscConj(entryOf(x, i, c)) * entryOf(y, i, c);
      ASSERT_LT(std::abs(entryOf(z, i, c) - a[c] * entryOf(y, i, c) - b[c] * entryOf(x, i, c)), 8 * epsilon);
    }
    EXPECT_LT(std::abs(dots[c] - dot), panelSize * epsilon);
    EXPECT_EQ(entryOf(z, panelSize, c), entryOf(y, panelSize, c));
  }
}

TEST(Panels, VectorsBecomeColumnsAndComeBack) {
  for (const Isa isa : {Isa::portable, bestIsa()}) {
    expectColumnsMove<float>(isa);
    expectColumnsMove<double>(isa);
  }
}

TEST(Panels, EachColumnHasItsOwnFactorsAndInnerProduct) {
  for (const Isa isa : {Isa::portable, bestIsa()}) {
    expectArithmeticByColumn<float>(isa);
    expectArithmeticByColumn<double>(isa);
  }
}

TEST(Panels, LongSumsKeepTheirDigits) {
  constexpr int size = 1 << 17;
  const std::vector<float> tenths(std::size_t{scalarParts} * size * panelColumns, 0.1F);
  for (const PetscScalar dot : columnDots(tenths.data(), tenths.data(), size, size, bestIsa()))
    EXPECT_NEAR(PetscRealPart(dot) / (0.01 * scalarParts * size), 1, 2e-6);
}

} // namespace
} // namespace splitkit::kernels
