#include "kernels/triangular/panel_sweep.hpp"

#include "kernels/panel_row.hpp"
#include "kernels/prefetch.hpp"
#include "kernels/triangular/triangle.hpp"

namespace splitkit::kernels {

namespace {

/// The sums of as many rows of a slice as the registers hold.
template <class Coefficient, class Value>
struct PanelSums {
  using Row = PanelRow<Value>;
  static constexpr int rows = 8 / (scalarParts * Row::pieces), columnValues = scalarParts * sliceRows;

  Row sum[rows] = {};

  /// `partner(i)` counts from `x`.
  template <class Partner>
  void add(const Coefficient *column, const Value *x, std::ptrdiff_t stride, const Partner &partner) {
    asm("" : "+r"(x)); // or the compiler adds its offset to every index
#pragma GCC unroll 8
    for (int i = 0; i < rows; ++i) {
      Row entries;
      entries.load(x, partner(i), stride);
      sum[i].addProduct(column + i, sliceRows, entries);
    }
  }

  void addGathered(const SlicedEllpack<Coefficient> &m, std::int64_t column, int lane, const Coefficient *values,
                   const Product<Value> &p) {
    const ColumnHead head = m.head[column];
    const std::ptrdiff_t first = head.first;
    if (head.kind == ColumnHead::far)
      add(values, p.x, p.xStride, [&](int i) { return m.index[first * sliceRows + lane + i]; });
    else
      add(values, p.x + first * panelColumns, p.xStride,
          [&](int i) { return m.distance[column * sliceRows + lane + i]; });
  }

  void finish(const Product<Value> &p, std::ptrdiff_t row) {
#pragma GCC unroll 8
    for (int i = 0; i < rows; ++i) sum[i].finish(p, row + i);
  }

