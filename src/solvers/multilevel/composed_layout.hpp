// The vectors of a solver for a renumbered matrix, seen as those of the original one.
#pragma once

#include "solvers/packed/packed_vectors.hpp"

namespace splitkit {

class ComposedLayout {
public:
  ComposedLayout() = default;
  ComposedLayout(const ComposedLayout &) = delete;
  ComposedLayout &operator=(const ComposedLayout &) = delete;

  /// Row i is row `innerRows[i]` of `inner`, whose other rows become padding.
  void compose(const kernels::Buffer<int> &innerRows, const PlaneLayout &inner) {
    positions_.resize(innerRows.size());
    std::transform(innerRows.begin(), innerRows.end(), positions_.begin(),
                   [&](int row) { return inner.positionOf(row); });
    layout_ = inner;
    layout_.rows = static_cast<int>(positions_.size());
    layout_.blockSize = 1;
    layout_.positions = positions_.data();
  }

  const PlaneLayout &get() const { return layout_; }

private:
  kernels::Buffer<std::int32_t> positions_;
  PlaneLayout layout_;
};

} // namespace splitkit
