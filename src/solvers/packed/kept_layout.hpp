// A copy of a layout that outlasts its owner.
#pragma once

#include "solvers/packed/packed_vectors.hpp"

namespace splitkit {

class KeptLayout {
public:
  KeptLayout() = default;
  KeptLayout(const KeptLayout &) = delete;
  KeptLayout &operator=(const KeptLayout &) = delete;

  void keep(const PlaneLayout &layout) {
    positions_.assign(layout.positions, layout.positions + (layout.positions ? layout.rows : 0));
    layout_ = layout;
    layout_.positions = positions_.empty() ? nullptr : positions_.data();
  }

  bool equals(const PlaneLayout &other) const {
    return other.rows == layout_.rows && other.size == layout_.size && other.blockSize == layout_.blockSize &&
           other.stride == layout_.stride &&
           std::equal(other.positions, other.positions + (other.positions ? other.rows : 0), positions_.begin(),
                      positions_.end());
  }

  const PlaneLayout &get() const { return layout_; }

private:
  kernels::Buffer<std::int32_t> positions_;
  PlaneLayout layout_;
};

} // namespace splitkit
