#include "matrix/system/assorted_units.hpp"

#include "support/collective.hpp"

namespace splitkit {

namespace {

/// Assorted units enter through unknowns and equations alike, through the unknowns alone, or through the equations.
enum Evidence { plainSum, sumIfShared, sumIfColumns, plainMismatch, mismatchIfRows, sampledWeight, evidenceCount };

/// Means over a sample of the rows, which speak for the whole since units of this kind show in every row. Collective.
std::array<PetscReal, evidenceCount> gatherEvidence(Mat matrix, const RowSizes &sizes, const Fields &fields) {
  const LocalRows local(matrix);
  const kernels::Csr own = local.own.csr();
  std::array<PetscReal, evidenceCount> totals{};
  for (int sample = 0; sample < kernels::sampledRows && own.rows > 0 && sizes.areFinite(); ++sample) {
    const int row = kernels::sampledRow(own, sample);
    std::array<PetscScalar, 3> sums{};
    std::array<PetscReal, 3> moduli{};
    std::array<PetscReal, 3> mismatch{}; // as it is, with the rows divided by their diagonal, and the count
    const PetscReal ownDiagonal = roughAbs(sizes.diagonal[row]);
    own.forEachEntry(row, [&](PetscInt j, PetscScalar entry) {
      const PetscReal diagonal = roughAbs(sizes.diagonal[j]);
      if (entry == 0.0 || diagonal == 0 || fields.of(j) != fields.of(row)) return;
      const std::array<PetscScalar, 3> terms{entry, entry / std::sqrt(diagonal), entry / diagonal};
      for (std::size_t k = 0; k < terms.size(); ++k) sums[k] += terms[k], moduli[k] += roughAbs(terms[k]);
      const PetscReal mirror = j != row && ownDiagonal > 0 ? roughAbs(own.entry(j, row)) : 0;
      if (mirror == 0) return;
      const int excess = std::ilogb(roughAbs(entry)) - std::ilogb(mirror);
      mismatch[0] += std::abs(excess);
      mismatch[1] += std::abs(excess - std::ilogb(ownDiagonal) + std::ilogb(diagonal));
      mismatch[2] += 1;
    });
    for (std::size_t k = 0; k < sums.size(); ++k)
      totals[plainSum + k] += PetscIsNormalReal(moduli[k]) ? own.rows * (roughAbs(sums[k]) / moduli[k]) : own.rows;
    for (std::size_t k = 0; k < 2; ++k)
      totals[plainMismatch + k] += own.rows * mismatch[k] / std::max(mismatch[2], 1.0);
    totals[sampledWeight] += own.rows;
  }
  totals = reduced(commOf(matrix), MPI_SUM, totals);
  for (PetscReal &total : totals) total /= std::max(totals[sampledWeight], 1.0);
  return totals;
}

} // namespace

std::optional<Units> assortedUnitsOf(Mat matrix, const RowSizes &sizes, const Fields &fields) {
  const auto mean = gatherEvidence(matrix, sizes, fields);
  PetscReal ofColumns = mean[sumIfShared] < mean[sumIfColumns] ? 0.5 : 1;
  if (!(std::min(mean[sumIfShared], mean[sumIfColumns]) < 0.5 * mean[plainSum] - 0.01)) {
    if (!(mean[mismatchIfRows] < 0.5 * mean[plainMismatch] - 0.5)) return std::nullopt;
    ofColumns = 0;
  }
  Units units{Weights(sizes.ofRow.size()), Weights(sizes.ofRow.size())};
  for (std::size_t row = 0; row < units.row.size(); ++row) {
    const PetscReal diagonal = roughAbs(sizes.diagonal[row]), inverse = diagonal > 0 ? 1 / diagonal : 1;
    units.column[row] = ofColumns == 0 ? 1 : ofColumns == 1 ? inverse : std::sqrt(inverse);
    units.row[row] = inverse / units.column[row];
  }
  return units;
}

} // namespace splitkit
