#include "matrix/scaling/scaling.hpp"

#include "matrix/scaling/balancing.hpp"

#include <algorithm>

namespace splitkit {

namespace {

/// Signed stand-ins for the diagonal, ghosts included. A weak row, such as a constraint, gets the size of its Schur
/// complement, and the sign that makes its couplings skew.
Weights usableDiagonal(const MirroredRows &rows, const RowSurvey &survey) {
  Weights diagonal(rows.columns(), 0.0);
  for (int i = 0; i < rows.rows(); ++i) diagonal[i] = survey.kind[i] == RowSurvey::weak ? 0 : survey.diagonal[i];
  rows.halo().complete(diagonal);
  if (survey.weakRows == 0) return diagonal;

  Weights filled = diagonal;
  rows.forEachBlock([&](const RowBlock &block) {
    for (int lane = 0; lane < block.rows; ++lane) {
      const int i = block.first + lane;
      if (survey.kind[i] != RowSurvey::weak) continue;
      PetscReal schur = 0, schurSize = 0, coupling = 0;
      for (int k = block.start[lane]; k < block.start[lane + 1]; ++k) {
        coupling += (roughAbs(block.entry[k]) + roughAbs(block.mirror[k])) / 2;
        if (diagonal[block.column[k]] == 0) continue;
        const PetscScalar term = block.entry[k] / diagonal[block.column[k]] * PetscConj(block.mirror[k]);
        schur -= PetscRealPart(term);
        schurSize += roughAbs(term);
      }
      if (schurSize > 0)
        filled[i] = schur < 0 ? -schurSize : schurSize;
      else
        filled[i] = std::copysign(coupling > 0 ? coupling : 1, survey.diagonal[i]);
    }
  });
  rows.halo().complete(filled);
  return filled;
}

/// A few negative diagonal entries may be a block to negate, as in a saddle point, or an accident to leave alone.
void chooseSigns(const MirroredRows &rows, const RowSurvey &survey, const Weights &diagonal, Scaling &scaling) {
  if (survey.negativeRows == 0 && survey.weakRows == 0) return;
  Scaling rowByRow = scaling;
  for (std::size_t i = 0; i < diagonal.size(); ++i) rowByRow.row[i] *= diagonal[i] < 0 ? -1 : 1;
  if (survey.negativeRows > survey.positiveRows)
    for (PetscReal &weight : scaling.row) weight = -weight;
  const bool mixed = survey.negativeRows > 0 && survey.positiveRows > 0;
  if (!mixed || offDiagonalSquares(rows, rowByRow) < offDiagonalSquares(rows, scaling)) scaling = std::move(rowByRow);
}

void setDirichletRowsApart(const MirroredRows &rows, const RowSurvey &survey, Scaling &scaling) {
  scaling.dirichletRows = survey.dirichletRows;
  if (survey.dirichletRows == 0) return;
  for (int i = 0; i < rows.rows(); ++i)
    if (survey.kind[i] == RowSurvey::dirichlet) scaling.column[i] = 0;
  rows.halo().complete(scaling.column);
  scaling.row = scaling.column;
}

void measureWeights(const MirroredRows &rows, const Weights &diagonal, Scaling &scaling) {
  // Maxima, and minima negated, of |row|, column and |diagonal|; the last covers the Dirichlet rows.
  std::array<PetscReal, 6> range;
  range.fill(-PETSC_MAX_REAL);
  const auto include = [&](int which, PetscReal size) {
    if (size == 0) return;
    range[which] = std::max(range[which], size);
    range[which + 1] = std::max(range[which + 1], -size);
  };
  PetscInt negated = 0;
  for (int i = 0; i < rows.rows(); ++i) {
    include(0, std::abs(scaling.row[i]));
    include(2, scaling.column[i]);
    include(4, std::abs(diagonal[i]));
    negated += scaling.row[i] < 0 ? 1 : 0;
  }
  MPI_Comm comm = commOf(rows.matrix());
  range = reduced(comm, MPI_MAX, range);
  scaling.negatedRows = reduced(comm, MPI_SUM, negated);
  scaling.largestRow = range[0] > 0 ? range[0] : 1;
  scaling.largestColumn = range[2] > 0 ? range[2] : 1;
  scaling.spread = std::max({1.0, range[0] / -range[1], range[2] / -range[3], range[4] / -range[5]});
}

/// Whether the ordinary rows' diagonal is constant and no row is out of proportion to its column.
bool isEven(const RowSurvey &survey) {
  const PetscReal low = survey.smallestDiagonal, high = survey.largestDiagonal;
  return survey.weakRows == 0 && high >= low && high - low <= 1e-2 * std::abs(high) && survey.worstImbalance <= 3;
}

} // namespace

void Scaling::applyTo(RowBlock &block) const {
  PetscScalar *const entry = block.entry.data(), *const mirror = block.mirror.data();
  if (!weighted) {
    const PetscReal factor = uniform;
    for (int k = 0, count = block.count(); k < count; ++k) {
      entry[k] *= factor;
      mirror[k] *= factor;
    }
    return;
  }
  const PetscReal *const ofRow = row.data(), *const ofColumn = column.data();
  const std::int32_t *const columns = block.column.data();
  for (int lane = 0; lane < block.rows; ++lane) {
    const PetscReal ownRow = ofRow[block.row[lane]], ownColumn = ofColumn[block.row[lane]];
    for (int k = block.start[lane], end = block.start[lane + 1]; k < end; ++k) {
      entry[k] = entry[k] * ownRow * ofColumn[columns[k]];
      mirror[k] = mirror[k] * ofRow[columns[k]] * ownColumn;
    }
    if (ownColumn == 0) entry[block.diagonal[lane]] = mirror[block.diagonal[lane]] = 1;
  }
}

Scaling symmetricScaling(const Weights &diagonal) {
  Scaling scaling;
  scaling.weighted = true;
  scaling.sides = "symmetric";
  scaling.column.resize(diagonal.size());
  std::transform(diagonal.begin(), diagonal.end(), scaling.column.begin(),
                 [](PetscReal d) { return 1 / std::sqrt(std::abs(d)); });
  scaling.row = scaling.column;
  return scaling;
}

Scaling chooseScaling(const MirroredRows &rows, SplitKitScaling kind) {
  const RowSurvey &survey = rows.survey();
  if (survey.largestRowSum == 0) throw NumericalFailure(PC_SETUP_ERROR, "The matrix is zero: check its assembly");

  Scaling scaling;
  if (kind == SPLITKIT_SCALING_NONE) {
    scaling.entrySize = survey.largestRowSum;
    return scaling;
  }
  if (kind == SPLITKIT_SCALING_AUTO && isEven(survey) && survey.dirichletRows == 0) {
    scaling.uniform = 1 / survey.largestDiagonal;
    scaling.negatedRows = survey.negativeRows;
    scaling.sides = "one factor";
    return scaling;
  }

  const Weights diagonal = usableDiagonal(rows, survey);
  scaling = symmetricScaling(diagonal);
  if (kind == SPLITKIT_SCALING_AUTO) {
    setDirichletRowsApart(rows, survey, scaling);
    chooseSigns(rows, survey, diagonal, scaling);
    if (!isEven(survey)) balance(rows, scaling);
  }
  measureWeights(rows, diagonal, scaling);
  return scaling;
}

} // namespace splitkit
