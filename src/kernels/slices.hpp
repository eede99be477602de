// The loop over slices, on plain arrays, once per instruction set.
#pragma once

#include <cstddef>
#include <cstdint>

namespace splitkit::kernels {

constexpr int sliceRows = 16;

constexpr int wholeSlices(int rows) { return (rows + sliceRows - 1) / sliceRows * sliceRows; }

/// Sixteen consecutive rows, stored as `width` columns of sixteen values. Indices are relative to `row`, so slices
/// that repeat can share their storage.
struct Slice {
  std::int32_t row;
  std::uint16_t width;
  bool gathered;         ///< sixteen indices per column; otherwise one, and the column lies on a diagonal
  std::uint32_t indices; ///< first index
  std::uint32_t values;  ///< first value, in units of sixteen
};

template <class Coefficient>
struct SliceRange {
  const Slice *begin, *end;
  const std::int32_t *indices;
  const Coefficient *values;
  bool streams; ///< whether the matrix is too large for a core's own cache
};

struct StepFactors {
  double ofProduct, ofX, ofPrevious, ofRhs;
};

/// out = ofProduct·Kx + ofX·x + ofPrevious·previous + ofRhs·rhs: a step of a three-term recurrence, or a residual.
/// `out` may be `previous` or `rhs`, but not `x`, of which only the ghosts change.
template <class Value>
struct Step {
  StepFactors factors;
  Value *x;
  const Value *previous, *rhs;
  Value *out;
};

namespace avx2 {
template <class Coefficient, class Value>
void stepSlices(const SliceRange<Coefficient> &slices, const Step<Value> &step);
}

namespace avx512 {
template <class Coefficient, class Value>
void stepSlices(const SliceRange<Coefficient> &slices, const Step<Value> &step);
}

} // namespace splitkit::kernels
