// A matrix in compressed rows of small dense blocks, and products with it.
#pragma once

#include "kernels/buffer.hpp"
#include "kernels/csr.hpp"
#include "kernels/isa.hpp"
#include "kernels/planes.hpp"
#include "kernels/triangular/triangle.hpp"

namespace splitkit::kernels {

constexpr int largestBlock = 6;

/// Whether the pattern consists of dense blocks of this size.
bool hasDenseBlocks(const Csr &matrix, int size);

/// The hint if it does, or else the largest such size up to `largestBlock`, which may be 1.
int denseBlockSize(const Csr &matrix, int hint);

/// The coefficients for a BlockPattern. Those of a real form can do without every other column of each block.
template <class Coefficient>
struct BlockValues {
  const Coefficient *data = nullptr;
  bool areHalved = false;

  template <int size>
  const Coefficient *storedBlock(std::int64_t k) const {
    return data + k * (scalarParts * size * size / (areHalved ? 2 : 1));
  }

  /// In `room`, unless it is stored whole.
  template <int size>
  const Coefficient *wholeBlock(std::int64_t k, Coefficient (&room)[scalarParts * size * size]) const {
    const Coefficient *const stored = storedBlock<size>(k);
    if (size % 2 != 0 || !areHalved) return stored;
    for (int j = 0; j + 1 < size; j += 2)
      for (int i = 0; i + 1 < size; i += 2) {
        room[j * size + i] = room[(j + 1) * size + i + 1] = stored[j / 2 * size + i];
        room[(j + 1) * size + i] = -(room[j * size + i + 1] = stored[j / 2 * size + i + 1]);
      }
    return room;
  }
};

struct BlockPattern {
  int size = 1;
  Buffer<std::int64_t> start{0};
  Buffer<std::int32_t> column; ///< the position of the first entry that each block multiplies
  Buffer<std::int64_t> origin; ///< in a transpose: the block of the source for each block

  int rows() const { return static_cast<int>(start.size()) - 1; }

  /// A block is stored by columns, the real part first.
  std::ptrdiff_t blockValues() const { return std::ptrdiff_t{scalarParts} * size * size; }

  /// Columns are loaded in whole registers, so the last one reads on a little.
  static constexpr int overhang = 8;

  template <class Coefficient>
  Coefficient *allocate(Buffer<Coefficient> &values) const {
    values.resize(column.size() * blockValues() + overhang);
    std::fill(values.end() - overhang, values.end(), Coefficient{0});
    return values.data();
  }

  /// Follows the filling. It halves values that consist of [w −t; t w], but for so many rounding errors in each row.
  template <class Coefficient>
  void halveIfPaired(Buffer<Coefficient> &values, double roundingErrors) const;

  template <class Coefficient>
  BlockValues<Coefficient> view(const Buffer<Coefficient> &values) const {
    return {values.data(), values.size() < column.size() * blockValues() + overhang};
  }

  /// Of the indices and the coefficients that a product reads.
  template <class Coefficient>
  double bytes(const Buffer<Coefficient> &values) const {
    return static_cast<double>(bytesOf(values) + bytesOf(column) + bytesOf(start));
  }

  /// For this part of a transpose with so many positions, whose opposite part is `source`. An upper part takes its
  /// pivots from the source's upper part, `withPivots`.
  void layTransposed(const BlockPattern &source, Triangle part, int positions,
                     const BlockPattern *withPivots = nullptr);

  /// Follows it. `pivots` are the values of the source's upper part, if this is one.
  template <class Coefficient>
  void putTransposed(Buffer<Coefficient> &values, BlockValues<Coefficient> given,
                     BlockValues<Coefficient> pivots = {}) const;
};

/// Takes the rows one after another, so with `x` as `out` it is a substitution with a triangular matrix.
template <class Coefficient, class Value>
void multiply(const BlockPattern &pattern, const Buffer<Coefficient> &values, const Product<Value> &product,
              bool backwards, Isa isa);

} // namespace splitkit::kernels
