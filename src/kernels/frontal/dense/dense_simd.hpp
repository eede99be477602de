// All dense kernels, for the instruction set that the including file names.
#pragma once

#include "kernels/frontal/dense/assembly_simd.hpp"
#include "kernels/frontal/dense/pivoting_simd.hpp"
#include "kernels/frontal/dense/substitution_simd.hpp"

namespace splitkit::kernels::frontal::SPLITKIT_ISA {

template <class Real>
DenseKernels<Real> compiledKernels() {
  return {eliminate<Real>,
          formContribution<Real>,
          storeFactors<Real>,
          extendAdd<Real>,
          {forward<Real, Real>, backward<Real, Real>},
          {forward<Real, double>, backward<Real, double>}};
}

template DenseKernels<float> compiledKernels();
template DenseKernels<double> compiledKernels();

} // namespace splitkit::kernels::frontal::SPLITKIT_ISA
