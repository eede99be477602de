// Real or complex arithmetic on single numbers and on registers. The including file names SPLITKIT_ISA, and
// SPLITKIT_PARTS if the numbers are not PETSc's scalars. It must not instantiate code that others share, such as
// containers: the linker could pick its copy.
#pragma once

#include "kernels/frontal/dense/dense.hpp"

#include <cstring>

#if defined(__AVX2__)
#include <immintrin.h>
#endif

#if !defined(SPLITKIT_PARTS)
#define SPLITKIT_PARTS scalarParts
#endif

#define SPLITKIT_INLINE [[gnu::always_inline]] inline

namespace splitkit::kernels::frontal::SPLITKIT_ISA {

constexpr int numberParts = SPLITKIT_PARTS, groupWidth = 8 / numberParts;
constexpr bool isComplex = numberParts == 2;

// Only products gain by the widest registers: most fronts are too small to fill them.
#if defined(__AVX512F__)
constexpr int registerBytes = 32, widestBytes = 64;
#elif defined(__AVX2__)
constexpr int registerBytes = 32, widestBytes = 32;
#else
constexpr int registerBytes = 16, widestBytes = 16;
#endif

template <class Real, int bytes>
struct RegisterOf {
  using Type [[gnu::vector_size(bytes)]] = Real;
};
template <class Real, int bytes = registerBytes>
using Register = typename RegisterOf<Real, bytes>::Type;

template <class Real>
constexpr int lanes = registerBytes / sizeof(Real);

SPLITKIT_INLINE int smaller(int a, int b) { return a < b ? a : b; }

template <class T>
SPLITKIT_INLINE T larger(T a, T b) {
  return a > b ? a : b;
}

/// With real scalars nothing reads the imaginary part, so it costs nothing.
template <class T>
struct Number {
  T re{}, im{};
};

template <class T, class Real>
SPLITKIT_INLINE Number<T> load(const Real *from, std::ptrdiff_t plane) {
  T re, im{};
  std::memcpy(&re, from, sizeof(T));
  if constexpr (isComplex) std::memcpy(&im, from + plane, sizeof(T));
  return {re, im};
}

/// A number that may be stored in a lower precision.
template <class Real, class Stored>
SPLITKIT_INLINE Number<Real> widened(const Stored *from, std::ptrdiff_t plane) {
  const Number<Stored> stored = load<Stored>(from, plane);
  return {stored.re, stored.im};
}

/// The same for a register.
template <class Real, class Stored>
SPLITKIT_INLINE Number<Register<Real>> widenedLanes(const Stored *from, std::ptrdiff_t plane) {
  const auto stored = load<Register<Stored, lanes<Real> * sizeof(Stored)>>(from, plane);
#if defined(__AVX2__)
  // GCC would convert the halves apart.
  if constexpr (sizeof(Stored) < sizeof(Real)) return {_mm256_cvtps_pd(stored.re), _mm256_cvtps_pd(stored.im)};
#endif
  return {__builtin_convertvector(stored.re, Register<Real>), __builtin_convertvector(stored.im, Register<Real>)};
}

template <class T, class Real>
SPLITKIT_INLINE void store(Real *to, std::ptrdiff_t plane, Number<T> value) {
  const T re = value.re, im = value.im;
  std::memcpy(to, &re, sizeof(T));
  if constexpr (isComplex) std::memcpy(to + plane, &im, sizeof(T));
}

template <class Real>
SPLITKIT_INLINE Number<Real> entry(const Block<Real> &block, int row, int column) {
  return load<Real>(block.at(row, column), block.plane);
}

template <class Real>
SPLITKIT_INLINE Number<Register<Real>> entries(const Block<Real> &block, int firstRow, int column) {
  return load<Register<Real>>(block.at(firstRow, column), block.plane);
}

template <class Real, class T>
SPLITKIT_INLINE void put(const Block<Real> &block, int row, int column, Number<T> value) {
  store(block.at(row, column), block.plane, value);
}

template <class T>
SPLITKIT_INLINE Number<T> operator+(Number<T> a, Number<T> b) {
  return {a.re + b.re, a.im + b.im};
}

template <class T>
SPLITKIT_INLINE Number<T> operator-(Number<T> a) {
  return {-a.re, -a.im};
}

template <class T, class Factor>
SPLITKIT_INLINE Number<T> operator*(Number<T> a, Number<Factor> b) {
  if constexpr (isComplex) return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
  return {a.re * b.re, T{}};
}

/// sum − a·b, in fused operations.
template <class T, class Factor>
SPLITKIT_INLINE Number<T> minusProduct(Number<T> sum, Number<T> a, Number<Factor> b) {
  if constexpr (isComplex) return {sum.re - a.re * b.re + a.im * b.im, sum.im - a.re * b.im - a.im * b.re};
  return {sum.re - a.re * b.re, T{}};
}

/// Within a factor √2 of the modulus.
template <class T>
SPLITKIT_INLINE T magnitude(Number<T> a) {
  if constexpr (isComplex) return larger(a.re, -a.re) + larger(a.im, -a.im);
  return larger(a.re, -a.re);
}

template <class Real>
SPLITKIT_INLINE Number<Real> inverseOf(Number<Real> a) {
  if constexpr (!isComplex) return {1 / a.re, 0};
  const Real shrink = 1 / magnitude(a), re = a.re * shrink, im = a.im * shrink, factor = shrink / (re * re + im * im);
  return {re * factor, -im * factor};
}

/// The first `count` lanes of one, and the rest of the other.
template <class Real, class T>
SPLITKIT_INLINE Number<T> spliced(int count, Number<T> head, Number<T> tail) {
  static constexpr Real numbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  T lane;
  std::memcpy(&lane, numbers, sizeof lane);
  const auto isHead = lane < static_cast<Real>(count);
  return {isHead ? head.re : tail.re, isHead ? head.im : tail.im};
}

/// Combines the lanes, by halves.
template <class Real, int bytes = registerBytes, class Combine>
SPLITKIT_INLINE Real folded(Register<Real, bytes> all, Combine combine) {
  if constexpr (bytes > 16) {
    Register<Real, bytes / 2> halves[2];
    std::memcpy(halves, &all, bytes);
    return folded<Real, bytes / 2>(combine(halves[0], halves[1]), combine);
  } else if constexpr (bytes == 4 * sizeof(Real)) {
    const Register<Real, bytes> pairs = combine(all, Register<Real, bytes>{all[2], all[3], all[2], all[3]});
    return combine(pairs[0], pairs[1]);
  } else {
    return combine(all[0], all[1]);
  }
}

template <int value>
struct Constant {
  static constexpr int is = value;
};

/// Calls `body` with a count from 1 to `most` as a Constant, for which its loops unroll.
template <int most, class Body>
SPLITKIT_INLINE void withConstant(int count, const Body &body) {
  if constexpr (most > 1) {
    if (count < most) return withConstant<most - 1>(count, body);
  }
  body(Constant<most>{});
}

} // namespace splitkit::kernels::frontal::SPLITKIT_ISA
