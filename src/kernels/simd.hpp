// Registers of the instruction set that the including file is compiled for. Only for *_avx2.cpp and *_avx512.cpp.
// Those files must not instantiate code that others share, such as containers: the linker could pick their copy.
#pragma once

#include "kernels/prefetch.hpp"

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <immintrin.h>

#if defined(__AVX512F__)
#define SPLITKIT_ISA avx512
#else
#define SPLITKIT_ISA avx2
#endif

namespace splitkit::kernels::SPLITKIT_ISA {

template <class T>
struct Simd;

// Gathers are made of plain loads. The instruction is a third slower on Zen 4, and microcode slows it on Intel's cores.

/// Four indices from one or two loads, since loads are what a gather is short of.
struct FourIndices {
  explicit FourIndices(const std::int32_t *index) {
    const auto low = static_cast<std::int64_t>(wordAt(index)), high = static_cast<std::int64_t>(wordAt(index + 2));
    at[0] = static_cast<std::int32_t>(low), at[1] = low >> 32;
    at[2] = static_cast<std::int32_t>(high), at[3] = high >> 32;
  }

  explicit FourIndices(const std::uint16_t *index) {
    const std::uint64_t word = wordAt(index);
    at[0] = static_cast<std::uint16_t>(word), at[1] = static_cast<std::uint32_t>(word) >> 16;
    at[2] = static_cast<std::uint16_t>(word >> 32), at[3] = static_cast<std::ptrdiff_t>(word >> 48);
  }

  static std::uint64_t wordAt(const void *from) {
    std::uint64_t word = 0;
    std::memcpy(&word, from, sizeof word);
    asm("" : "+r"(word)); // keeps the compiler from splitting the load again
    return word;
  }

  std::ptrdiff_t at[4];
};

template <class Index>
inline __m256 gatherEight(const float *base, const Index *index) {
  const auto four = [=](const FourIndices &from) {
    const auto pair = [&](int k) {
      return _mm256_blend_ps(_mm256_broadcast_ss(base + from.at[k]), _mm256_broadcast_ss(base + from.at[k + 1]), 0xaa);
    };
    return _mm256_blend_ps(pair(0), pair(2), 0xcc);
  };
  return _mm256_blend_ps(four(FourIndices(index)), four(FourIndices(index + 4)), 0xf0);
}

template <class Index>
inline __m256d gatherFour(const double *base, const Index *index) {
  const FourIndices from(index);
  const auto pair = [&](int k) {
    return _mm256_blend_pd(_mm256_broadcast_sd(base + from.at[k]), _mm256_broadcast_sd(base + from.at[k + 1]), 0xa);
  };
  return _mm256_blend_pd(pair(0), pair(2), 0xc);
}

#if defined(__AVX512F__)

template <>
struct Simd<float> {
  using Register = __m512;
  static constexpr int lanes = 16;
  static Register load(const float *from) { return _mm512_loadu_ps(from); }
  template <class Index>
  static Register gather(const float *base, const Index *index) {
    return _mm512_insertf32x8(_mm512_castps256_ps512(gatherEight(base, index)), gatherEight(base, index + 8), 1);
  }
  static void store(float *to, Register value) { _mm512_storeu_ps(to, value); }
};

template <>
struct Simd<double> {
  using Register = __m512d;
  static constexpr int lanes = 8;
  static Register load(const double *from) { return _mm512_loadu_pd(from); }
  static Register load(const float *from) { return _mm512_maskz_cvtps_pd(0xff, _mm256_loadu_ps(from)); }
  template <class Index>
  static Register gather(const double *base, const Index *index) {
    return _mm512_maskz_insertf64x4(0xff, _mm512_castpd256_pd512(gatherFour(base, index)), gatherFour(base, index + 4),
                                    1);
  }
  static void store(double *to, Register value) { _mm512_storeu_pd(to, value); }
};

#else

template <>
struct Simd<float> {
  using Register = __m256;
  static constexpr int lanes = 8;
  static Register load(const float *from) { return _mm256_loadu_ps(from); }
  template <class Index>
  static Register gather(const float *base, const Index *index) {
    return gatherEight(base, index);
  }
  static void store(float *to, Register value) { _mm256_storeu_ps(to, value); }
};

template <>
struct Simd<double> {
  using Register = __m256d;
  static constexpr int lanes = 4;
  static Register load(const double *from) { return _mm256_loadu_pd(from); }
  static Register load(const float *from) { return _mm256_cvtps_pd(_mm_loadu_ps(from)); }
  template <class Index>
  static Register gather(const double *base, const Index *index) {
    return gatherFour(base, index);
  }
  static void store(double *to, Register value) { _mm256_storeu_pd(to, value); }
};

#endif

} // namespace splitkit::kernels::SPLITKIT_ISA
