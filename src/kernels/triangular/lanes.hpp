// A register of real or complex numbers, and first-order recurrences across its lanes.
#pragma once

#include "kernels/simd.hpp"
#include "kernels/triangular/sliced_ellpack.hpp"

#include <utility>

namespace splitkit::kernels::SPLITKIT_ISA {

/// Moves the 32-bit words of a register up, or down if `words` is negative, and fills the gap from `fill`.
template <int words, class Register>
Register shiftedWords(Register value, Register fill) {
#if defined(__AVX512F__)
  const auto moved = reinterpret_cast<__m512i>(value), gap = reinterpret_cast<__m512i>(fill);
  if constexpr (words > 0)
    return reinterpret_cast<Register>(_mm512_maskz_alignr_epi32(0xffff, moved, gap, 16 - words));
  else
    return reinterpret_cast<Register>(_mm512_maskz_alignr_epi32(0xffff, gap, moved, -words));
#else
  constexpr int gap = words > 0 ? (1 << words) - 1 : (0xff00 >> -words) & 0xff;
  const __m256i from =
      _mm256_setr_epi32(-words, 1 - words, 2 - words, 3 - words, 4 - words, 5 - words, 6 - words, 7 - words);
  const __m256 moved = _mm256_permutevar8x32_ps(reinterpret_cast<__m256>(value), from);
  return reinterpret_cast<Register>(_mm256_blend_ps(moved, reinterpret_cast<__m256>(fill), gap));
#endif
}

template <int distance = 1, class Register>
Register totalInAllLanes(Register value) {
  constexpr int lanes = sizeof value / sizeof value[0];
  if constexpr (distance < lanes)
    return [&]<int... lane>(std::integer_sequence<int, lane...>) {
      return totalInAllLanes<2 * distance>(value + __builtin_shufflevector(value, value, (lane ^ distance)...));
    }(std::make_integer_sequence<int, lanes>());
  else
    return value;
}

template <class Value>
struct Lanes {
  using V = Simd<Value>;
  using Register = typename V::Register;
  static constexpr int count = V::lanes;

  Register part[scalarParts] = {};

  template <class Make>
  static Lanes byParts(Make make) {
    Lanes made;
    for (int p = 0; p < scalarParts; ++p) made.part[p] = make(p);
    return made;
  }

  template <class Stored>
  static Lanes load(const Stored *from, std::ptrdiff_t stride) {
    return byParts([=](int p) { return V::load(from + p * stride); });
  }

  template <class Index>
  static Lanes gather(const Value *base, const Index *index, std::ptrdiff_t stride) {
    return byParts([=](int p) { return V::gather(base + p * stride, index); });
  }

  void store(Value *to, std::ptrdiff_t stride) const {
    for (int p = 0; p < scalarParts; ++p) V::store(to + p * stride, part[p]);
  }

  void addScaled(Value factor, const Lanes &other) {
    for (int p = 0; p < scalarParts; ++p) part[p] += factor * other.part[p];
  }

  void addProduct(const Lanes &a, const Lanes &b) {
    constexpr int imaginary = scalarParts - 1;
    part[0] += a.part[0] * b.part[0];
    if constexpr (scalarParts == 2) {
      part[0] -= a.part[imaginary] * b.part[imaginary];
      part[imaginary] += a.part[0] * b.part[imaginary];
      part[imaginary] += a.part[imaginary] * b.part[0];
    }
  }

  /// Adds the sum of all lanes of another to one lane, if this has it.
  void addTotal(int lane, const Lanes &other) {
    static constexpr Value numbers[sliceRows] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    const auto isChosen = V::load(numbers) == static_cast<Value>(lane);
    for (int p = 0; p < scalarParts; ++p) part[p] += isChosen ? totalInAllLanes(other.part[p]) : Register{};
  }

  template <int by>
  Lanes shifted(Value fill) const {
    constexpr int words = by * static_cast<int>(sizeof(Value) / sizeof(float));
    return byParts([&](int p) { return shiftedWords<words>(part[p], p == 0 ? fill - Register{} : Register{}); });
  }

  template <int lane>
  Lanes spread() const {
    return byParts([&](int p) { return part[p][lane] - Register{}; });
  }
};

/// Solves x[i] += link[i]·x[i − direction] across the lanes by doubling. `carry` is the x before the first lane, and
/// becomes the last one. Only the final step waits for it.
template <int direction, int distance = 1, class Value>
[[gnu::always_inline]] inline void solveChain(Lanes<Value> &x, const Lanes<Value> &link, Lanes<Value> &carry) {
  constexpr int lanes = Lanes<Value>::count;
  if constexpr (distance < lanes) {
    x.addProduct(link, x.template shifted<direction * distance>(0));
    Lanes<Value> longerLink;
    longerLink.addProduct(link, link.template shifted<direction * distance>(1));
    solveChain<direction, 2 * distance>(x, longerLink, carry);
  } else {
    constexpr int last = direction > 0 ? lanes - 1 : 0;
    x.addProduct(link, carry);
    carry = x.template spread<last>();
  }
}

} // namespace splitkit::kernels::SPLITKIT_ISA
