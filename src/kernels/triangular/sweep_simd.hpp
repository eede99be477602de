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

  L coefficients(const SlicedEllpack<Coefficient> &part, std::int64_t column, int r) const {
    return L::load(part.value + (column + valueShift) * (scalarParts * sliceRows) + r * L::count, sliceRows);
  }

  L entries(const Value *x, int r) const { return L::load(x + row + r * L::count, stride); }

  void addDiagonal(const SlicedEllpack<Coefficient> &part, std::int64_t column, const Value *shiftedX) {
    for (int r = 0; r < registers; ++r) sum[r].addProduct(coefficients(part, column, r), entries(shiftedX, r));
  }

  template <class Index>
  void addGathered(const SlicedEllpack<Coefficient> &part, std::int64_t column, const Value *base, const Index *index) {
    asm("" : "+r"(base)); // or the compiler adds its offset to every index
    for (int r = 0; r < registers; ++r)
      sum[r].addProduct(coefficients(part, column, r), L::gather(base, index + r * L::count, stride));
  }

  void addSlice(const SlicedEllpack<Coefficient> &part, const Value *x) {
    const std::ptrdiff_t slice = row / sliceRows;
    valueShift = part.valueShift[slice];
    if (part.gathered)
      addGatheredColumns<1>(part, part.start[slice], x);
    else
      for (std::int64_t k = part.start[slice], end = part.start[slice + 1]; k < end; ++k) addColumn<false>(part, k, x);
  }

  /// Those of the slice from `begin` on.
  template <int direction>
  void addGatheredColumns(const SlicedEllpack<Coefficient> &part, std::int64_t begin, const Value *x) {
    const std::ptrdiff_t slice = row / sliceRows;
    if constexpr (direction > 0) addRange<1>(part, begin, part.sharedEnd(slice), x);
    const Folds folds = part.foldsOf(slice);
    for (std::ptrdiff_t k = 0; k < folds.last - folds.first; ++k) {
      const Fold &fold = direction > 0 ? folds.first[k] : folds.last[-1 - k];
      SliceSum pieces{row, stride, valueShift};
      pieces.template addRange<direction>(part, part.start[slice] + fold.first, part.start[slice] + fold.end, x);
      for (int r = 1; r < registers; ++r) pieces.sum[0].addScaled(1, pieces.sum[r]);
      for (int r = 0; r < registers; ++r) sum[r].addTotal(fold.lane - r * L::count, pieces.sum[0]);
    }
    if constexpr (direction < 0) addRange<-1>(part, begin, part.sharedEnd(slice), x);
  }

  template <int direction>
  void addRange(const SlicedEllpack<Coefficient> &part, std::int64_t begin, std::int64_t end, const Value *x) {
    for (std::int64_t k = direction > 0 ? begin : end - 1; direction > 0 ? k < end : k >= begin; k += direction)
      addColumn<true, direction>(part, k, x);
  }

  template <bool gathered, int direction = 1>
  void addColumn(const SlicedEllpack<Coefficient> &part, std::int64_t column, const Value *x) {
    prefetch<direction>(part, column);
    if constexpr (gathered) {
      const ColumnHead head = part.head[column];
      const std::ptrdiff_t first = head.first;
      if (head.kind == ColumnHead::near) {
        const std::uint16_t *distance = part.distance + column * sliceRows;
        prefetchItems<sliceRows>(distance, direction * columnsAhead * sliceRows);
        addGathered(part, column, x + first, distance);
      } else if (head.kind == ColumnHead::consecutive) {
        addDiagonal(part, column, x + (first - row));
      } else {
        addGathered(part, column, x, part.index + first * sliceRows);
      }
    } else {
      addDiagonal(part, column, x + part.index[column]);
    }
  }

  /// The coefficients stream from memory, in runs too short and too many for the hardware to keep ahead of them.
  template <int direction>
  void prefetch(const SlicedEllpack<Coefficient> &part, std::int64_t column) const {
    constexpr int items = scalarParts * sliceRows;
    prefetchItems<items>(part.value, (column + valueShift + direction * columnsAhead) * items);
  }

  template <int direction>
  void followChain(const SlicedEllpack<Coefficient> &part, std::int64_t column, L &carry) {
    prefetch<direction>(part, column);
    for (int step = 0; step < registers; ++step) {
      const int r = direction > 0 ? step : registers - 1 - step;
      solveChain<direction>(sum[r], coefficients(part, column, r), carry);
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
    if (!s.first) sum.addSlice(s.matrix, s.iterate);
    sum.scaleAndAdd(-s.omega, s.rhs);
    sum.valueShift = s.lower.valueShift[slice];
    if constexpr (gathered) {
      sum.template addGatheredColumns<1>(s.lower, s.lower.start[slice], x);
    } else {
      const std::int64_t nearest = s.lower.start[slice + 1] - 1;
      for (std::int64_t k = s.lower.start[slice]; k < nearest; ++k) sum.template addColumn<false>(s.lower, k, x);
      sum.template followChain<1>(s.lower, nearest, carry);
    }
    sum.store(x);
  }
}

template <bool gathered, class Coefficient, class Value>
[[gnu::flatten]] void backwardPass(const Sweep<Coefficient, Value> &sweep, Value *x) {
  const Sweep<Coefficient, Value> s = sweep;
  Lanes<Value> carry;
  for (std::ptrdiff_t slice = s.upper.slices - 1; slice >= 0; --slice) {
    SliceSum<Coefficient, Value> sum{slice * sliceRows, s.planeStride, s.upper.valueShift[slice]};
    const std::int64_t pivots = s.upper.start[slice];
    sum.template prefetch<-1>(s.upper, pivots);
    sum.addDiagonal(s.upper, pivots, x);
    if constexpr (gathered) {
      sum.template addGatheredColumns<-1>(s.upper, pivots + 1, x);
    } else {
      for (std::int64_t k = s.upper.start[slice + 1] - 1; k > pivots + 1; --k)
        sum.template addColumn<false, -1>(s.upper, k, x);
      sum.template followChain<-1>(s.upper, pivots + 1, carry);
    }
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

template <class Coefficient, class Value>
[[gnu::flatten]] void multiplySlices(const SlicedEllpack<Coefficient> &matrix, const Product<Value> &product) {
  const SlicedEllpack<Coefficient> m = matrix;
  const Product<Value> p = product;
  for (std::ptrdiff_t slice = 0; slice < m.slices; ++slice) {
    SliceSum<Coefficient, Value> sum{slice * sliceRows, p.xStride}, result{slice * sliceRows, p.outStride};
    sum.addSlice(m, p.x);
    for (int r = 0; r < sum.registers; ++r) {
      if (p.ofAddend != 0) result.sum[r].addScaled(p.ofAddend, result.entries(p.addend, r));
      result.sum[r].addScaled(p.ofProduct, sum.sum[r]);
    }
    result.store(p.out);
  }
}

// NOLINTNEXTLINE(misc-definitions-in-headers): one file includes this for each instruction set
void applyUpdates(const SliceUpdates &updates) { applyUpdatesInline(updates); }

template void multiplySlices(const SlicedEllpack<float> &, const Product<float> &);
template void multiplySlices(const SlicedEllpack<float> &, const Product<double> &);
template void multiplySlices(const SlicedEllpack<double> &, const Product<double> &);
template void sweepSlices(const Sweep<float, float> &);
template void sweepSlices(const Sweep<float, double> &);
template void sweepSlices(const Sweep<double, double> &);

} // namespace splitkit::kernels::SPLITKIT_ISA
