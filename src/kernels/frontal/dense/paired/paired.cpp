// The complex kernels of a build with real scalars, for the real forms of complex matrices.
#include <petscconf.h>

#if !defined(PETSC_USE_COMPLEX)
#define SPLITKIT_ISA paired::portable
#define SPLITKIT_PARTS 2
#include "kernels/frontal/dense/dense_simd.hpp"

namespace splitkit::kernels::frontal::paired {

namespace avx2 {
template <class Real>
DenseKernels<Real> compiledKernels();
} // namespace avx2

namespace avx512 {
template <class Real>
DenseKernels<Real> compiledKernels();
} // namespace avx512

template <class Real>
DenseKernels<Real> kernelsFor([[maybe_unused]] Isa isa) {
#if defined(__x86_64__)
  if (isa == Isa::avx512) return avx512::compiledKernels<Real>();
  if (isa == Isa::avx2) return avx2::compiledKernels<Real>();
#endif
  return portable::compiledKernels<Real>();
}

template DenseKernels<float> kernelsFor(Isa);
template DenseKernels<double> kernelsFor(Isa);

} // namespace splitkit::kernels::frontal::paired
#endif
