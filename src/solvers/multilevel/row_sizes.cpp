#include "solvers/multilevel/row_sizes.hpp"

#include "matrix/storage/entries.hpp"
#include "support/collective.hpp"

namespace splitkit::multilevel {

RowSizes::RowSizes(Mat aij) : RowNorms(LocalRows(aij).own.csr()), dominant(ofRow.size()) {
  constexpr PetscReal dominance = 100;
  const LocalRows rows(aij);
  smallest = PETSC_MAX_REAL;
  for (PetscInt row = 0; row < rows.own.rows && !notFinite; ++row) {
    const PetscReal sum = ofRow[row] += foreignRowSum(rows, row);
    dominant[row] = outweighs(row, dominance);
    if (sum > 0) smallest = std::min(smallest, sum);
    largest = std::max(largest, sum);
    if (!std::isfinite(sum)) notFinite = row;
  }
  if (notFinite) largest = HUGE_VAL;
  shareRange(commOf(aij));
  if (std::isfinite(largest)) return;
  requireFiniteEntries(aij);
  throw NumericalFailure(PC_SETUP_ERROR, "The sum of a row of the matrix is not finite: scale the matrix down.");
}

} // namespace splitkit::multilevel
