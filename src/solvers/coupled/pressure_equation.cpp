#include "solvers/coupled/pressure_equation.hpp"

#include "kernels/small_dense.hpp"
#include "matrix/storage/aij_builder.hpp"
#include "matrix/storage/entries.hpp"
#include "matrix/storage/halo.hpp"

namespace splitkit::coupled {

PressureEquation::PressureEquation(Mat aij, int nodeSize, int pressureField) : size(nodeSize), pressure(pressureField) {
  const LocalRows rows(aij);
  AijBuilder builder(rows.own.nonzeros() / (size * size) + 8192);
  const auto append = [&](AijBuilder::Block &block, PetscInt column) {
    const std::size_t at = block.extend(1);
    block.column[at] = column / size;
    block.value[at] = 0;
  };
  for (PetscInt row = 0; row < rows.own.rows; row += size, builder.endRow()) {
    for (PetscInt k = rows.own.start[row]; k < rows.own.start[row + 1]; k += size)
      append(builder.own, rows.own.column[k]);
    if (rows.foreign.columns == 0) continue;
    for (PetscInt k = rows.foreign.start[row]; k < rows.foreign.start[row + 1]; k += size)
      append(builder.foreign, rows.globalColumn[rows.foreign.column[k]]);
  }
  matrix_ = builder.finish(commOf(aij), 1);
}

void PressureEquation::weigh(Mat aij) {
  // Where a node stores nothing, this share of its diagonal block decides.
  constexpr PetscReal ofDiagonal = 1e-8;
  const LocalRows rows(aij);
  const kernels::Csr own = rows.own.csr();
  const std::size_t n = size;
  std::vector<PetscScalar> stores((own.rows + rows.foreign.columns) * n, 0), a(n * n), b(n * n);
  for (int row = 0; row < own.rows; ++row)
    forEachLocalEntry(rows, row, [sums = stores.data() + row % size, n](std::size_t column, PetscScalar entry) {
      sums[column * n] += entry;
    });
  Halo(aij, rows.ghosts()).combine(stores, MPIU_SUM, size);

  weights.assign(own.rows, 0);
  for (int first = 0; first < own.rows; first += size) {
    const PetscScalar *const block = own.value + own.find(first, first);
    const std::size_t length = own.length(first);
    for (std::size_t unknown = 0; unknown < n; ++unknown)
      for (std::size_t equation = 0; equation < n; ++equation) {
        const PetscScalar entry = block[equation * length + unknown];
        const bool isPressure = static_cast<int>(unknown) == pressure;
        a[unknown * n + equation] = isPressure ? entry : stores[(first + unknown) * n + equation] + ofDiagonal * entry;
        b[unknown * n + equation] = isPressure ? 1 : 0;
      }
    PetscReal sum = 0;
    if (kernels::divideOnTheLeft(size, a.data(), b.data()))
      for (std::size_t equation = 0; equation < n; ++equation) sum += PetscAbsScalar(b[equation * n]);
    // Weights of equal size keep the equation as symmetric as the fluxes are.
    if (PetscIsNormalReal(sum))
      for (std::size_t equation = 0; equation < n; ++equation) weights[first + equation] = b[equation * n] / sum;
    else
      weights[first + pressure] = 1;
  }
}

void PressureEquation::refill(Mat aij) {
  weigh(aij);
  const LocalRows rows(aij);
  const WritableRows values(matrix_);
  const auto combine = [&](const CsrArrays &from, PetscScalar *to) {
    for (PetscInt first = 0; first < from.rows; first += size)
      for (PetscInt k = pressure, length = from.start[first + 1] - from.start[first]; k < length; k += size) {
        PetscScalar sum = 0;
        for (PetscInt row = first; row < first + size; ++row) sum += weights[row] * from.value[from.start[row] + k];
        *to++ = sum;
      }
  };
  combine(rows.own, values.own);
  combine(rows.foreign, values.foreign);
}

} // namespace splitkit::coupled
