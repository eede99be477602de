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

  /// Of the indices and the coefficients that a product reads.
  double bytes(std::size_t coefficientBytes) const {
    return static_cast<double>(column.size() * blockValues() * coefficientBytes + bytesOf(column) + bytesOf(start));
  }

  /// For this part of a transpose with so many positions, whose opposite part is `source`. An upper part takes its
  /// pivots from the source's upper part, `withPivots`.
  void layTransposed(const BlockPattern &source, Triangle part, int positions,
                     const BlockPattern *withPivots = nullptr);

  /// Follows it. `pivots` are the values of the source's upper part, if this is one.
  template <class Coefficient>
  void putTransposed(Buffer<Coefficient> &values, const Coefficient *given, const Coefficient *pivots = nullptr) const;
};

/// Takes the rows one after another, so with `x` as `out` it is a substitution with a triangular matrix.
template <class Coefficient, class Value>
void multiply(const BlockPattern &pattern, const Coefficient *values, const Product<Value> &product, bool backwards,
              Isa isa);

} // namespace splitkit::kernels
