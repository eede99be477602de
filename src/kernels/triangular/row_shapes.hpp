// The pattern of a matrix or of its ILU(k) factors. Rows that repeat an earlier one share its description.
#pragma once

#include "kernels/buffer.hpp"
#include "kernels/csr.hpp"
#include "kernels/renumbering.hpp"
#include "kernels/triangular/triangle.hpp"

namespace splitkit::kernels {

/// Columns less the row, in increasing order.
struct Offsets {
  const std::int32_t *data;
  int size;
  const std::int32_t *begin() const { return data; }
  const std::int32_t *end() const { return data + size; }
};

class RowShapes {
public:
  RowShapes() = default;

  /// With a block size, the blocks must be dense and a row is a row of blocks. With an order, that is its numbering.
  RowShapes(const Csr &matrix, int fillLevels, int blockSize = 1, const Renumbering &order = {});

  int rows() const { return static_cast<int>(shapeOf_.size()); }
  bool repeatsPrevious(int row) const { return row > 0 && shapeOf_[row] == shapeOf_[row - 1]; }

  Offsets of(int row, Triangle part) const {
    const Shape &shape = shapes_[shapeOf_[row]];
    const std::int32_t *first = offsets_.data() + shape.begin;
    if (part == Triangle::upper) return {first + shape.lower, shape.count - shape.lower};
    return {first, part == Triangle::lower ? shape.lower : shape.count};
  }

  /// For a loop over the rows in this order, in which a negative number is no row.
  [[gnu::always_inline]] void prefetchAhead(const Buffer<std::int32_t> &rowAt, std::size_t position,
                                            Triangle part) const {
    constexpr std::size_t ahead = 12;
    if (position + 2 * ahead >= rowAt.size()) return;
    __builtin_prefetch(&shapes_[shapeOf_[std::max(rowAt[position + 2 * ahead], 0)]]);
    const Offsets offsets = of(std::max(rowAt[position + ahead], 0), part);
    __builtin_prefetch(offsets.begin());
    __builtin_prefetch(offsets.end());
  }

  std::size_t entries(Triangle part) const {
    return (part == Triangle::upper ? 0 : lowerEntries_) + (part == Triangle::lower ? 0 : upperEntries_);
  }

  /// Every offset that occurs, some more than once.
  const Buffer<std::int32_t> &allOffsets() const { return offsets_; }
  bool isIrregular() const { return 2 * shapes_.size() > shapeOf_.size(); }
  int longestRow() const { return longestRow_; }

private:
  class Builder;
  struct Shape {
    std::size_t begin;
    int lower, count;
  };

  Buffer<std::int32_t> shapeOf_, offsets_;
  Buffer<Shape> shapes_;
  std::size_t lowerEntries_ = 0, upperEntries_ = 0;
  int longestRow_ = 0;
};

} // namespace splitkit::kernels
