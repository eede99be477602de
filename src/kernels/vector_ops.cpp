#include "kernels/vector_ops.hpp"

#include "kernels/arithmetic.hpp"
#include "kernels/plain_planes.hpp"
#include "kernels/slices.hpp"

#include <algorithm>

namespace splitkit::kernels {

namespace {

/// So much of the target stays in the first level of cache, and so short a sum keeps its digits in single precision.
constexpr int chunkSize = 1024;

template <class Value>
struct Chunk {
  alignas(64) Value part[scalarParts][chunkSize];
};

template <bool accumulates, class Value>
void addTerm(Chunk<Value> &__restrict sum, int count, PetscScalar factor, const Value *__restrict x,
             [[maybe_unused]] std::ptrdiff_t stride) {
  const auto real = static_cast<Value>(PetscRealPart(factor));
  [[maybe_unused]] const auto imaginary = static_cast<Value>(PetscImaginaryPart(factor));
  Value *const first = sum.part[0], *const last = sum.part[scalarParts - 1];
  for (int i = 0; i < count; ++i) {
    if constexpr (scalarParts == 1) {
      first[i] = (accumulates ? first[i] : 0) + real * x[i];
    } else {
      first[i] = (accumulates ? first[i] : 0) + real * x[i] - imaginary * x[stride + i];
      last[i] = (accumulates ? last[i] : 0) + real * x[stride + i] + imaginary * x[i];
    }
  }
}

/// In separate sums, which the compiler can vectorise.
template <class Value>
double realDot(const Value *a, const Value *b, int count) {
  Value sums[sliceRows] = {};
  for (int i = 0; i < count; i += sliceRows)
#pragma GCC unroll 1
    for (int lane = 0; lane < sliceRows; ++lane) sums[lane] += a[i + lane] * b[i + lane];
  double total = 0;
  for (const Value sum : sums) total += sum;
  return total;
}

#if !defined(PETSC_USE_COMPLEX)
template <bool accumulates, class Value>
void addTerm(Chunk<Value> &__restrict sum, int count, Complex factor, const Value *__restrict x, std::ptrdiff_t) {
  const auto real = static_cast<Value>(factor.real()), imaginary = static_cast<Value>(factor.imag()),
             negated = -imaginary;
  Value *const to = sum.part[0];
  for (int i = 0; i < count; i += 2) {
    to[i] = (accumulates ? to[i] : 0) + real * x[i] + negated * x[i + 1];
    to[i + 1] = (accumulates ? to[i + 1] : 0) + real * x[i + 1] + imaginary * x[i];
  }
}
#endif

/// The imaginary part of a*·b, where each two entries are one number.
template <class Value>
double crossDot(const Value *a, const Value *b, int count) {
  Value sums[sliceRows] = {};
  for (int i = 0; i < count; i += sliceRows)
#pragma GCC unroll 1
    for (int lane = 0; lane < sliceRows; lane += 2) {
      sums[lane] += a[i + lane] * b[i + lane + 1];
      sums[lane + 1] += a[i + lane + 1] * b[i + lane];
    }
  double total = 0;
  for (int lane = 0; lane < sliceRows; lane += 2) total += sums[lane] - sums[lane + 1];
  return total;
}

template <class Value, class Scalar>
void combineChunks(std::span<const Combination<Value, Scalar>> combinations, int size, std::ptrdiff_t stride) {
  Chunk<Value> sum;
  for (int first = 0; first < size; first += chunkSize)
    for (const Combination<Value, Scalar> &c : combinations) {
      const int count = std::min(chunkSize, size - first);
      Value *const target = c.target + first;
      if (c.termCount > 0) {
        addTerm<false>(sum, count, c.terms[0].factor, c.terms[0].vector + first, stride);
        for (int k = 1; k < c.termCount; ++k)
          addTerm<true>(sum, count, c.terms[k].factor, c.terms[k].vector + first, stride);
        for (int part = 0; part < scalarParts; ++part) std::copy_n(sum.part[part], count, target + part * stride);
      }
      for (int k = 0; k < c.partnerCount; ++k) {
        const Value *const partner = c.partners[k] + first;
        double dot[2] = {realDot(partner, target, count), 0};
        if constexpr (scalarParts == 2) {
          dot[0] += realDot(partner + stride, target + stride, count);
          if (partner != target)
            dot[1] = realDot(partner, target + stride, count) - realDot(partner + stride, target, count);
        }
        if constexpr (partsOf<Scalar> > scalarParts)
          c.dots[k] += Scalar(dot[0], partner != target ? crossDot(partner, target, count) : 0);
        else
          c.dots[k] += readNumber<double>(dot, 1);
      }
    }
}

} // namespace

template <class Value, class Scalar>
void combine(std::span<const Combination<Value, Scalar>> combinations, int size, std::ptrdiff_t stride, Isa isa) {
  const FlushDenormals flush;
  for (const Combination<Value, Scalar> &each : combinations) std::fill_n(each.dots, each.partnerCount, 0);
  runOn(isa, [&] { combineChunks(combinations, size, stride); });
}

template void combine(std::span<const Combination<float>>, int, std::ptrdiff_t, Isa);
template void combine(std::span<const Combination<double>>, int, std::ptrdiff_t, Isa);
#if !defined(PETSC_USE_COMPLEX)
template void combine(std::span<const Combination<float, Complex>>, int, std::ptrdiff_t, Isa);
template void combine(std::span<const Combination<double, Complex>>, int, std::ptrdiff_t, Isa);
#endif

} // namespace splitkit::kernels
