#include "kernels/panels.hpp"

#include "kernels/panel_row.hpp"
#include "kernels/plain_planes.hpp"

#include <algorithm>

namespace splitkit::kernels {

namespace {

/// A square of numbers, a register for each row.
template <class Value>
struct Tile {
  static constexpr int width = PanelRow<Value>::width;
  using Register = typename PanelRow<Value>::Register;
  Register row[width];

  /// Transposes the square whose rows start at `from(i)` into the one whose rows start at `to(i)`.
  template <class From, class To>
  static void transpose(const From &from, const To &to) {
    Tile tile;
#pragma GCC unroll 8
    for (int i = 0; i < width; ++i) {
      Register loaded;
      std::memcpy(&loaded, from(i), sizeof loaded);
      tile.row[i] = loaded;
    }
    if constexpr (width == 8) {
      tile.template shufflePairs<2, 2, 0, 8, 1, 9, 4, 12, 5, 13>();
      tile.template shufflePairs<1, 2, 0, 8, 1, 9, 4, 12, 5, 13>();
      tile.template shufflePairs<4, 4, 0, 1, 2, 3, 8, 9, 10, 11>();
    } else {
      tile.template shufflePairs<1, 1, 0, 4, 2, 6>();
      tile.template shufflePairs<2, 2, 0, 1, 4, 5>();
    }
#pragma GCC unroll 8
    for (int i = 0; i < width; ++i) {
      const Register stored = tile.row[i];
      std::memcpy(to(i), &stored, sizeof stored);
    }
  }

  /// Of each two rows `distance` apart, the first takes these of their lanes, and the second those `step` further on.
  template <int distance, int step, int... lane>
  void shufflePairs() {
#pragma GCC unroll 8
    for (int i = 0; i < width; ++i) {
      if ((i & distance) != 0) continue;
      const Register a = row[i], b = row[i + distance];
#if defined(__clang__)
      row[i] = __builtin_shufflevector(a, b, lane...);
      row[i + distance] = __builtin_shufflevector(a, b, (lane + step)...);
#else
      using Lanes = decltype(a < b);
      row[i] = __builtin_shuffle(a, b, Lanes{lane...});
      row[i + distance] = __builtin_shuffle(a, b, Lanes{lane...} + step);
#endif
    }
  }
};

/// Calls `move(inVector, inPanel)` for each tile, with functions that say where its rows start in both. The tiles of a
/// null vector all lie in `spare`.
template <class Entry, class PanelEntry, class Move>
void forEachTile(Entry *const *vectors, Entry *spare, PanelEntry *panel, int size, std::ptrdiff_t stride,
                 const Move &move) {
  constexpr int width = Tile<std::remove_const_t<Entry>>::width;
  std::array<Entry *, panelColumns> start;
  std::array<std::ptrdiff_t, panelColumns> mask;
  for (int c = 0; c < panelColumns; ++c) {
    start[c] = vectors[c] ? vectors[c] : spare;
    mask[c] = vectors[c] ? -1 : 0;
  }
  for (int part = 0; part < scalarParts; ++part)
    for (std::ptrdiff_t at = part * stride; at < part * stride + size; at += width)
      for (int first = 0; first < panelColumns; first += width)
        move([&](int i) { return start[first + i] + (at & mask[first + i]); },
             [&](int i) { return panel + (at + i) * panelColumns + first; });
}

template <class Value>
void loadScalars(PanelRow<Value> &row, const ColumnScalars &scalars) {
  Value parts[scalarParts * panelColumns];
  for (int c = 0; c < panelColumns; ++c) writeNumber(parts + c, panelColumns, scalars[c]);
  row.load(parts, 0, 1);
}

} // namespace

template <class Value>
void interleave(const Value *const *vectors, Value *panel, int size, std::ptrdiff_t stride, Isa isa) {
  const Value zeros[Tile<Value>::width] = {};
  runOnNarrow(isa, [&] {
    forEachTile(vectors, zeros, panel, size, stride,
                [](const auto &inVector, const auto &inPanel) { Tile<Value>::transpose(inVector, inPanel); });
  });
}

template <class Value>
void separate(const Value *panel, Value *const *vectors, int size, std::ptrdiff_t stride, Isa isa) {
  Value discarded[Tile<Value>::width];
  runOnNarrow(isa, [&] {
    forEachTile(vectors, discarded, panel, size, stride,
                [](const auto &inVector, const auto &inPanel) { Tile<Value>::transpose(inPanel, inVector); });
  });
}

template <class Value>
ColumnScalars columnDots(const Value *partner, const Value *target, int size, std::ptrdiff_t stride, Isa isa) {
  // The sums do not wait for each other, and are short enough to keep their digits in single precision.
  constexpr int sumCount = 2, chunk = 64 * sumCount;
  const FlushDenormals flush;
  double totals[scalarParts * panelColumns] = {};
  runOnNarrow(isa, [&] {
    for (int first = 0; first < size; first += chunk) {
      PanelRow<Value> sums[sumCount] = {};
      for (int position = first, end = std::min(first + chunk, size); position < end; position += sumCount)
#pragma GCC unroll 2
        for (int k = 0; k < sumCount; ++k) {
          PanelRow<Value> left, right;
          left.load(partner, position + k, stride);
          right.load(target, position + k, stride);
          sums[k].template addProducts<true>(left, right);
        }
      Value parts[scalarParts * panelColumns];
      sums[0].addScaled(1, sums[1]);
      sums[0].store(parts, 0, 1);
      for (int i = 0; i < scalarParts * panelColumns; ++i) totals[i] += parts[i];
    }
  });
  ColumnScalars dots;
  for (int c = 0; c < panelColumns; ++c) dots[c] = readNumber<double>(totals + c, panelColumns);
  return dots;
}

template <class Value>
void combineColumns(const ColumnScalars &a, Value *z, const ColumnScalars &b, const Value *x, int size,
                    std::ptrdiff_t stride, Isa isa) {
  const FlushDenormals flush;
  runOnNarrow(isa, [&] {
    PanelRow<Value> ofZ, ofX;
    loadScalars(ofZ, a);
    loadScalars(ofX, b);
    for (int position = 0; position < size; ++position) {
      PanelRow<Value> sum = {}, term;
      term.load(z, position, stride);
      sum.addProducts(ofZ, term);
      term.load(x, position, stride);
      sum.addProducts(ofX, term);
      sum.store(z, position, stride);
    }
  });
}

template void interleave(const float *const *, float *, int, std::ptrdiff_t, Isa);
template void interleave(const double *const *, double *, int, std::ptrdiff_t, Isa);
template void separate(const float *, float *const *, int, std::ptrdiff_t, Isa);
template void separate(const double *, double *const *, int, std::ptrdiff_t, Isa);
template ColumnScalars columnDots(const float *, const float *, int, std::ptrdiff_t, Isa);
template ColumnScalars columnDots(const double *, const double *, int, std::ptrdiff_t, Isa);
template void combineColumns(const ColumnScalars &, float *, const ColumnScalars &, const float *, int, std::ptrdiff_t,
                             Isa);
template void combineColumns(const ColumnScalars &, double *, const ColumnScalars &, const double *, int,
                             std::ptrdiff_t, Isa);

} // namespace splitkit::kernels
