// Between PETSc's vectors and packed ones, and from one layout to another.
#pragma once

#include "solvers/packed/packed_vectors.hpp"
#include "support/vectors.hpp"

#include <cstring>

namespace splitkit {

/// A diagonal factor that is applied while a vector is converted.
struct Factor {
  PetscReal uniform = 1;
  const PetscReal *weights = nullptr; ///< of the owned rows
  bool conjugate = false;
};

/// Calls `visit(row, position, weight)`.
template <class Visit>
void forEachWeight(const PlaneLayout &layout, const Factor &factor, Visit visit) {
  const int rows = layout.rows;
  const PetscReal uniform = factor.uniform, *weights = factor.weights;
  if (const std::int32_t *const positions = layout.positions)
    for (int i = 0; i < rows; ++i) visit(i, positions[i], weights ? uniform * weights[i] : uniform);
  else if (weights)
    for (int i = 0; i < rows; ++i) visit(i, i, uniform * weights[i]);
  else
    for (int i = 0; i < rows; ++i) visit(i, i, uniform);
}

template <class Value>
void loadPacked(const PlaneLayout &layout, Vec source, const Factor &factor, Value *target) {
  const int stride = layout.stride;
  // A solve that met NaN leaves it in the padding.
  for (int plane = 0; plane < planeCount; ++plane)
    std::fill(target + plane * stride + (layout.positions ? 0 : layout.rows),
              target + plane * stride + layout.ghostStart, Value{0});
  const ReadEntries entries(source);
  const PetscScalar *from = entries.data();
  const PetscReal sign = factor.conjugate ? -1 : 1;
  forEachWeight(layout, factor, [=](int i, int position, PetscReal weight) {
    target[position] = static_cast<Value>(weight * PetscRealPart(from[i]));
    if constexpr (planeCount == 2)
      target[stride + position] = static_cast<Value>(sign * weight * PetscImaginaryPart(from[i]));
  });
}

template <class Value>
void storePacked(const PlaneLayout &layout, const Value *source, const Factor &factor, Vec target) {
  const WriteEntries entries(target);
  auto *to = reinterpret_cast<PetscReal *>(entries.data());
  const int stride = layout.stride;
  const PetscReal sign = factor.conjugate ? -1 : 1;
  forEachWeight(layout, factor, [=](std::ptrdiff_t i, int position, PetscReal weight) {
    to[planeCount * i] = weight * source[position];
    if constexpr (planeCount == 2) to[2 * i + 1] = sign * weight * source[stride + position];
  });
}

/// Copies the owned rows, with no conjugation, and leaves the other positions of the target as they are. On one layout
/// the target may be the source.
template <class Value>
void copyRows(const PlaneLayout &from, const Value *source, const Factor &factor, const PlaneLayout &to, Value *target,
              std::ptrdiff_t columns = 1) {
  for (int plane = 0; plane < planeCount; ++plane, source += from.stride * columns, target += to.stride * columns)
    forEachWeight(from, factor, [=, positions = to.positions](int i, int position, PetscReal weight) {
      const std::ptrdiff_t place = positions ? positions[i] : i;
      for (std::ptrdiff_t k = 0; k < columns; ++k)
        target[place * columns + k] = static_cast<Value>(weight * source[position * columns + k]);
    });
}

/// Marks a result as failed, so that the next norm tells all ranks.
template <class Value>
void fillWithInfinity(const PlaneLayout &layout, Value *vector, std::ptrdiff_t columns = 1) {
  std::fill_n(vector, layout.size * columns, std::numeric_limits<Value>::infinity());
}

/// On this rank. It raises no floating point exception.
template <class Value>
bool isFinite(const PlaneLayout &layout, const Value *vector) {
  using Bits = std::conditional_t<sizeof(Value) == 4, std::uint32_t, std::uint64_t>;
  constexpr Bits exponentUnit = Bits{1} << (std::numeric_limits<Value>::digits - 1), sign = ~(~Bits{0} >> 1);
  // Only the largest exponent carries into the sign.
  Bits carries = 0;
  for (int plane = 0; plane < planeCount; ++plane, vector += layout.stride)
    for (int i = 0, size = layout.size; i < size; ++i) {
      Bits bits = 0;
      std::memcpy(&bits, vector + i, sizeof bits);
      carries |= (bits & ~sign) + exponentUnit;
    }
  return (carries & sign) == 0;
}

} // namespace splitkit
