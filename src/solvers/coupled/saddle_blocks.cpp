#include "solvers/coupled/saddle_blocks.hpp"

#include "matrix/storage/fetched_rows.hpp"
#include "matrix/storage/sparse_accumulator.hpp"
#include "matrix/storage/stored_zeros.hpp"
#include "matrix/system/passed_modes.hpp"
#include "support/matrices.hpp"
#include "support/vectors.hpp"

namespace splitkit::coupled {

namespace {

/// How many rows of each of the system's nodes are primal, if that is the same for all. Collective.
int primalBlockSize(MPI_Comm comm, const Fields &fields, const Constraints &constraints) {
  const std::vector<bool> &includes = constraints.includes;
  bool isRegular = fields.nodeSize > 1 && fields.nodeSize == fields.count;
  for (auto node = includes.begin(); isRegular && node != includes.end(); node += fields.nodeSize)
    isRegular = std::count(node, node + fields.nodeSize, false) == constraints.otherFields;
  return onAnyRank(comm, !isRegular) ? 1 : constraints.otherFields;
}

std::vector<PetscInt> numberColumns(Mat aij, const kernels::Buffer<int> &rows) {
  const LocalRows source(aij);
  const auto count = static_cast<PetscInt>(rows.size());
  const PetscInt first = countBefore(commOf(aij), count);
  std::vector<PetscInt> numbers(source.own.rows + source.foreign.columns, -1);
  for (PetscInt k = 0; k < count; ++k) numbers[rows[k]] = first + k;
  Halo(aij, source.ghosts()).complete(numbers);
  for (const int row : rows) numbers[row] -= first;
  return numbers;
}

} // namespace

SaddleBlocks::SaddleBlocks(System &system, Constraints constraints) : constraints_(std::move(constraints)) {
  Mat aij = system.matrix();
  for (std::size_t row = 0; row < constraints_.includes.size(); ++row)
    rows[constraints_.includes[row] ? 1 : 0].push_back(static_cast<int>(row));
  columnIn_ = {numberColumns(aij, rows[0]), numberColumns(aij, rows[1])};
  // In a mixed numbering they would cost a copy by nodes. Elsewhere they show the nodes, and cost little.
  const bool isMixed = onAnyRank(commOf(aij), !system.fields().nodeOfRow.empty());
  keepsPrimalZeros_ = !(isMixed && primalStoresManyZeros(aij));
  refill(system);
}

void SaddleBlocks::refill(System &system) {
  Mat aij = system.matrix();
  f &&keepsPrimalZeros_ ? refillPrimal(aij) : extractPrimal(system);
  g = extract(aij, 0, 1);
  b = extract(aij, 1, 0);
  c = extract(aij, 1, 1);
  shiftIfBordered();
}

// The solver of F keeps its structure for as long as F stays the same matrix.
void SaddleBlocks::extractPrimal(System &system) {
  MPI_Comm comm = commOf(system.matrix());
  Owned<Mat> primal =
      extract(system.matrix(), 0, 0, primalBlockSize(comm, system.fields(), constraints_), keepsPrimalZeros_);
  if (f && !onAnyRank(comm, patternFingerprint(primal) != patternFingerprint(f))) {
    SkCall(MatCopy(primal, f, SAME_NONZERO_PATTERN));
    return;
  }
  f = std::move(primal);
  passModesOn(system.modes(constraints_.otherFields), rows[0], f);
}

void SaddleBlocks::refillPrimal(Mat aij) {
  const LocalRows source(aij);
  const WritableRows values(f);
  PetscScalar *own = values.own, *foreign = values.foreign;
  for (const int row : rows[0])
    forEachLocalEntry(source, row, [&](std::ptrdiff_t column, PetscScalar entry) {
      if (columnIn_[0][column] >= 0) *(column < source.own.rows ? own : foreign)++ = entry;
    });
}

bool SaddleBlocks::primalStoresManyZeros(Mat aij) const {
  const LocalRows source(aij);
  const kernels::Csr own = source.own.csr();
  std::array<double, 2> zerosAndAll{};
  for (int sample = 0; sample < std::min(kernels::sampledRows, own.rows); ++sample)
    if (const int row = kernels::sampledRow(own, sample); !constraints_.includes[row])
      own.forEachEntry(row, [&](PetscInt column, PetscScalar entry) {
        if (constraints_.includes[column]) return;
        zerosAndAll[0] += entry == 0.0 ? 1 : 0;
        zerosAndAll[1] += 1;
      });
  const auto [zeros, all] = reduced(commOf(aij), MPI_SUM, zerosAndAll);
  return zeros > worthwhileZeros * all;
}

bool SaddleBlocks::isBordered() const {
  constexpr PetscInt mostMultipliers = 12, leastRowsForEach = 100;
  return orderOf(c) <= mostMultipliers && leastRowsForEach * orderOf(c) <= orderOf(f);
}

// Such multipliers mostly fix what F leaves free, such as a mean or a rigid motion. A cycle on a singular F magnifies
// those modes by whatever its rounding errors make of them. The shift is below all other eigenvalues of a usual mesh.
void SaddleBlocks::shiftIfBordered() {
  if (!isBordered()) return;
  const Owned<Vec> shift = vectorFor(f);
  SkCall(MatGetDiagonal(f, shift));
  SkCall(VecScale(shift, 1.0 / orderOf(f)));
  SkCall(MatDiagonalSet(f, shift, ADD_VALUES));
}

// MatCreateSubMatrix() would sort each row again.
Owned<Mat> SaddleBlocks::extract(Mat aij, int rowField, int columnField, int blockSize, bool keepsZeros) const {
  const LocalRows source(aij);
  AijBuilder builder(source.own.nonzeros() / (rowField + columnField == 0 ? 1 : 4) + 8192);
  const auto append = [&](const CsrArrays &from, int row, const PetscInt *renumbered, AijBuilder::Block &to) {
    const PetscInt begin = from.start[row], end = from.start[row + 1];
    std::size_t at = to.extend(end - begin);
    PetscInt *const column = to.column.data();
    PetscScalar *const value = to.value.data();
    for (PetscInt k = begin; k < end; ++k) {
      const PetscInt kept = column[at] = renumbered[from.column[k]];
      value[at] = from.value[k];
      at += (kept >= 0 ? 1 : 0) & (keepsZeros || from.value[k] != 0.0 ? 1 : 0);
    }
    to.filled = at;
  };
  const std::vector<PetscInt> &numbers = columnIn_[columnField];
  for (const int row : rows[rowField]) {
    source.own.csr().prefetchBeyond(row);
    append(source.own, row, numbers.data(), builder.own);
    if (source.foreign.columns > 0) append(source.foreign, row, &numbers[source.own.rows], builder.foreign);
    builder.endRow();
  }
  return builder.finish(commOf(aij), blockSize, static_cast<PetscInt>(rows[columnField].size()));
}

// MatMatMult() takes about twice as long, mostly to sort.
Owned<Mat> SaddleBlocks::laplacian() const {
  const Owned<Vec> pivots = vectorFor(f);
  SkCall(MatGetDiagonal(f, pivots));
  SkCall(VecReciprocal(pivots));
  const LocalRows ofB(b), ofG(g);
  const ReadEntries ownWeights(pivots);
  std::vector<PetscScalar> weights(ownWeights.begin(), ownWeights.end());
  const Halo primal(g, ofB.ghosts()), dual(c, ofG.ghosts());
  weights.resize(primal.size());
  primal.complete(weights);

  const GlobalRows fetched = fetchRows(g, ofB.ghosts());
  AccumulatedMatrix product(dual, 0, 4 * ofB.own.nonzeros());
  const kernels::Buffer<int> fetchedColumn = product.numberColumns({fetched.column.begin(), fetched.column.end()});
  for (PetscInt row = 0; row < ofB.own.rows; ++row) {
    product.sum.startRow();
    forEachLocalEntry(ofB, row, [&](std::ptrdiff_t middle, PetscScalar entry) {
      SparseAccumulator::Adder<true> add(product.sum);
      const PetscScalar factor = -kernels::times(entry, weights[middle]);
      const auto addEntry = [&](std::ptrdiff_t column, PetscScalar value) {
        add(column, kernels::times(factor, value));
      };
      if (const std::ptrdiff_t ghost = middle - primal.owned(); ghost < 0)
        forEachLocalEntry(ofG, middle, addEntry);
      else
        for (PetscInt k = fetched.start[ghost]; k < fetched.start[ghost + 1]; ++k)
          addEntry(fetchedColumn[k], fetched.value[k]);
    });
    product.appendRow();
  }
  product.finish(1);
  return Owned<Mat>::share(product.matrix());
}

} // namespace splitkit::coupled
