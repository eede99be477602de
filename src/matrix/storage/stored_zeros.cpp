#include "matrix/storage/stored_zeros.hpp"

#include "kernels/blocks/block_column.hpp"
#include "kernels/blocks/block_rows.hpp"
#include "matrix/storage/halo.hpp"

#include <numeric>

namespace splitkit {

bool storesManyZeros(const kernels::Csr &matrix) {
  double zeros = 0, entries = 0;
  for (int sample = 0; sample < std::min(kernels::sampledRows, matrix.rows); ++sample) {
    const int row = kernels::sampledRow(matrix, sample);
    zeros += static_cast<double>(
        std::count(matrix.value + matrix.start[row], matrix.value + matrix.start[row + 1], PetscScalar(0)));
    entries += matrix.length(row);
  }
  return zeros > worthwhileZeros * entries;
}

GlobalRows withoutZeros(const kernels::Csr &matrix, bool forElimination, KeptEntries &kept) {
  std::vector<char> isConstraint(matrix.rows, 0);
  for (int row = 0; row < matrix.rows && forElimination; ++row)
    isConstraint[row] = matrix.entry(row, row) == PetscScalar(0) ? 1 : 0;

  GlobalRows copy;
  copy.allocate(matrix.rows, matrix.start[matrix.rows] + std::size_t{1});
  kept.assign(matrix.start[matrix.rows] / 64 + 1, 0);
  PetscInt *const column = copy.column.data(), filled = 0;
  PetscScalar *const value = copy.value.data();
  std::uint64_t word = 0;
  for (int row = 0; row < matrix.rows; copy.start[++row] = filled) {
    matrix.prefetchBeyond(row);
    const bool constraint = isConstraint[row] != 0;
    for (PetscInt k = matrix.start[row], end = matrix.start[row + 1]; k < end; ++k) {
      const PetscInt j = column[filled] = matrix.column[k];
      value[filled] = matrix.value[k];
      const int keeps = static_cast<int>(matrix.value[k] != PetscScalar(0)) |
                        static_cast<int>(j == row || (constraint && isConstraint[j]));
      filled += keeps;
      kept[k >> 6] = word = word << 1 | keeps;
    }
  }
  return copy;
}

bool hasNearlyDenseBlocks(const kernels::Csr &matrix, int size) {
  if (size < 2 || size > kernels::largestBlock || matrix.blockSize > 1 || matrix.rows % size != 0) return false;
  constexpr double leastFill = 0.5;
  double entries = 0, slots = 0;
  std::vector<PetscInt> nodes;
  for (int sample = 0; sample < std::min(kernels::sampledRows, matrix.rows); ++sample) {
    const int first = kernels::sampledRow(matrix, sample) / size * size;
    nodes.assign(matrix.column + matrix.start[first], matrix.column + matrix.start[first + size]);
    entries += static_cast<double>(nodes.size());
    for (PetscInt &column : nodes) column /= size;
    sortUnique(nodes);
    slots += static_cast<double>(nodes.size()) * size * size;
  }
  return entries > leastFill * slots && !kernels::hasDenseBlocks(matrix, size);
}

GlobalRows withDenseBlocks(const kernels::Csr &matrix, int size) {
  GlobalRows copy;
  copy.allocate(matrix.rows, 0);
  copy.column.reserve(2 * matrix.entries());
  copy.value.reserve(2 * matrix.entries());
  std::vector<int> neighbours, placeOf(matrix.rows / size, -1);
  kernels::withBlockSize(size, [&](auto constant) {
    constexpr unsigned order = decltype(constant)::value;
    const auto nodeAt = [&](PetscInt k) { return static_cast<unsigned>(matrix.column[k]) / order; };
    for (int first = 0; first < matrix.rows; first += order) {
      neighbours.clear();
      for (PetscInt k = matrix.start[first]; k < matrix.start[first + order]; ++k)
        if (std::exchange(placeOf[nodeAt(k)], 0) < 0) neighbours.push_back(static_cast<int>(nodeAt(k)));
      std::ranges::sort(neighbours);
      const std::size_t length = order * neighbours.size(), begin = copy.column.size();
      copy.column.resize(begin + order * length);
      copy.value.resize(begin + order * length, 0);
      for (std::size_t k = 0; k < neighbours.size(); ++k) placeOf[neighbours[k]] = static_cast<int>(k);
      for (unsigned i = 0; i < order; ++i) {
        const std::size_t at = begin + i * length;
        matrix.prefetchBeyond(first + static_cast<int>(i));
        for (std::size_t k = 0; k < neighbours.size(); ++k)
          std::iota(&copy.column[at + k * order], &copy.column[at + k * order] + order,
                    neighbours[k] * PetscInt{order});
        for (PetscInt k = matrix.start[first + i]; k < matrix.start[first + i + 1]; ++k)
          copy.value[at + placeOf[nodeAt(k)] * order + static_cast<unsigned>(matrix.column[k]) % order] =
              matrix.value[k];
        copy.start[first + i + 1] = static_cast<PetscInt>(at + length);
      }
      for (const int node : neighbours) placeOf[node] = -1;
    }
  });
  return copy;
}

} // namespace splitkit
