// The SIMD body of stepSlices().
#pragma once

#include "kernels/simd.hpp"
#include "kernels/slices.hpp"

namespace splitkit::kernels::SPLITKIT_ISA {

template <bool streams, class Coefficient, class Value>
[[gnu::flatten]] void runSlices(const SliceRange<Coefficient> &slices, const Step<Value> &step) {
  // The hardware alone does not keep enough lines under way to fill the memory bus.
  const auto prefetch = []([[maybe_unused]] const auto *column) {
    if constexpr (streams) prefetchItems<sliceRows>(column, 48 * sliceRows);
  };
  using V = Simd<Value>;
  constexpr int parts = sliceRows / V::lanes;
  // Copies, since the stores below may alias anything.
  const SliceRange<Coefficient> range = slices;
  const Step<Value> s = step;
  const Value ofProduct = s.factors.ofProduct, ofX = s.factors.ofX, ofPrevious = s.factors.ofPrevious,
              ofRhs = s.factors.ofRhs;

  for (const Slice *slice = range.begin; slice != range.end; ++slice) {
    const std::ptrdiff_t row = slice->row;
    const int width = slice->width;
    const Value *x = s.x + row;
    const std::int32_t *index = range.indices + slice->indices;
    const Coefficient *value = range.values + std::size_t{slice->values} * sliceRows;

    typename V::Register sum[parts] = {};
    if (slice->gathered) {
      for (int k = 0; k < width; ++k, index += sliceRows, value += sliceRows) {
        prefetch(index);
        prefetch(value);
        for (int p = 0; p < parts; ++p) sum[p] += V::load(value + p * V::lanes) * V::gather(x, index + p * V::lanes);
      }
    } else {
      for (int k = 0; k < width; ++k, value += sliceRows) {
        prefetch(value);
        for (int p = 0; p < parts; ++p) sum[p] += V::load(value + p * V::lanes) * V::load(x + index[k] + p * V::lanes);
      }
    }
    for (int p = 0; p < parts; ++p) {
      const std::ptrdiff_t at = row + p * V::lanes;
      const auto rest = ofX * V::load(s.x + at) + ofPrevious * V::load(s.previous + at) + ofRhs * V::load(s.rhs + at);
      V::store(s.out + at, ofProduct * sum[p] + rest);
    }
  }
}

template <class Coefficient, class Value>
void stepSlices(const SliceRange<Coefficient> &slices, const Step<Value> &step) {
  slices.streams ? runSlices<true>(slices, step) : runSlices<false>(slices, step);
}

template void stepSlices(const SliceRange<float> &, const Step<float> &);
template void stepSlices(const SliceRange<float> &, const Step<double> &);
template void stepSlices(const SliceRange<double> &, const Step<double> &);

} // namespace splitkit::kernels::SPLITKIT_ISA
