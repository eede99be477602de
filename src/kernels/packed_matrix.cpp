#include "kernels/packed_matrix.hpp"

namespace splitkit::kernels {

namespace {

template <class Coefficient, class Value>
void stepSlicesPortably(const SliceRange<Coefficient> &slices, const Step<Value> &step) {
  const auto [ofProduct, ofX, ofPrevious, ofRhs] = step.factors;
  for (const Slice *slice = slices.begin; slice != slices.end; ++slice) {
    const Value *x = step.x + slice->row;
    const std::int32_t *index = slices.indices + slice->indices;
    const Coefficient *value = slices.values + std::size_t{slice->values} * sliceRows;

    Value sum[sliceRows] = {};
    for (int k = 0; k < slice->width; ++k, value += sliceRows) {
      if (slice->gathered)
        for (int lane = 0; lane < sliceRows; ++lane) sum[lane] += value[lane] * x[index[k * sliceRows + lane]];
      else
        for (int lane = 0; lane < sliceRows; ++lane) sum[lane] += value[lane] * (x + index[k])[lane];
    }
    const Value *previous = step.previous + slice->row, *rhs = step.rhs + slice->row;
    for (int lane = 0; lane < sliceRows; ++lane)
      sum[lane] = Value(ofProduct) * sum[lane] + Value(ofX) * x[lane] + Value(ofPrevious) * previous[lane] +
                  Value(ofRhs) * rhs[lane];
    for (int lane = 0; lane < sliceRows; ++lane) step.out[slice->row + lane] = sum[lane];
  }
}

template <class Coefficient, class Value>
void stepSlicesWith([[maybe_unused]] Isa isa, const SliceRange<Coefficient> &slices, const Step<Value> &step) {
#if defined(__x86_64__)
  if (isa == Isa::avx512) return avx512::stepSlices(slices, step);
  if (isa == Isa::avx2) return avx2::stepSlices(slices, step);
#endif
  stepSlicesPortably(slices, step);
}

} // namespace

template <class Coefficient>
template <class Value>
void PackedMatrix<Coefficient>::stepInterior(std::size_t first, std::size_t last, const Step<Value> &step,
                                             Isa isa) const {
  const FlushDenormals flush;
  stepSlicesWith<Coefficient>(isa, rangeOf(interior_, first, last), step);
}

template <class Coefficient>
template <class Value>
void PackedMatrix<Coefficient>::step(Region region, const Step<Value> &step, Isa isa) const {
  if (region == Region::interior) return stepInterior(0, interior_.size(), step, isa);
  const FlushDenormals flush;
  stepSlicesWith<Coefficient>(isa, rangeOf(boundary_, 0, boundary_.size()), step);

  std::size_t at = 0;
  for (const Overflow &overflow : overflow_) {
    Value sum = 0;
    for (; at < overflow.end; ++at) sum += overflowValues_[at] * step.x[overflowColumns_[at]];
    step.out[overflow.row] += Value(step.factors.ofProduct) * sum;
  }
}

template void PackedMatrix<float>::step(Region, const Step<float> &, Isa) const;
template void PackedMatrix<float>::step(Region, const Step<double> &, Isa) const;
template void PackedMatrix<double>::step(Region, const Step<double> &, Isa) const;
template void PackedMatrix<float>::stepInterior(std::size_t, std::size_t, const Step<float> &, Isa) const;
template void PackedMatrix<float>::stepInterior(std::size_t, std::size_t, const Step<double> &, Isa) const;
template void PackedMatrix<double>::stepInterior(std::size_t, std::size_t, const Step<double> &, Isa) const;

} // namespace splitkit::kernels
