#include "kernels/triangular/sweep.hpp"

#include "kernels/plain_planes.hpp"
#include "kernels/triangular/panel_sweep.hpp"

#include <algorithm>

namespace splitkit::kernels {

namespace {

/// Row-by-row arithmetic with a matrix and vectors whose planes are `stride` apart.
template <class Coefficient, class Value>
struct PlainRows {
  static constexpr int longRow = 8;

  SlicedEllpack<Coefficient> m;
  std::ptrdiff_t stride;

  std::ptrdiff_t count() const { return std::ptrdiff_t{m.slices} * m.height; }

  Number<Value> coefficient(std::int64_t column, std::ptrdiff_t i) const {
    return readNumber<Value>(m.value + column * scalarParts * m.height + (i & (m.height - 1)), m.height);
  }

  /// Substitution adds the nearest entry last, since that one has only just been computed.
  template <bool backwards = false>
  Number<Value> times(std::ptrdiff_t i, const Value *x) const {
    const std::ptrdiff_t slice = m.height == 1 ? i : i / sliceRows;
    const std::int64_t begin = m.start[slice], end = m.sharedEnd(slice);
    const auto term = [&](std::int64_t column, std::ptrdiff_t row) {
      return coefficient(column, row) * readNumber<Value>(x + m.partner(column, row), stride);
    };
    const auto termAt = [&](std::int64_t step) { return term(backwards ? end - 1 - step : begin + step, i); };
    Number<Value> sum = 0;
    std::int64_t step = 0;
    // In a long row, each addition would wait for the last.
    for (; step + longRow <= end - begin; step += 4)
      sum += (termAt(step) + termAt(step + 1)) + (termAt(step + 2) + termAt(step + 3));
    for (; step < end - begin; ++step) sum += termAt(step);
    for (const Fold &fold : m.foldsOf(slice))
      if (fold.lane == i % sliceRows)
        m.forEachSlot(slice, fold, [&](std::int64_t column, int lane) { sum += term(column, lane); });
    return sum;
  }

  /// x_i = factor·(Mx)_i, plus x_i if it `adds`, for one row after another. `x` may be the source.
  template <bool backwards, bool adds>
  void applyInTurn(const Value *source, Value factor, Value *x) const {
    if (m.rowOf) return applyByEntries<backwards, adds>(source, factor, x);
    for (std::ptrdiff_t step = 0, rows = count(); step < rows; ++step) {
      const std::ptrdiff_t i = backwards ? rows - 1 - step : step;
      const Number<Value> sum = factor * times<backwards>(i, source);
      adds ? addNumber(x + i, stride, sum) : writeNumber(x + i, stride, sum);
    }
  }

  /// One loop without a branch. A sum that is not yet complete goes to the zeros before the vector.
  template <bool backwards, bool adds>
  void applyByEntries(const Value *source, Value factor, Value *x) const {
    const std::int64_t entries = m.start[m.slices];
    Number<Value> sum = 0;
    Value carried = 0;
    for (std::int64_t step = 0; step < entries; ++step) {
      const std::int64_t k = backwards ? entries - 1 - step : step;
      sum = carried * sum +
            readNumber<Value>(m.value + k * scalarParts, 1) * readNumber<Value>(source + m.index[k], stride);
      const std::int32_t row = m.rowOf[k], goesOn = row == m.rowOf[backwards ? k - 1 : k + 1] ? 1 : 0,
                         target = row | -goesOn;
      carried = static_cast<Value>(goesOn);
      writeNumber(x + target, stride,
                  adds ? readNumber<Value>(x + target - goesOn, stride) + factor * sum : factor * sum);
    }
    writeNumber(x - 1, stride, Number<Value>{0});
  }
};

template <class Coefficient, class Value>
void sweepPlainly(const Sweep<Coefficient, Value> &s) {
  const PlainRows<Coefficient, Value> lower{s.lower, s.planeStride}, upper{s.upper, s.planeStride},
      matrix{s.matrix, s.planeStride};
  const std::ptrdiff_t rows = lower.count();
  Value *const x = s.first ? s.iterate : s.work;
  for (int part = 0; part < scalarParts && x != s.rhs; ++part)
    std::copy_n(s.rhs + part * s.planeStride, rows, x + part * s.planeStride);
  if (!s.first) matrix.template applyInTurn<false, true>(s.iterate, -s.omega, x);
  lower.template applyInTurn<false, true>(x, 1, x);
  upper.template applyInTurn<true, false>(x, 1, x);
  for (std::ptrdiff_t i = 0; i < rows && !s.first; ++i)
    addNumber(s.iterate + i, s.planeStride, readNumber<Value>(x + i, s.planeStride));
}

} // namespace

template <class Coefficient, class Value>
void runSweep(const Sweep<Coefficient, Value> &sweep, Isa isa) {
  if (sweep.columns > 1) return sweepPanel(sweep, isa);
#if defined(__x86_64__)
  if (sweep.lower.height > 1 && isa == Isa::avx512) return avx512::sweepSlices(sweep);
  if (sweep.lower.height > 1 && isa == Isa::avx2) return avx2::sweepSlices(sweep);
#endif
  runOnNarrow(isa, [&] { sweepPlainly(sweep); });
}

template <class Coefficient, class Value>
void multiply(const SlicedEllpack<Coefficient> &matrix, const Product<Value> &p, Isa isa) {
  if (p.columns > 1) return multiplyPanel(matrix, p, isa);
#if defined(__x86_64__)
  if (matrix.height > 1 && isa == Isa::avx512) return avx512::multiplySlices(matrix, p);
  if (matrix.height > 1 && isa == Isa::avx2) return avx2::multiplySlices(matrix, p);
#endif
  const PlainRows<Coefficient, Value> rows{matrix, p.xStride};
  for (std::ptrdiff_t i = 0; i < rows.count(); ++i) {
    const Number<Value> addend = p.ofAddend == 0 ? 0 : p.ofAddend * readNumber<Value>(p.addend + i, p.outStride);
    writeNumber(p.out + i, p.outStride, p.ofProduct * rows.times(i, p.x) + addend);
  }
}

template void runSweep(const Sweep<float, float> &, Isa);
template void runSweep(const Sweep<float, double> &, Isa);
template void runSweep(const Sweep<double, double> &, Isa);
template void multiply(const SlicedEllpack<float> &, const Product<float> &, Isa);
template void multiply(const SlicedEllpack<float> &, const Product<double> &, Isa);
template void multiply(const SlicedEllpack<double> &, const Product<double> &, Isa);

} // namespace splitkit::kernels
