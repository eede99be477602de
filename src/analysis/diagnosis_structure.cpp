// What the entries of a matrix show without an eigenvalue.
#include "analysis/diagnosis.hpp"

#include "matrix/parts/part_assembler.hpp"
#include "matrix/red_black/colouring.hpp"

#include <algorithm>

namespace splitkit {

namespace {

/// Relative to a row's couplings, which unlike its diagonal no penalty term inflates.
constexpr PetscReal hermitianTolerance = 1e-13;

struct EntryCounts {
  enum Count {
    nonzeros,
    zeroDiagonals,
    negativeDiagonals,
    zeroRows,
    zeroColumns,
    dirichletRows,
    complexEntries,
    skewRows,
    positiveCouplings,
    negativeCouplings,
    kinds
  };

  void addRow(const RowBlock &block, int lane) {
    PetscScalar diagonal = 0;
    PetscReal inRow = 0, inColumn = 0, skew = 0;
    for (int k = block.start[lane]; k < block.start[lane + 1]; ++k) {
      tally(nonzeros, block.entry[k] != 0.0);
      tally(complexEntries, PetscImaginaryPart(block.entry[k]) != 0);
      skew += roughAbs(block.entry[k] - block.mirror[k]);
      if (block.column[k] == block.first + lane) {
        diagonal = block.entry[k];
        continue;
      }
      tally(positiveCouplings, PetscRealPart(block.entry[k]) > 0);
      tally(negativeCouplings, PetscRealPart(block.entry[k]) < 0);
      inRow += roughAbs(block.entry[k]);
      inColumn += roughAbs(block.mirror[k]);
    }
    tally(zeroDiagonals, diagonal == 0.0);
    tally(negativeDiagonals, PetscRealPart(diagonal) < 0);
    tally(zeroRows, diagonal == 0.0 && inRow == 0);
    tally(dirichletRows, diagonal != 0.0 && inRow == 0);
    tally(zeroColumns, diagonal == 0.0 && inColumn == 0);
    tally(skewRows, skew > hermitianTolerance * (inRow + inColumn));
  }

  void tally(Count kind, bool found) { counts[kind] += found ? 1 : 0; }

  std::array<std::int64_t, kinds> counts{};
};

/// The same graph with pivots that the colouring cannot refuse.
Owned<Mat> withStrongPivots(const MirroredRows &rows) {
  const auto pattern = [](const RowBlock &block, PetscScalar *values) {
    block.forEach([&](int i, int k) {
      const PetscReal coupling = block.entry[k] != 0.0 ? 1e-6 : 0;
      values[k] = block.column[k] == i ? 1 : coupling;
    });
  };
  Owned<Mat> matrix;
  assemblePart(rows, Scaling{}, pattern, matrix);
  return matrix;
}

/// The colouring leaves out weak pivots and very long rows. An odd cycle without them is one with them.
SplitKitAnswer bipartiteOf(Mat aij) {
  const Colouring colouring = colourNodes(NodeGraph(aij));
  if (!colouring.bipartite) return SPLITKIT_NO;
  return colouring.heldBack == 0 ? SPLITKIT_YES : SPLITKIT_UNDECIDED;
}

} // namespace

void diagnoseStructure(const MirroredRows &rows, SplitKitDiagnosis &diagnosis) {
  EntryCounts found;
  rows.forEachBlock([&](const RowBlock &block) {
    for (int lane = 0; lane < block.rows; ++lane) found.addRow(block, lane);
  });
  const auto counts = reduced(commOf(rows.matrix()), MPI_SUM, found.counts);
  diagnosis.nonzeros = counts[EntryCounts::nonzeros];
  diagnosis.zeroDiagonals = static_cast<PetscInt>(counts[EntryCounts::zeroDiagonals]);
  diagnosis.negativeDiagonals = static_cast<PetscInt>(counts[EntryCounts::negativeDiagonals]);
  diagnosis.zeroRows = static_cast<PetscInt>(counts[EntryCounts::zeroRows]);
  diagnosis.zeroColumns = static_cast<PetscInt>(counts[EntryCounts::zeroColumns]);
  diagnosis.dirichletRows = static_cast<PetscInt>(counts[EntryCounts::dirichletRows]);
  diagnosis.complexEntries = asPetscBool(counts[EntryCounts::complexEntries] > 0);
  diagnosis.hermitian = asPetscBool(counts[EntryCounts::skewRows] == 0);
  const bool signsOppose =
      (diagnosis.negativeDiagonals == 0 && counts[EntryCounts::positiveCouplings] == 0) ||
      (diagnosis.negativeDiagonals == diagnosis.order && counts[EntryCounts::negativeCouplings] == 0);
  diagnosis.zMatrix = asPetscBool(signsOppose && diagnosis.zeroDiagonals == 0 && !diagnosis.complexEntries);

  SkCall(MatGetBlockSize(rows.matrix(), &diagnosis.blockSize));
  diagnosis.bipartite = bipartiteOf(rows.matrix());
  if (diagnosis.bipartite == SPLITKIT_UNDECIDED) diagnosis.bipartite = bipartiteOf(withStrongPivots(rows));
}

} // namespace splitkit
