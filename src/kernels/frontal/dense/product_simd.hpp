// Products of dense blocks. Unlike the BLAS they rearrange no operand that is small, work on planes, and can leave out
// the upper triangle.
#pragma once

#include "kernels/frontal/dense/numbers_simd.hpp"

namespace splitkit::kernels::frontal::SPLITKIT_ISA {

/// The right operand, of which single entries are read, so that it may be transposed.
template <class Real>
struct Operand {
  const Real *data;
  std::ptrdiff_t rowStep, columnStep, plane;

  Operand from(std::ptrdiff_t row, std::ptrdiff_t column) const {
    return {data + row * rowStep + column * columnStep, rowStep, columnStep, plane};
  }
};

template <class Real>
SPLITKIT_INLINE Operand<Real> asItIs(const Block<Real> &block) {
  return {block.data, 1, block.stride, block.plane};
}

template <class Real>
SPLITKIT_INLINE Operand<Real> transposed(const Block<Real> &block) {
  return {block.data, block.stride, 1, block.plane};
}

struct Shape {
  int rows, columns, depth;
  bool lowerOnly = false;  ///< entries above the diagonal may receive anything
  bool overwrites = false; ///< the target counts as zero
};

// Twelve sums, and their operands, fill sixteen registers.
constexpr int tileColumns = 6, tileRegisters = 2 / numberParts;
template <class Real>
constexpr int tileRows = tileRegisters * widestBytes / sizeof(Real);

template <int bytes, int registers, int columns, class Real, class Stored>
void subtractTile(int rows, int depth, const Block<Real> &a, const Operand<Stored> &b, const Block<Real> &c,
                  bool overwrites) {
  using Lanes = Register<Real, bytes>;
  constexpr int width = bytes / sizeof(Real);
  Number<Lanes> sum[columns][registers];
  const Real *left = a.data;
  const Stored *right = b.data;
  if (depth > 32)
    for (int j = 0; j < columns; ++j) {
      __builtin_prefetch(c.at(0, j));
      __builtin_prefetch(c.at(registers * width - 1, j) + (isComplex ? c.plane : 0));
    }
  for (int k = 0; k < depth; ++k, left += a.stride, right += b.rowStep) {
    Number<Lanes> column[registers];
#pragma GCC unroll 2
    for (int i = 0; i < registers; ++i) column[i] = load<Lanes>(left + i * width, a.plane);
#pragma GCC unroll 6
    for (int j = 0; j < columns; ++j) {
      const Number<Real> factor = widened<Real>(right + j * b.columnStep, b.plane);
#pragma GCC unroll 2
      for (int i = 0; i < registers; ++i) sum[j][i] = minusProduct(sum[j][i], column[i], factor);
    }
  }
  const Block<Real> target = c;
#pragma GCC unroll 6
  for (int j = 0; j < columns; ++j) {
#pragma GCC unroll 2
    for (int i = 0; i < registers; ++i) {
      const Number<Lanes> old = load<Lanes>(target.at(i * width, j), target.plane);
      Number<Lanes> result = overwrites ? sum[j][i] : old + sum[j][i];
      if (i == registers - 1 && rows < registers * width) result = spliced<Real>(rows - i * width, result, old);
      put(target, i * width, j, result);
    }
  }
}

/// Up to tileColumns columns, from row `first` on. The tiles of `a` lie `tileStep` apart.
template <class Real, class Stored>
SPLITKIT_INLINE void subtractStrip(int first, const Shape &shape, Block<Real> a, std::ptrdiff_t tileStep,
                                   const Operand<Stored> &b, const Block<Real> &c) {
  withConstant<tileColumns>(shape.columns, [&](auto columns) {
    constexpr int count = decltype(columns)::is, height = tileRows<Real>;
    a.data += first / height * tileStep;
    for (int i = first / height * height; i < shape.rows; i += height, a.data += tileStep) {
      const int rows = shape.rows - i;
      if (rows <= lanes<Real>)
        subtractTile<registerBytes, 1, count>(rows, shape.depth, a, b, c.from(i, 0), shape.overwrites);
      else if (rows <= height / tileRegisters)
        subtractTile<widestBytes, 1, count>(rows, shape.depth, a, b, c.from(i, 0), shape.overwrites);
      else
        subtractTile<widestBytes, tileRegisters, count>(rows, shape.depth, a, b, c.from(i, 0), shape.overwrites);
    }
  });
}

/// c −= a·b, with the operands where they are.
template <class Real, class Stored>
void subtractSmallProduct(const Shape &shape, const Block<Real> &a, const Operand<Stored> &b, const Block<Real> &c) {
  Shape strip = shape;
  for (int j = 0; j < shape.columns; j += tileColumns) {
    strip.columns = shape.columns - j;
    subtractStrip(shape.lowerOnly ? j : 0, strip, a, tileRows<Real>, b.from(0, j), c.from(0, j));
  }
}

template <class Real>
void packLeft(int rows, int depth, const Block<Real> &a, Real *to) {
  constexpr int height = tileRows<Real>;
  for (int k = 0; k < depth; ++k)
    for (int i = 0; i < rows; i += height)
      for (int part = 0; part < numberParts; ++part)
        std::memcpy(to + (i * depth + k * height) * numberParts + part * height, a.at(i, k) + part * a.plane,
                    height * sizeof(Real));
}

/// Of a transposed block.
template <class Real>
void packRight(int depth, int columns, const Operand<Real> &b, Real *to) {
  constexpr int together = 8;
  for (int first = 0; first < depth; first += together)
    for (int j = 0; j < columns; j += tileColumns)
      for (int k = first; k < smaller(first + together, depth); ++k)
        for (int part = 0; part < numberParts; ++part)
          std::memcpy(to + (j * depth + k * tileColumns) * numberParts + part * tileColumns,
                      b.from(k, j).data + part * b.plane, tileColumns * sizeof(Real));
}

/// c −= a·b. As in Goto's scheme, a block of `a` stays in the second cache and a strip of `b` in the first.
template <class Real>
void subtractProduct(const Shape &shape, const Block<Real> &a, const Operand<Real> &b, const Block<Real> &c,
                     Real *packing) {
  constexpr int entryBytes = sizeof(Real) * numberParts, deepest = 256, height = tileRows<Real>;
  constexpr int blockRows = 768 / entryBytes, blockColumns = 8064 / entryBytes;
  static_assert(blockRows % height == 0 && blockColumns % tileColumns == 0 &&
                (blockRows + blockColumns) * deepest * numberParts <= packingRoom<Real>);
  if (shape.rows <= 0 || shape.columns <= 0) return;
  constexpr std::ptrdiff_t firstCache = 24 << 10;
  if (shape.columns <= tileColumns || std::ptrdiff_t{shape.rows} * shape.depth * entryBytes <= firstCache)
    return subtractSmallProduct(shape, a, b, c);

  const int passes = (shape.depth + deepest - 1) / deepest, evenDepth = (shape.depth + passes - 1) / passes;
  const bool packsRight = b.columnStep == 1 && shape.rows > blockRows;
  Real *const left = packing, *const right = packing + blockRows * deepest * numberParts;
  for (int j0 = 0; j0 < shape.columns; j0 += blockColumns)
    for (int k = 0; k < shape.depth; k += evenDepth) {
      const int columns = smaller(blockColumns, shape.columns - j0), depth = smaller(evenDepth, shape.depth - k);
      if (packsRight) packRight(depth, columns, b.from(k, j0), right);
      for (int i = shape.lowerOnly ? j0 : 0; i < shape.rows; i += blockRows) {
        Shape strip{smaller(blockRows, shape.rows - i), 0, depth, false, shape.overwrites && k == 0};
        packLeft(strip.rows, depth, a.from(i, k), left);
        for (int j = 0; j < columns; j += tileColumns) {
          const int first = shape.lowerOnly ? larger(j0 + j - i, 0) : 0;
          if (first >= strip.rows) break;
          strip.columns = columns - j;
          const Operand<Real> packed{right + j * depth * numberParts, tileColumns * numberParts, 1, tileColumns};
          subtractStrip(first, strip, Block<Real>{left, height * numberParts, height}, height * depth * numberParts,
                        packsRight ? packed : b.from(k, j0 + j), c.from(i, j0 + j));
        }
      }
    }
}

} // namespace splitkit::kernels::frontal::SPLITKIT_ISA
