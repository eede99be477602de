// A matrix of dense blocks, read in the same way whether it is stored by entries or by blocks.
#pragma once

#include "kernels/csr.hpp"

namespace splitkit::kernels {

/// A node is `size` consecutive unknowns. The matrix has dense blocks of that size, which may be one.
struct NodeRows {
  /// The blocks of one node, by increasing column.
  struct Row {
    const PetscInt *column;
    const PetscScalar *value;
    int count, size;
    int indexStep, indexFactor;
    std::ptrdiff_t blockStep, rowStep, columnStep;

    PetscInt firstColumn(int block) const { return column[block * indexStep] * indexFactor; }
    int neighbour(int block) const {
      return static_cast<int>(indexStep == 1 ? column[block] : column[block * indexStep] / indexStep);
    }
    PetscScalar at(int block, int i, int j) const { return value[block * blockStep + i * rowStep + j * columnStep]; }

    /// The block that couples to another node. Negative if there is none.
    int find(int node) const {
      const PetscInt at = placeOfColumn(column, column + count * indexStep, node * indexStep);
      return at < 0 || indexStep == 1 ? static_cast<int>(at) : static_cast<int>(at) / indexStep;
    }

    [[gnu::always_inline]] void prefetch() const {
      constexpr std::ptrdiff_t line = 64;
      for (int k = 0; k < count * indexStep; k += line / sizeof *column) __builtin_prefetch(column + k);
      for (int k = 0; k < count * size * size; k += line / sizeof *value) __builtin_prefetch(value + k);
    }
  };

  Csr matrix;
  int size;

  int count() const { return matrix.rows / size; }
  std::size_t blocks() const { return matrix.entries() / size / size; }

  Row operator[](int node) const {
    const std::ptrdiff_t area = matrix.blockArea();
    if (matrix.blockSize > 1) {
      const PetscInt begin = matrix.start[node];
      const auto blocks = static_cast<int>(matrix.start[node + 1] - begin);
      return {matrix.column + begin, matrix.value + begin * area, blocks, size, 1, size, area, 1, size};
    }
    const PetscInt begin = matrix.start[node * size];
    const auto length = static_cast<int>(matrix.start[node * size + 1] - begin);
    return {matrix.column + begin,
            matrix.value + begin,
            size == 1 ? length : length / size,
            size,
            size,
            1,
            size,
            length,
            1};
  }
};

} // namespace splitkit::kernels
