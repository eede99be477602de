#include "matrix/scaling/unit_diagonal.hpp"

#include "matrix/parts/part_assembler.hpp"
#include "support/vectors.hpp"

#include <algorithm>

namespace splitkit {

namespace {

/// The value that all rows have, or zero if they differ. Collective.
PetscScalar commonValue(MPI_Comm comm, const PetscScalar *values, int count) {
  std::array<PetscReal, 4> range;
  range.fill(-PETSC_MAX_REAL);
  for (int i = 0; i < count; ++i) {
    const PetscReal re = PetscRealPart(values[i]), im = PetscImaginaryPart(values[i]);
    range = {std::max(range[0], re), std::max(range[1], -re), std::max(range[2], im), std::max(range[3], -im)};
  }
  range = reduced(comm, MPI_MAX, range);
  const PetscReal size = std::abs(range[0]) + std::abs(range[2]);
  if ((range[0] + range[1]) + (range[2] + range[3]) > 8 * PETSC_MACHINE_EPSILON * size) return 0;
#if defined(PETSC_USE_COMPLEX)
  return PetscCMPLX(range[0], range[2]);
#else
  return range[0];
#endif
}

} // namespace

Part DiagonalFactors::part(PetscReal ofEntry, PetscReal ofMirror, PetscReal ofDiagonal) const {
  return [this, ofDiagonal, direct = ofEntry * uniform, mirrored = ofMirror * PetscConj(uniform)](const RowBlock &block,
                                                                                                  PetscScalar *values) {
    const PetscScalar *const entry = block.entry.data(), *const mirror = block.mirror.data();
    const PetscScalar ofDirect = direct, ofMirrored = mirrored;
    if (weighted)
      block.forEach([&](int i, int k) {
        const int j = block.column[k];
        values[k] = ofDirect * row[i] * column[j] * entry[k] + ofMirrored * PetscConj(row[j]) * column[i] * mirror[k];
      });
    else
      for (int k = 0, count = block.count(); k < count; ++k) values[k] = ofDirect * entry[k] + ofMirrored * mirror[k];
    for (int lane = 0; lane < block.rows; ++lane)
      values[block.diagonal[lane]] = ofDiagonal * (diagonal.empty() ? 1 : diagonal[block.row[lane]]);
  };
}

UnitDiagonal::UnitDiagonal(const MirroredRows &rows, PCAORScaling kind)
    : rows_(rows), symmetric_(kind != PC_AOR_SCALING_ROW), diagonal_(rows.columns()) {
  const RowSurvey &survey = rows.survey();
  const Owned<Vec> diagonal = diagonalOf(rows.matrix());
  std::copy_n(ReadEntries(diagonal).begin(), rows.rows(), diagonal_.begin());
  std::optional<std::string> trouble;
  for (int i = 0; i < rows.rows() && !trouble; ++i)
    if (std::abs(survey.diagonal[i]) < std::numeric_limits<PetscReal>::min())
      trouble =
          format("Row %" PetscInt_FMT " of the matrix has a zero diagonal entry, and AOR divides by the diagonal. "
                 "Reorder the equations, or try -pc_type hss, which takes saddle points",
                 rows.globalIndex(i));
  failTogether(commOf(rows.matrix()), PC_FACTOR_NUMERIC_ZEROPIVOT, trouble);

  if (kind == PC_AOR_SCALING_AUTO) {
    dirichletCount_ = survey.dirichletRows;
    for (int i = 0; i < rows.rows(); ++i)
      if (survey.kind[i] == RowSurvey::dirichlet) diagonal_[i] = 0;
  }
  rows.halo().complete(diagonal_);
}

DiagonalFactors UnitDiagonal::factorsFor(bool leftOnly) const {
  MPI_Comm comm = commOf(rows_.matrix());
  DiagonalFactors factors;
  if (const PetscScalar common = commonValue(comm, diagonal_.data(), rows_.rows()); common != 0.0) {
    factors.uniform = 1.0 / common;
    return factors;
  }

  const bool shared = symmetric_ && !leftOnly, keepsDiagonal = symmetric_ && leftOnly;
  factors.weighted = true;
  factors.dirichletRows = dirichletCount_;
  factors.row.assign(diagonal_.size(), PetscScalar(0));
  factors.column.assign(diagonal_.size(), 0.0);
  std::array<PetscReal, 3> largest{}; // of |R|, of its inverse, and of the diagonal
  for (std::size_t i = 0; i < diagonal_.size(); ++i) {
    const PetscReal size = PetscAbsScalar(diagonal_[i]);
    if (size == 0) continue;
    const PetscReal divisor = shared ? std::sqrt(size) : keepsDiagonal ? 1 : size;
    factors.row[i] = PetscConj(diagonal_[i]) / size / divisor;
    factors.column[i] = shared ? 1 / divisor : 1;
    largest = {std::max(largest[0], 1 / divisor), std::max(largest[1], divisor), std::max(largest[2], size)};
  }
  largest = reduced(comm, MPI_MAX, largest);
  if (largest[0] == 0) return factors;
  const PetscReal largestRight = shared ? largest[0] : 1;
  for (PetscScalar &weight : factors.row) weight /= largest[0];
  for (PetscReal &weight : factors.column) weight /= largestRight;
  factors.uniform = largest[0] * largestRight;
  factors.spread = largest[0] * largest[1];
  for (int i = 0; keepsDiagonal && i < rows_.rows(); ++i)
    factors.diagonal.push_back(diagonal_[i] == 0.0 ? largest[2] : PetscAbsScalar(diagonal_[i]));
  return factors;
}

} // namespace splitkit
