#define SPLITKIT_ISA portable
#include "kernels/frontal/dense/dense_simd.hpp"

namespace splitkit::kernels::frontal {

namespace avx2 {
template <class Real>
DenseKernels<Real> compiledKernels();
} // namespace avx2

namespace avx512 {
template <class Real>
DenseKernels<Real> compiledKernels();
} // namespace avx512

namespace paired {
template <class Real>
DenseKernels<Real> kernelsFor(Isa isa);
} // namespace paired

template <class Real>
DenseKernels<Real> denseKernels([[maybe_unused]] Isa isa, [[maybe_unused]] int parts) {
  if constexpr (scalarParts == 1)
    if (parts == 2) return paired::kernelsFor<Real>(isa);
#if defined(__x86_64__)
  if (isa == Isa::avx512) return avx512::compiledKernels<Real>();
  if (isa == Isa::avx2) return avx2::compiledKernels<Real>();
#endif
  return portable::compiledKernels<Real>();
}

template DenseKernels<float> denseKernels(Isa, int);
template DenseKernels<double> denseKernels(Isa, int);

} // namespace splitkit::kernels::frontal
