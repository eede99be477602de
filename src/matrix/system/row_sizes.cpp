#include "matrix/system/row_sizes.hpp"

#include "kernels/blocks/pairs.hpp"
#include "matrix/storage/entries.hpp"
#include "support/collective.hpp"

namespace splitkit {

namespace {

constexpr PetscReal dominance = 100;

} // namespace

RowNorms::RowNorms(const kernels::Csr &matrix) : ofRow(matrix.rows), diagonal(matrix.rows, 0) {
  for (int row = 0; row < matrix.rows; ++row) {
    matrix.prefetchBeyond(row);
    PetscReal sum = 0;
    matrix.forEachEntry(row, [&](PetscInt, PetscScalar value) { sum += roughAbs(value); });
    diagonal[row] = matrix.entry(row, row);
    ofRow[row] = sum;
    if (!std::isfinite(sum)) {
      notFinite = row;
      return;
    }
    smallest = std::min(smallest, sum);
    largest = std::max(largest, sum);
  }
}

void RowNorms::shareRange(MPI_Comm comm) {
  const auto range = reduced(comm, MPI_MAX, std::array{-smallest, largest});
  smallest = -range[0];
  largest = range[1];
}

PetscReal RowNorms::scale() const { return kernels::inversePowerOfTwo(largest); }

RowSizes::RowSizes(Mat matrix) : RowNorms(LocalRows(matrix).own.csr()), dominant(ofRow.size()) {
  const LocalRows rows(matrix);
  const kernels::Csr foreign = rows.foreign.csr();
  smallest = PETSC_MAX_REAL;
  std::array<PetscInt, 2> counts{};
  for (PetscInt row = 0; row < rows.own.rows && !notFinite; ++row) {
    if (foreign.rows > 0)
      foreign.forEachEntry(row, [&](PetscInt, PetscScalar value) { ofRow[row] += roughAbs(value); });
    const PetscReal sum = ofRow[row];
    if (!std::isfinite(sum)) {
      notFinite = row;
      break;
    }
    dominant[row] = outweighs(row, dominance);
    if (sum > 0) smallest = std::min(smallest, sum);
    largest = std::max(largest, sum);
    counts[0] += diagonal[row] == 0.0 ? 1 : 0;
    counts[1] += isDirichlet(row) ? 1 : 0;
  }
  if (notFinite) largest = HUGE_VAL;
  shareRange(commOf(matrix));
  counts = reduced(commOf(matrix), MPI_SUM, counts);
  zeroDiagonals = counts[0];
  dirichletRows = counts[1];
}

RowSizes RowSizes::ofPairs(Mat paired) const {
  RowSizes sizes = *this;
  const LocalRows rows(paired);
  const kernels::PairView own(rows.own.csr());
  for (int point = 0, row = 0; point < own.rows && areFinite(); ++point, row += 2) {
    const kernels::Complex entry = own.entry(point, point);
    sizes.ofRow[row + 1] = ofRow[row];
    sizes.diagonal[row] = sizes.diagonal[row + 1] = std::copysign(roughAbs(entry), entry.real());
    sizes.dominant[row] = sizes.dominant[row + 1] = sizes.outweighs(row, dominance);
  }
  return sizes;
}

void RowSizes::requireFinite(Mat matrix) const {
  if (areFinite()) return;
  requireFiniteEntries(matrix);
  throw NumericalFailure(PC_SETUP_ERROR, "The sum of a row of the matrix is not finite: scale the matrix down.");
}

} // namespace splitkit
