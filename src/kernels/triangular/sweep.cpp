#include "kernels/triangular/sweep.hpp"

#include "kernels/plain_planes.hpp"
#include "kernels/triangular/panel_sweep.hpp"

namespace splitkit::kernels {

namespace {

/// Row-by-row arithmetic with a matrix and vectors whose planes are `stride` apart.
template <class Coefficient, class Value>
struct PlainRows {
  SlicedEllpack<Coefficient> m;
  std::ptrdiff_t stride;

  std::ptrdiff_t count() const { return std::ptrdiff_t{m.slices} * m.height; }
  const std::int64_t *startOf(std::ptrdiff_t i) const { return m.start + (m.height == 1 ? i : i / sliceRows); }

  Number<Value> coefficient(std::int64_t column, std::ptrdiff_t i) const {
    return readNumber<Value>(m.value + column * scalarParts * m.height + (i & (m.height - 1)), m.height);
  }

  /// Substitution adds the nearest entry last, since that one has only just been computed.
  template <bool backwards = false>
  Number<Value> times(std::ptrdiff_t i, const Value *x) const {
    const std::int64_t begin = startOf(i)[0], end = startOf(i)[1];
    Number<Value> sum = 0;
    for (std::int64_t step = 0; step < end - begin; ++step) {
      const std::int64_t k = backwards ? end - 1 - step : begin + step;
      sum += coefficient(k, i) * readNumber<Value>(x + m.partner(k, i), stride);
    }
    return sum;
  }
};

template <class Coefficient, class Value>
void sweepPlainly(const Sweep<Coefficient, Value> &s) {
  const PlainRows<Coefficient, Value> lower{s.lower, s.planeStride}, upper{s.upper, s.planeStride},
      matrix{s.matrix, s.planeStride};
  const std::ptrdiff_t rows = lower.count();
  Value *const x = s.first ? s.iterate : s.work;
  const auto at = [&](const Value *vector, std::ptrdiff_t i) { return readNumber<Value>(vector + i, s.planeStride); };
  const auto put = [&](std::ptrdiff_t i, Number<Value> number) { writeNumber(x + i, s.planeStride, number); };
  for (std::ptrdiff_t i = 0; i < rows; ++i) {
    Number<Value> sum = at(s.rhs, i);
    if (!s.first) sum -= s.omega * matrix.times(i, s.iterate);
    put(i, sum + lower.times(i, x));
  }
  for (std::ptrdiff_t i = rows - 1; i >= 0; --i) put(i, upper.template times<true>(i, x));
  for (std::ptrdiff_t i = 0; i < rows && !s.first; ++i) addNumber(s.iterate + i, s.planeStride, at(x, i));
}

} // namespace

template <class Coefficient, class Value>
void runSweep(const Sweep<Coefficient, Value> &sweep, Isa isa) {
  if (sweep.columns > 1) return sweepPanel(sweep, isa);
#if defined(__x86_64__)
  if (sweep.lower.height > 1 && isa == Isa::avx512) return avx512::sweepSlices(sweep);
  if (sweep.lower.height > 1 && isa == Isa::avx2) return avx2::sweepSlices(sweep);
#endif
  sweepPlainly(sweep);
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
