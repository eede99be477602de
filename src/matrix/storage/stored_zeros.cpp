#include "matrix/storage/stored_zeros.hpp"

namespace splitkit {

bool storesManyZeros(const kernels::Csr &matrix) {
  constexpr double worthwhileShare = 0.35;
  double zeros = 0, entries = 0;
  for (int sample = 0; sample < std::min(kernels::sampledRows, matrix.rows); ++sample) {
    const int row = kernels::sampledRow(matrix, sample);
    zeros += static_cast<double>(
        std::count(matrix.value + matrix.start[row], matrix.value + matrix.start[row + 1], PetscScalar(0)));
    entries += matrix.length(row);
  }
  return zeros > worthwhileShare * entries;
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

} // namespace splitkit
