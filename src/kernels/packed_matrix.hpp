// A real sparse matrix in slices of sixteen rows, and the fused product with it.
#pragma once

#include "kernels/buffer.hpp"
#include "kernels/isa.hpp"
#include "kernels/slices.hpp"

namespace splitkit::kernels {

/// Interior slices need no entry from another rank, so they run while the halo is under way.
enum class Region { interior, boundary };

struct PackedSummary {
  std::size_t nonzeros = 0, slices = 0, gatheredSlices = 0, bytes = 0;
};

template <class Coefficient>
class MatrixPacker;

template <class Coefficient>
class PackedMatrix {
public:
  /// Runs a step on one region, the interior first. A diagonal can overhang a column that it uses by fifteen entries
  /// on either side, which must be readable and finite.
  template <class Value>
  void step(Region region, const Step<Value> &step, Isa isa) const;

  /// The same on some of the interior slices, counted in the order in which they were added.
  template <class Value>
  void stepInterior(std::size_t first, std::size_t last, const Step<Value> &step, Isa isa) const;

  const PackedSummary &summary() const { return summary_; }

private:
  friend class MatrixPacker<Coefficient>;

  /// What a row has beyond the width of its slice, so that one long row does not pad fifteen others.
  struct Overflow {
    std::int32_t row;
    std::size_t end;
  };

  SliceRange<Coefficient> rangeOf(const Buffer<Slice> &slices, std::size_t first, std::size_t last) const {
    constexpr std::size_t coreCacheBytes = 1 << 20;
    return {slices.data() + first, slices.data() + last, indices_.data(), values_.data(),
            bytesOf(values_) > coreCacheBytes};
  }

  Buffer<Slice> interior_, boundary_;
  Buffer<std::int32_t> indices_, overflowColumns_;
  Buffer<Coefficient> values_, overflowValues_;
  std::vector<Overflow> overflow_;
  PackedSummary summary_;
};

} // namespace splitkit::kernels