  /// For a substitution in which each row waits for its neighbour, which is `carry` for the first. Only that with L has
  /// an addend.
  template <int direction>
  void finishChain(const Product<Value> &p, std::ptrdiff_t row, const Coefficient *links, Row &carry) {
#pragma GCC unroll 8
    for (int step = 0; step < rows; ++step) {
      const int i = direction > 0 ? step : rows - 1 - step;
      if constexpr (direction > 0) {
        Row addend;
        addend.load(p.addend, row + i, p.outStride);
        sum[i].addScaled(1, addend);
      }
      sum[i].addProduct(links + i, sliceRows, carry);
      carry = sum[i];
      carry.store(p.out, row + i, p.outStride);
    }
  }
};

template <class Coefficient, class Value>
void addFolds(const SlicedEllpack<Coefficient> &m, std::ptrdiff_t slice, const Product<Value> &p) {
  for (const Fold &fold : m.foldsOf(slice)) {
    PanelRow<Value> sum = {}, entries;
    m.forEachSlot(slice, fold, [&](std::int64_t column, int lane) {
      entries.load(p.x, m.partner(column, lane), p.xStride);
      sum.addProduct(m.value + column * scalarParts * sliceRows + lane, sliceRows, entries);
    });
    sum.finish({p.ofProduct, 1, p.x, p.out, p.out, p.xStride, p.outStride}, slice * sliceRows + fold.lane);
  }
}

// These copy their arguments, so that the fields stay in registers.

template <bool gathered, class Coefficient, class Value>
void passOverSlices(const SlicedEllpack<Coefficient> m, const Product<Value> p, Triangle part) {
  using Sums = PanelSums<Coefficient, Value>;
  const std::ptrdiff_t step = part == Triangle::upper ? -1 : 1, columnsAhead = 32 * step;
  const bool chained = !gathered && part != Triangle::both;
  PanelRow<Value> carry = {};
  for (std::ptrdiff_t slice = step > 0 ? 0 : m.slices - 1; slice >= 0 && slice < m.slices; slice += step) {
    const std::int64_t begin = m.start[slice], end = m.sharedEnd(slice);
    const std::int64_t link = !chained ? -1 : step > 0 ? end - 1 : begin + 1;
    const std::int64_t shift = m.valueShift[slice];
    for (int lane = step > 0 ? 0 : sliceRows - Sums::rows; lane >= 0 && lane < sliceRows; lane += step * Sums::rows) {
      const std::ptrdiff_t row = slice * sliceRows + lane;
      const auto valuesOf = [&](std::int64_t k) { return m.value + (k + shift) * Sums::columnValues + lane; };
      Sums sums;
      for (std::int64_t k = begin; k < end; ++k) {
        prefetchItems<1>(valuesOf(k), columnsAhead * Sums::columnValues + (scalarParts - 1) * lane);
        if constexpr (gathered) {
          prefetchItems<1>(m.distance, (k + columnsAhead) * sliceRows);
          sums.addGathered(m, k, lane, valuesOf(k), p);
        } else if (k != link) {
          sums.add(valuesOf(k), p.x + (row + m.index[k]) * panelColumns, p.xStride, [](int i) { return i; });
        }
      }
      if (!chained)
        sums.finish(p, row);
      else if (step > 0)
        sums.template finishChain<1>(p, row, valuesOf(link), carry);
      else
        sums.template finishChain<-1>(p, row, valuesOf(link), carry);
    }
    if constexpr (gathered) addFolds(m, slice, p);
  }
}

/// In a substitution the nearest entry has only just been computed, and so comes last.
template <class Coefficient, class Value>
void passOverRows(const SlicedEllpack<Coefficient> m, const Product<Value> p, Triangle part) {
  const std::ptrdiff_t step = part == Triangle::upper ? -1 : 1;
  for (std::ptrdiff_t row = step > 0 ? 0 : m.slices - 1; row >= 0 && row < m.slices; row += step) {
    PanelRow<Value> sum = {}, entries;
    for (std::int64_t k = step > 0 ? m.start[row] : m.start[row + 1] - 1, left = m.start[row + 1] - m.start[row];
         left > 0; --left, k += step) {
      entries.load(p.x, m.index[k], p.xStride);
      sum.addProduct(m.value + k * scalarParts, 1, entries);
    }
    sum.finish(p, row);
  }
}

/// With one triangle, and `x` as `out`, the product is a substitution. One copy of the loops serves all three.
template <class Coefficient, class Value>
[[gnu::noinline]] void passOverPanel(const SlicedEllpack<Coefficient> &m, const Product<Value> &p, Triangle part,
                                     Isa isa) {
  if (m.height == 1)
    runOnNarrow(isa, [&] { passOverRows(m, p, part); });
  else if (m.gathered)
    runOnNarrow(isa, [&] { passOverSlices<true>(m, p, part); });
  else
    runOnNarrow(isa, [&] { passOverSlices<false>(m, p, part); });
}

} // namespace

template <class Coefficient, class Value>
void sweepPanel(const Sweep<Coefficient, Value> &s, Isa isa) {
  const std::ptrdiff_t stride = s.planeStride, rows = std::ptrdiff_t{s.lower.slices} * s.lower.height;
  Value *const x = s.first ? s.iterate : s.work;
  if (!s.first) multiplyPanel<Coefficient, Value>(s.matrix, {-s.omega, 1, s.iterate, s.rhs, x, stride, stride}, isa);
  passOverPanel<Coefficient, Value>(s.lower, {1, 1, x, s.first ? s.rhs : x, x, stride, stride}, Triangle::lower, isa);
  passOverPanel<Coefficient, Value>(s.upper, {1, 0, x, nullptr, x, stride, stride}, Triangle::upper, isa);
  for (std::ptrdiff_t part = 0; part < scalarParts && !s.first; ++part)
    for (std::ptrdiff_t i = part * stride * panelColumns; i < (part * stride + rows) * panelColumns; ++i)
      s.iterate[i] += x[i];
}

template <class Coefficient, class Value>
void multiplyPanel(const SlicedEllpack<Coefficient> &matrix, const Product<Value> &product, Isa isa) {
  passOverPanel(matrix, product, Triangle::both, isa);
}

template void sweepPanel(const Sweep<float, float> &, Isa);
template void sweepPanel(const Sweep<float, double> &, Isa);
template void sweepPanel(const Sweep<double, double> &, Isa);
template void multiplyPanel(const SlicedEllpack<float> &, const Product<float> &, Isa);
template void multiplyPanel(const SlicedEllpack<float> &, const Product<double> &, Isa);
template void multiplyPanel(const SlicedEllpack<double> &, const Product<double> &, Isa);

} // namespace splitkit::kernels
