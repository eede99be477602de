// Packed vectors of several columns, read and written as dense matrices.
#pragma once

#include "solvers/packed/packed_vectors.hpp"
#include "support/dense.hpp"

namespace splitkit::test {

inline Dense firstColumns(const Dense &matrix, int count) {
  Dense first(matrix.rows(), count);
  for (int c = 0; c < count; ++c)
    for (PetscInt i = 0; i < matrix.rows(); ++i) first(i, c) = matrix(i, c);
  return first;
}

/// This rank's rows of one packed vector.
template <class Value>
class PackedColumns {
public:
  PackedColumns(const PlaneLayout &layout, int columns) : layout_(layout), columns_(columns) {
    storage_.reserve(layout, 1, columns);
  }

  int rows() const { return layout_.rows; }
  Value *data() { return storage_[0]; }

  /// From the first columns.
  void set(const Dense &entries) {
    for (int c = 0; c < columns_; ++c)
      for (int i = 0; i < rows(); ++i) kernels::writeNumber(at(i, c), layout_.stride * columns_, entries(i, c));
  }

  Dense dense() {
    Dense entries(rows(), columns_);
    for (int c = 0; c < columns_; ++c)
      for (int i = 0; i < rows(); ++i)
        entries(i, c) = kernels::readNumber<PetscReal>(at(i, c), layout_.stride * columns_);
    return entries;
  }

  bool hasZeroPadding() {
    const auto nonzeros = [](const Value *first, int count) { return count - std::count(first, first + count, 0); };
    std::ptrdiff_t outside =
        nonzeros(data() - kernels::sliceRows * columns_, (kernels::sliceRows + planeCount * layout_.stride) * columns_);
    for (int plane = 0; plane < planeCount; ++plane)
      for (int i = 0; i < rows(); ++i) outside -= nonzeros(at(i, 0) + plane * layout_.stride * columns_, columns_);
    return outside == 0;
  }

private:
  Value *at(int row, int column) { return data() + layout_.positionOf(row) * columns_ + column; }

  PlaneLayout layout_;
  int columns_;
  PackedVectors<Value> storage_;
};

} // namespace splitkit::test
