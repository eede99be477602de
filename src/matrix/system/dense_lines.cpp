#include "matrix/system/dense_lines.hpp"

#include "matrix/storage/halo.hpp"
#include "support/matrices.hpp"

namespace splitkit {

DenseLines::DenseLines(Mat matrix) {
  const LocalRows local(matrix);
  const kernels::Csr own = local.own.csr(), foreign = local.foreign.csr();
  const int size = own.blockSize;
  const PetscInt shortest = shortestDenseLine(orderOf(matrix));
  kernels::Buffer<PetscInt> heights(own.rows + local.foreign.columns, 0);
  for (PetscInt k = 0; k < local.own.nonzeros(); ++k) ++heights[own.column[k] * size];
  for (PetscInt k = 0; k < local.foreign.nonzeros(); ++k) ++heights[own.rows + foreign.column[k] * size];
  Halo(matrix, local.ghosts()).combine(heights, MPI_SUM);
  for (int row = 0; row < own.rows; ++row) {
    if (own.length(row) + (foreign.rows > 0 ? foreign.length(row) : 0) >= shortest) rows.push_back(row);
    if (heights[row - row % size] * size >= shortest) columns.push_back(row);
  }
  total = reduced(commOf(matrix), MPI_SUM, static_cast<PetscInt>(rows.size() + columns.size()));
}

} // namespace splitkit
