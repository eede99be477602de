#include "matrix/parts/row_survey.hpp"

#include "matrix/parts/mirrored_rows.hpp"

#include <algorithm>

namespace splitkit {

RowSurvey::RowSurvey(const MirroredRows &rows) : kind(rows.rows()), diagonal(rows.rows()), offDiagonal(rows.rows()) {
  constexpr PetscReal negligible = 1e-8;
  std::optional<std::string> trouble;
  PetscReal lowest = PETSC_MAX_REAL, highest = -PETSC_MAX_REAL, largestSum = 0, imbalance = 1;
  PetscInt weakCount = 0, dirichletCount = 0, negativeCount = 0;

  const Weights columnSums = rows.sumRowsAndColumns([&](int i, PetscScalar own, PetscReal sum) {
    diagonal[i] = PetscRealPart(own) < 0 ? -PetscAbsScalar(own) : PetscAbsScalar(own);
    offDiagonal[i] = sum;
  });
  for (int i = 0; i < rows.rows(); ++i) {
    const PetscReal size = std::abs(diagonal[i]), inRow = offDiagonal[i], inColumn = columnSums[i];
    if (!std::isfinite(size + inRow) && !trouble)
      trouble = format("Row %" PetscInt_FMT " of the matrix holds NaN or Inf: check its assembly", rows.globalIndex(i));
    largestSum = std::max(largestSum, size + inRow);
    if (size <= negligible * std::min(inRow, inColumn)) {
      kind[i] = weak;
      ++weakCount;
    } else if (inRow == 0) {
      kind[i] = dirichlet;
      ++dirichletCount;
    } else {
      kind[i] = ordinary;
      negativeCount += diagonal[i] < 0 ? 1 : 0;
      lowest = std::min(lowest, diagonal[i]);
      highest = std::max(highest, diagonal[i]);
      const PetscReal larger = size + std::max(inRow, inColumn), smaller = size + std::min(inRow, inColumn);
      if (larger > imbalance * smaller) imbalance = larger / smaller;
    }
  }

  MPI_Comm comm = commOf(rows.matrix());
  failTogether(comm, PC_SETUP_ERROR, trouble);
  const auto largest = reduced(comm, MPI_MAX, std::array{largestSum, -lowest, highest, imbalance});
  largestRowSum = largest[0];
  smallestDiagonal = -largest[1];
  largestDiagonal = largest[2];
  worstImbalance = largest[3];
  const auto counts = reduced(
      comm, MPI_SUM,
      std::array{dirichletCount, weakCount, negativeCount, rows.rows() - dirichletCount - weakCount - negativeCount});
  dirichletRows = counts[0];
  weakRows = counts[1];
  negativeRows = counts[2];
  positiveRows = counts[3];
}

} // namespace splitkit
