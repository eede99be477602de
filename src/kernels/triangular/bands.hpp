// One sweep with triangular factors, on plain arrays, once per instruction set.
#pragma once

#include "kernels/slices.hpp"

#include <petscconf.h>

namespace splitkit::kernels {

/// Complex vectors are a plane of real parts and one of imaginary parts, and so is each column of a slice.
#if defined(PETSC_USE_COMPLEX)
constexpr int scalarParts = 2;
#else
constexpr int scalarParts = 1;
#endif

/// A matrix in slices of `height` rows. Slice s has the columns from start[s] to start[s + 1], by increasing offset.
template <class Coefficient>
struct Bands {
  int slices = 0, height = 1;
  bool gathered = true; ///< an index is a position, one per entry; otherwise an offset, one per column
  const std::int64_t *start = nullptr;
  const std::int32_t *index = nullptr;
  const std::int32_t *runStart = nullptr; ///< of a gathered column whose positions follow each other; else negative
  const Coefficient *value = nullptr;
  const std::int64_t *valueShift = nullptr; ///< of each slice, in columns: not zero if it repeats an earlier one
};

/// iterate += (LDU)⁻¹(rhs − omega·matrix·iterate), or iterate = (LDU)⁻¹rhs in a first sweep.
/// `lower` holds I − L, and `upper` D⁻¹ + I − U. Unless they are gathered, the rows of a slice form a chain: the
/// diagonals next to the main one are always stored, and no other is closer to it than a slice is high.
template <class Coefficient, class Value>
struct Sweep {
  Bands<Coefficient> lower, upper, matrix;
  bool first = true;
  Value omega = 1;
  std::ptrdiff_t planeStride = 0; ///< each plane has a slice of zeros before and after it
  const Value *rhs = nullptr;
  Value *iterate = nullptr, *work = nullptr;
};

namespace avx2 {
template <class Coefficient, class Value>
void sweepSlices(const Sweep<Coefficient, Value> &sweep);
}

namespace avx512 {
template <class Coefficient, class Value>
void sweepSlices(const Sweep<Coefficient, Value> &sweep);
}

} // namespace splitkit::kernels
