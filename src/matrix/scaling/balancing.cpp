#include "matrix/scaling/balancing.hpp"

#include <algorithm>

namespace splitkit {

namespace {

/// A rival must be this much better to displace the symmetric scaling.
constexpr PetscReal clearGain = 0.97;

/// Convection alone makes a row and its column differ by up to a factor of two, at the boundary.
constexpr PetscReal worstNaturalImbalance = 3;

/// Enough to remove rough scalings. Going on would start to symmetrise the convection, with exponential weights.
constexpr int balancingSweeps = 40;

/// The ratio of each row's sum to its column's, both with the diagonal.
Weights imbalances(const MirroredRows &rows, const Scaling &scaling) {
  Weights ratio(rows.columns(), 1.0);
  rows.forEachBlock([&](RowBlock &block) {
    scaling.applyTo(block);
    for (int lane = 0; lane < block.rows; ++lane) {
      PetscReal inRow = 0, inColumn = 0;
      for (int k = block.start[lane]; k < block.start[lane + 1]; ++k) {
        inRow += roughAbs(block.entry[k]);
        inColumn += roughAbs(block.mirror[k]);
      }
      if (inRow > 0 && inColumn > 0) ratio[block.first + lane] = inRow / inColumn;
    }
  });
  return ratio;
}

/// Osborne's balancing, with all rows updated at once.
Scaling balanced(const MirroredRows &rows, Scaling scaling) {
  for (int sweep = 0; sweep < balancingSweeps; ++sweep) {
    Weights ratio = imbalances(rows, scaling);
    rows.halo().complete(ratio);
    for (std::size_t i = 0; i < ratio.size(); ++i) {
      // Less than the square root that would balance one row alone, since its neighbours move as well.
      const PetscReal step = std::pow(ratio[i], 0.45);
      scaling.row[i] /= step;
      scaling.column[i] *= step;
    }
  }
  scaling.sides = "rows and columns, balanced";
  return scaling;
}

Scaling oneSided(Scaling scaling, bool onRows) {
  for (std::size_t i = 0; i < scaling.row.size(); ++i) {
    const PetscReal half = scaling.column[i];
    if (half == 0) continue;
    scaling.row[i] = onRows ? scaling.row[i] * half : scaling.row[i] / half;
    scaling.column[i] = onRows ? 1 : half * half;
  }
  scaling.sides = onRows ? "rows" : "columns";
  return scaling;
}

/// One entry's share of offDiagonalSquares().
PetscReal squareOf(PetscScalar twice, bool onDiagonal) {
  const PetscReal size = onDiagonal ? 2 * std::min(PetscRealPart(twice), 0.0) : roughAbs(twice);
  return size * size;
}

enum Sides { bothSides, rowsOnly, columnsOnly, sidesCount };

/// Of the moduli in a row of a scaled matrix, without the Dirichlet rows.
struct RowSums {
  PetscReal largest, mean;
};

struct SideMeasures {
  std::array<PetscReal, sidesCount> squares{}, imbalance{};
  PetscReal largestRowSum = 0, meanRowSum = 0; ///< with both sides scaled
};

/// Of a symmetric scaling and its two one-sided forms, in one pass. Collective.
SideMeasures measureSides(const MirroredRows &rows, const Scaling &symmetric) {
  SideMeasures all;
  std::array<PetscReal, 2> sumAndCount{};
  const PetscReal *const weight = symmetric.column.data(), *const signedWeight = symmetric.row.data();
  rows.forEachBlock([&](const RowBlock &block) {
    SideMeasures measures = all;
    for (int lane = 0; lane < block.rows; ++lane) {
      const int i = block.row[lane], diagonal = block.diagonal[lane];
      if (weight[i] == 0) continue;
      std::array<PetscReal, sidesCount> inRow{}, inColumn{};
      const PetscReal own = weight[i], ownSigned = signedWeight[i], ownSign = std::copysign(1.0, ownSigned);
      for (int k = block.start[lane], end = block.start[lane + 1]; k < end; ++k) {
        const PetscReal other = weight[block.column[k]], otherSigned = signedWeight[block.column[k]];
        if (other == 0) continue;
        const auto add = [&](Sides sides, PetscScalar entry, PetscScalar mirror) {
          measures.squares[sides] += squareOf(entry + mirror, k == diagonal);
          inRow[sides] += roughAbs(entry);
          inColumn[sides] += roughAbs(mirror);
        };
        const PetscScalar entry = block.entry[k], mirror = block.mirror[k];
        add(bothSides, entry * ownSigned * other, mirror * otherSigned * own);
        add(rowsOnly, entry * ownSigned * own, mirror * otherSigned * other);
        add(columnsOnly, entry * (ownSign * other) * other, mirror * std::copysign(own, otherSigned) * own);
      }
      for (int sides = 0; sides < sidesCount; ++sides) {
        const auto [low, high] = std::minmax(inRow[sides], inColumn[sides]);
        if (low > 0) measures.imbalance[sides] = std::max(measures.imbalance[sides], high / low);
      }
      measures.largestRowSum = std::max(measures.largestRowSum, inRow[bothSides]);
      sumAndCount = {sumAndCount[0] + inRow[bothSides], sumAndCount[1] + 1};
    }
    all = measures;
  });
  MPI_Comm comm = commOf(rows.matrix());
  sumAndCount = reduced(comm, MPI_SUM, sumAndCount);
  return {reduced(comm, MPI_SUM, all.squares), reduced(comm, MPI_MAX, all.imbalance),
          reduced(comm, MPI_MAX, all.largestRowSum), sumAndCount[0] / std::max(sumAndCount[1], 1.0)};
}

/// With these weights on both sides.
RowSums scaledRowSums(const MirroredRows &rows, const Weights &weights) {
  const LocalRows local(rows.matrix());
  const Halo &halo = rows.halo();
  PetscReal largest = 0;
  std::array<PetscReal, 2> sumAndCount{};
  for (int i = 0; i < rows.rows(); ++i) {
    PetscReal sum = 0;
    local.forEachEntry(i, halo.first(), [&](PetscInt column, PetscScalar value) {
      sum += roughAbs(value) * weights[halo.localIndex(column)];
    });
    sum *= weights[i];
    largest = std::max(largest, sum);
    sumAndCount = {sumAndCount[0] + sum, sumAndCount[1] + (weights[i] > 0 ? 1 : 0)};
  }
  MPI_Comm comm = commOf(rows.matrix());
  sumAndCount = reduced(comm, MPI_SUM, sumAndCount);
  return {reduced(comm, MPI_MAX, largest), sumAndCount[0] / std::max(sumAndCount[1], 1.0)};
}

/// Under strong convection on a rough mesh the diagonal says little about the size of a row. Rows that come out large
/// set the degree of the skew solve, and those that come out small converge slowly. This replaces a symmetric scaling
/// by the diagonal where that makes the rows clearly more even. Collective.
void considerRowSums(const MirroredRows &rows, const RowSums &byDiagonal, Scaling &scaling) {
  const RowSurvey &survey = rows.survey();
  constexpr PetscReal strongConvection = 5, clearlyEvener = 0.8;
  if (survey.weakRows > 0 || !(byDiagonal.mean > strongConvection)) return;
  Weights weights(rows.columns());
  std::array<PetscReal, 2> diagonalAndCount{};
  for (int i = 0; i < rows.rows(); ++i) {
    const PetscReal size = std::abs(survey.diagonal[i]), share = size / (size + survey.offDiagonal[i]);
    weights[i] = scaling.column[i] * std::sqrt(share);
    if (weights[i] > 0) diagonalAndCount = {diagonalAndCount[0] + share, diagonalAndCount[1] + 1};
  }
  rows.halo().complete(weights);
  const RowSums bySums = scaledRowSums(rows, weights);
  if (!(bySums.largest / bySums.mean < clearlyEvener * byDiagonal.largest / byDiagonal.mean)) return;
  for (std::size_t i = 0; i < weights.size(); ++i) scaling.row[i] = std::copysign(weights[i], scaling.row[i]);
  scaling.column = std::move(weights);
  diagonalAndCount = reduced(commOf(rows.matrix()), MPI_SUM, diagonalAndCount);
  scaling.meanDiagonal = diagonalAndCount[0] / diagonalAndCount[1];
  scaling.sides = "symmetric, by row sums";
}

} // namespace

PetscReal offDiagonalSquares(const MirroredRows &rows, const Scaling &scaling) {
  PetscReal sum = 0;
  rows.forEachBlock([&](RowBlock &block) {
    scaling.applyTo(block);
    PetscReal inBlock = 0;
    block.forEach(
        [&](int row, int k) { inBlock += squareOf(block.entry[k] + block.mirror[k], block.column[k] == row); });
    sum += inBlock;
  });
  return reduced(commOf(rows.matrix()), MPI_SUM, sum);
}

void balance(const MirroredRows &rows, Scaling &scaling) {
  SideMeasures measures = measureSides(rows, scaling);
  measures.squares[bothSides] *= clearGain;
  const auto best = std::min_element(measures.squares.begin(), measures.squares.end()) - measures.squares.begin();
  if (best != bothSides) scaling = oneSided(std::move(scaling), best == rowsOnly);
  if (measures.imbalance[best] > worstNaturalImbalance)
    if (Scaling rival = balanced(rows, scaling); offDiagonalSquares(rows, rival) < measures.squares[best]) {
      scaling = std::move(rival);
      return;
    }
  if (best == bothSides) considerRowSums(rows, {measures.largestRowSum, measures.meanRowSum}, scaling);
}

} // namespace splitkit
