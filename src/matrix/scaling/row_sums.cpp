#include "matrix/scaling/row_sums.hpp"

#include "matrix/storage/aij.hpp"

namespace splitkit {

PetscReal meanRowSum(const kernels::Csr &matrix, PetscReal power) {
  PetscReal total = 0;
  for (int sample = 0; sample < kernels::sampledRows && matrix.rows > 0; ++sample) {
    const int row = kernels::sampledRow(matrix, sample);
    PetscScalar sum = 0;
    PetscReal size = 0;
    for (PetscInt k = matrix.start[row]; k < matrix.start[row + 1]; ++k) {
      const PetscInt j = matrix.column[k];
      const PetscScalar entry = matrix.value[k] * (power == 0 ? 1 : std::pow(roughAbs(matrix.entry(j, j)), -power));
      sum += entry;
      size += roughAbs(entry);
    }
    total += roughAbs(sum) / size;
  }
  return total / kernels::sampledRows;
}

} // namespace splitkit
