#include "solvers/schur/complement.hpp"

#include <algorithm>

namespace splitkit {

namespace {

/// On a grid, most rows of S have the columns of the row one node earlier, moved along by a node. That can be told from
/// the rows of A and W for much less than it takes to collect and sort the columns.
class RepeatedRows {
public:
  RepeatedRows(const RedBlackPartition &partition, const SparseRows &multipliers, const LocalRows &rows)
      : partition_(partition), rows_(rows), multipliersRepeat_(partition.red.owned(), 0) {
    const int shift = partition.nodeSize, owned = partition.black.owned();
    const PetscInt *const start = multipliers.start.data();
    const int *const column = multipliers.column.data();
    for (int row = shift; row < partition.red.owned(); ++row)
      multipliersRepeat_[row] = std::equal(column + start[row], column + start[row + 1], column + start[row - shift],
                                           column + start[row - shift + 1],
                                           [=](int now, int before) { return now == before + shift && now < owned; });
  }

  /// Never true if either row has a ghost column.
  bool repeatsEarlierRow(int row) const {
    const int shift = partition_.nodeSize;
    if (row < shift) return false;
    const int current = partition_.black.rows[row], earlier = partition_.black.rows[row - shift];
    const CsrArrays &own = rows_.own, &foreign = rows_.foreign;
    if (foreign.rows > 0 && foreign.start[current + 1] > foreign.start[earlier]) return false;
    return std::equal(
        own.column + own.start[current], own.column + own.start[current + 1], own.column + own.start[earlier],
        own.column + own.start[earlier + 1], [&](PetscInt nowColumn, PetscInt earlierColumn) {
          const int now = partition_.placeOf(nowColumn), before = partition_.placeOf(earlierColumn);
          return now >= 0 ? before >= 0 && now == before + shift : now == before - shift && multipliersRepeat_[~now];
        });
  }

private:
  const RedBlackPartition &partition_;
  const LocalRows &rows_;
  kernels::Buffer<unsigned char> multipliersRepeat_;
};

/// Times the entries of A, this is enough room for S on most stencils and meshes.
constexpr std::size_t likelyFill = 3;

} // namespace

SchurComplement::SchurComplement(const RedBlackPartition &partition, const SparseRows &multipliers, Mat aij)
    : partition_(partition), multipliers_(multipliers),
      ghostEntries_(partition.red.halo.ofEntries(multipliers.start, ghostMultipliers_.start)),
      result_(partition.black.halo, 0, likelyFill * LocalRows(aij).own.nonzeros()) {
  if (ghostEntries_.forest()) {
    kernels::Buffer<PetscInt> sent(multipliers.start.back());
    for (std::size_t k = 0; k < sent.size(); ++k) sent[k] = partition.black.halo.globalIndex(multipliers.column[k]);
    std::vector<PetscInt> received(ghostMultipliers_.start.back());
    ghostEntries_.toGhosts(sent.data(), received.data());
    ghostMultipliers_.column = result_.numberColumns(received);
    ghostMultipliers_.value.resize(received.size());
    ghostEntries_.toGhosts(multipliers.value.data(), ghostMultipliers_.value.data());
  }
  const LocalRows rows(aij);
  const RepeatedRows repeated(partition, multipliers, rows);
  for (int row = 0; row < partition.black.owned(); ++row) {
    if (repeated.repeatsEarlierRow(row)) {
      sumRow<false>(rows, row);
      result_.appendShiftedRow(partition.nodeSize);
    } else {
      sumRow<true>(rows, row);
      result_.appendRow();
    }
  }
  result_.finish(partition.nodeSize);
  SkCall(PetscLogFlops(4.0 * LocalRows(matrix()).own.nonzeros()));
}

template <bool lists>
[[gnu::flatten]] void SchurComplement::sumRow(const LocalRows &rows, int row) {
  result_.sum.startRow();
  SparseAccumulator::Adder<lists> add(result_.sum);
  const int ownedReds = partition_.red.owned();
  partition_.forEachEntry(rows, partition_.black.rows[row], [&](int place, PetscScalar entry) {
    if (place >= 0) return add(place, entry);
    const bool isOwned = ~place < ownedReds;
    const SparseRows &w = isOwned ? multipliers_ : ghostMultipliers_;
    const int red = isOwned ? ~place : ~place - ownedReds;
    const int *const column = w.column.data();
    const PetscScalar *const value = w.value.data();
    for (PetscInt k = w.start[red], end = w.start[red + 1]; k < end; ++k) add(column[k], -entry * value[k]);
  });
}

void SchurComplement::refill(Mat aij) {
  ghostEntries_.toGhosts(multipliers_.value.data(), ghostMultipliers_.value.data());
  const LocalRows rows(aij);
  result_.refill([&](int row) { sumRow<false>(rows, row); });
  SkCall(PetscLogFlops(4.0 * LocalRows(matrix()).own.nonzeros()));
}

} // namespace splitkit
