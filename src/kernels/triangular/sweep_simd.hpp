// The SIMD bodies of sweepSlices() and applyUpdates().
#pragma once

#include "kernels/triangular/lanes.hpp"
#include "kernels/triangular/updates.hpp"

namespace splitkit::kernels::SPLITKIT_ISA {

/// The sixteen values that a slice accumulates.
template <class Coefficient, class Value>
struct SliceSum {
  using L = Lanes<Value>;
  static constexpr int registers = sliceRows / L::count;
  static constexpr std::ptrdiff_t columnsAhead = 32;

  std::ptrdiff_t row, stride;
  std::int64_t valueShift = 0;
  L sum[registers] = {};

  L coefficients(const Bands<Coefficient> &bands, std::int64_t column, int r) const {
    return L::load(bands.value + (column + valueShift) * (scalarParts * sliceRows) + r * L::count, sliceRows);
  }

  L entries(const Value *x, int r) const { return L::load(x + row + r * L::count, stride); }

  void addDiagonal(const Bands<Coefficient> &bands, std::int64_t column, const Value *shiftedX) {
    for (int r = 0; r < registers; ++r) sum[r].addProduct(coefficients(bands, column, r), entries(shiftedX, r));
  }

  template <bool gathered, int direction = 1>
  void addColumn(const Bands<Coefficient> &bands, std::int64_t column, const Value *x) {
    prefetch<direction>(bands, column);
    if constexpr (gathered) {
      if (const std::int32_t run = bands.runStart[column]; run >= 0) return addDiagonal(bands, column, x + (run - row));
      const std::int32_t *index = bands.index + column * sliceRows;
      prefetchItems<sliceRows>(index, direction * columnsAhead * sliceRows);
      for (int r = 0; r < registers; ++r)
        sum[r].addProduct(coefficients(bands, column, r), L::gather(x, index + r * L::count, stride));
    } else {
      addDiagonal(bands, column, x + bands.index[column]);
    }
  }

  /// The coefficients stream from memory, in runs too short and too many for the hardware to keep ahead of them.
  template <int direction>
  void prefetch(const Bands<Coefficient> &bands, std::int64_t column) const {
    constexpr int items = scalarParts * sliceRows;
    prefetchItems<items>(bands.value, (column + valueShift + direction * columnsAhead) * items);
  }

  template <int direction>
  void followChain(const Bands<Coefficient> &bands, std::int64_t column, L &carry) {
    prefetch<direction>(bands, column);
    for (int step = 0; step < registers; ++step) {
      const int r = direction > 0 ? step : registers - 1 - step;
      solveChain<direction>(sum[r], coefficients(bands, column, r), carry);
    }
  }

  void scaleAndAdd(Value factor, const Value *x) {
    for (int r = 0; r < registers; ++r) {
      L total = entries(x, r);
      total.addScaled(factor, sum[r]);
      sum[r] = total;
    }
  }

  void store(Value *x) const {
    for (int r = 0; r < registers; ++r) sum[r].store(x + row + r * L::count, stride);
  }
};

// Both passes copy the sweep, since their stores may alias anything, and take the nearest diagonals last, since those
// wait for the slices just before.

template <bool gathered, class Coefficient, class Value>
[[gnu::flatten]] void forwardPass(const Sweep<Coefficient, Value> &sweep, Value *x) {
  const Sweep<Coefficient, Value> s = sweep;
  Lanes<Value> carry;
  for (std::ptrdiff_t slice = 0; slice < s.lower.slices; ++slice) {
    SliceSum<Coefficient, Value> sum{slice * sliceRows, s.planeStride};
    if (!s.first) {
      const std::int64_t begin = s.matrix.start[slice], end = s.matrix.start[slice + 1];
      sum.valueShift = s.matrix.valueShift[slice];
      if (s.matrix.gathered)
        for (std::int64_t k = begin; k < end; ++k) sum.template addColumn<true>(s.matrix, k, s.iterate);
      else
        for (std::int64_t k = begin; k < end; ++k) sum.template addColumn<false>(s.matrix, k, s.iterate);
    }
    sum.scaleAndAdd(-s.omega, s.rhs);
    sum.valueShift = s.lower.valueShift[slice];
    const std::int64_t end = s.lower.start[slice + 1] - (gathered ? 0 : 1);
    for (std::int64_t k = s.lower.start[slice]; k < end; ++k) sum.template addColumn<gathered>(s.lower, k, x);
    if constexpr (!gathered) sum.template followChain<1>(s.lower, end, carry);
    sum.store(x);
  }
}

template <bool gathered, class Coefficient, class Value>
[[gnu::flatten]] void backwardPass(const Sweep<Coefficient, Value> &sweep, Value *x) {
  const Sweep<Coefficient, Value> s = sweep;
  Lanes<Value> carry;
  for (std::ptrdiff_t slice = s.upper.slices - 1; slice >= 0; --slice) {
    SliceSum<Coefficient, Value> sum{slice * sliceRows, s.planeStride, s.upper.valueShift[slice]};
    const std::int64_t pivots = s.upper.start[slice], nearest = pivots + (gathered ? 1 : 2);
    sum.template prefetch<-1>(s.upper, pivots);
    sum.addDiagonal(s.upper, pivots, x);
    for (std::int64_t k = s.upper.start[slice + 1] - 1; k >= nearest; --k)
      sum.template addColumn<gathered, -1>(s.upper, k, x);
    if constexpr (!gathered) sum.template followChain<-1>(s.upper, pivots + 1, carry);
    sum.store(x);
    if (s.first) continue;
    sum.scaleAndAdd(1, s.iterate);
    sum.store(s.iterate);
  }
}

template <class Coefficient, class Value>
void sweepSlices(const Sweep<Coefficient, Value> &sweep) {
  Value *x = sweep.first ? sweep.iterate : sweep.work;
  if (sweep.lower.gathered) {
    forwardPass<true>(sweep, x);
    backwardPass<true>(sweep, x);
  } else {
    forwardPass<false>(sweep, x);
    backwardPass<false>(sweep, x);
  }
}

// NOLINTNEXTLINE(misc-definitions-in-headers): one file includes this for each instruction set
void applyUpdates(const SliceUpdates &updates) { applyUpdatesInline(updates); }

template void sweepSlices(const Sweep<float, float> &);
template void sweepSlices(const Sweep<float, double> &);
template void sweepSlices(const Sweep<double, double> &);

} // namespace splitkit::kernels::SPLITKIT_ISA
