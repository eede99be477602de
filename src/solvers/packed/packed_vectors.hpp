// Vectors as the kernels want them: real, padded, with room for the ghosts.
#pragma once

#include "kernels/buffer.hpp"
#include "kernels/plain_planes.hpp"
#include "kernels/slices.hpp"
#include "kernels/vector_ops.hpp"
#include "support/vectors.hpp"
#include <algorithm>

namespace splitkit {

/// A complex vector is two planes, real parts then imaginary parts, and a complex matrix the real one that acts on
/// them. One real kernel then serves both builds, and real coefficients cost no complex arithmetic.
constexpr int planeCount = kernels::scalarParts;

/// A plane holds the owned entries, zeros, the ghosts, and zeros again. The zeros are what diagonals overhang.
struct PlaneLayout {
  PlaneLayout() = default;
  PlaneLayout(int ownedRows, int ghosts, const std::int32_t *positionsOfRows)
      : rows(ownedRows), size(kernels::wholeSlices(rows)), ghostStart(padded(rows)),
        stride(ghostStart + padded(ghosts)), positions(positionsOfRows) {}

  /// Without ghosts, and perhaps with gaps between the rows.
  explicit PlaneLayout(const kernels::Placement &placement)
      : rows(placement.count), size(placement.size), ghostStart(padded(size)), stride(ghostStart + padded(0)),
        blockSize(placement.blockSize), positions(placement.positionOf) {}

  kernels::Placement placement() const { return {rows, size, positions, blockSize}; }

  int positionOf(int column) const {
    if (column >= rows) return column - rows + ghostStart;
    return positions ? positions[column] : column;
  }

  int rows = 0;
  int size = 0; ///< of the part that holds the rows, in whole slices
  int ghostStart = 0, stride = 0, blockSize = 1;
  const std::int32_t *positions = nullptr; ///< of the owned entries; null if they keep their order

private:
  static int padded(int count) {
    return (count + 2 * kernels::sliceRows - 1) / kernels::sliceRows * kernels::sliceRows;
  }
};

/// A packed vector read and written by rows, for the solvers that have their own order of work. The entries that are
/// stored are the true ones divided by `unit`.
template <class Value>
struct PackedEntries {
  PackedEntries(const PlaneLayout &ofVector, Value *vector, PetscReal size = 1)
      : layout(ofVector), data(vector), unit(size), inverseUnit(1 / size) {}

  const PlaneLayout layout;
  Value *const data;
  const PetscReal unit, inverseUnit;

  PetscScalar operator[](int row) const {
    return unit * kernels::readNumber<PetscReal>(data + layout.positionOf(row), layout.stride);
  }
  void set(int row, PetscScalar entry) const {
    kernels::writeNumber(data + layout.positionOf(row), layout.stride, entry * inverseUnit);
  }
};

template <class Value>
class PackedVectors {
public:
  /// Allocates nothing if the vectors are already this large. See kernels::panelColumns for the order of the entries.
  void reserve(const PlaneLayout &layout, int count, int columns = 1) {
    const std::size_t size = (kernels::sliceRows + std::size_t{1} * count * planeCount * layout.stride) * columns;
    if (storage_.size() != size || layout_.rows != layout.rows || columns_ != columns) storage_.assign(size, 0);
    layout_ = layout;
    columns_ = columns;
  }

  /// Removes what a solve that met NaN has left in the padding.
  void clear() { std::fill(storage_.begin(), storage_.end(), Value{0}); }

  Value *operator[](int which) {
    return storage_.data() + (kernels::sliceRows + std::size_t{1} * which * planeCount * layout_.stride) * columns_;
  }

private:
  PlaneLayout layout_;
  int columns_ = 1;
  kernels::Buffer<Value> storage_;
};

} // namespace splitkit
