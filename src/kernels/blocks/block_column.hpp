// One column of a small dense block in registers.
#pragma once

#include "kernels/blocks/block_rows.hpp"

#include <cstring>
#include <type_traits>

namespace splitkit::kernels {

/// Calls `work` with the size as a constant.
template <int size = 2, class Work>
auto withBlockSize(int wanted, const Work &work) {
  if constexpr (size < largestBlock)
    if (wanted > size) return withBlockSize<size + 1>(wanted, work);
  return work(std::integral_constant<int, size>{});
}

/// The lanes beyond `size` carry whatever follows the column in memory, and are never stored.
template <class Value, int size>
struct BlockColumn {
  static constexpr int lanes = size <= 4 ? 4 : 8;
  static constexpr int width = std::min<int>(lanes, narrowRegisterBytes / sizeof(Value)), pieces = lanes / width;
  using Register = typename ShortVector<Value, width>::Type;
  Register part[scalarParts][pieces];

  template <class Stored>
  void load(const Stored *from, std::ptrdiff_t stride) {
    for (int p = 0; p < scalarParts; ++p)
      for (int k = 0; k < pieces; ++k) {
        typename ShortVector<Stored, width>::Type stored;
        std::memcpy(&stored, from + p * stride + k * width, sizeof stored);
        part[p][k] = __builtin_convertvector(stored, Register);
      }
  }

  void store(Value *to, std::ptrdiff_t stride) const {
    for (int p = 0; p < scalarParts; ++p) {
      if constexpr (size >= width) std::memcpy(to + p * stride, &part[p][0], sizeof(Register));
#pragma GCC unroll 8
      for (int i = size >= width ? width : 0; i < size; ++i) to[p * stride + i] = part[p][i / width][i % width];
    }
  }

  void addScaled(Value factor, const BlockColumn &other) {
    for (int p = 0; p < scalarParts; ++p)
      for (int k = 0; k < pieces; ++k) part[p][k] += factor * other.part[p][k];
  }

  /// Each two lanes are a complex number.
  void addTimesI(const BlockColumn &other) {
    for (int k = 0; k < pieces; ++k) {
      const Register &given = other.part[0][k];
      if constexpr (width == 4)
        part[0][k] += Register{-1, 1, -1, 1} * __builtin_shufflevector(given, given, 1, 0, 3, 2);
      else
        part[0][k] +=
            Register{-1, 1, -1, 1, -1, 1, -1, 1} * __builtin_shufflevector(given, given, 1, 0, 3, 2, 5, 4, 7, 6);
    }
  }

  /// Adds a column times the real or complex number at `factor`.
  void addProduct(const BlockColumn &column, const Value *factor, [[maybe_unused]] std::ptrdiff_t stride) {
    addScaled(factor[0], column);
    if constexpr (scalarParts == 2)
      for (int k = 0; k < pieces; ++k) {
        part[0][k] -= factor[stride] * column.part[scalarParts - 1][k];
        part[scalarParts - 1][k] += factor[stride] * column.part[0][k];
      }
  }
};

} // namespace splitkit::kernels
