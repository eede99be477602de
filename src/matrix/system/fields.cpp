#include "matrix/system/fields.hpp"

#include "kernels/blocks/block_rows.hpp"
#include "matrix/storage/halo.hpp"
#include "matrix/storage/owned_rows.hpp"
#include "matrix/system/arrangement.hpp"
#include "matrix/system/mixed_numbering.hpp"

namespace splitkit {

namespace {

using FieldNumbers = kernels::Buffer<int>;

/// Empty unless the sets divide the owned rows among them on all ranks: a DM may belong to another matrix.
std::optional<FieldNumbers> numbersOfSets(const std::vector<Owned<IS>> &sets, Mat matrix) {
  const OwnedRows owned(matrix);
  FieldNumbers field(owned.count(), -1);
  bool fits = true;
  for (std::size_t k = 0; k < sets.size(); ++k) {
    const PetscInt count = query(ISGetLocalSize, sets[k]), *rows = query(ISGetIndices, sets[k]);
    for (PetscInt i = 0; i < count; ++i) {
      fits = fits && owned.contains(rows[i]);
      if (fits) field[rows[i] - owned.first] = static_cast<int>(k);
    }
    SkCall(ISRestoreIndices(sets[k], &rows));
  }
  fits = fits && std::find(field.begin(), field.end(), -1) == field.end();
  return onAnyRank(commOf(matrix), !fits) ? std::nullopt : std::optional(std::move(field));
}

/// The size that all ranks with rows propose, or else one.
int agreedSize(Mat matrix, PetscInt proposed) {
  constexpr PetscInt any = std::numeric_limits<int>::max();
  const bool hasRows = OwnedRows(matrix).count() > 0;
  const auto range = reduced(commOf(matrix), MPI_MAX, std::array{hasRows ? proposed : 0, hasRows ? -proposed : -any});
  return range[0] == -range[1] ? static_cast<int>(range[0]) : 1;
}

int givenNodeSize(Mat matrix, const Given &given) {
  const PetscInt blockSize = query(MatGetBlockSize, given.matrix), rows = OwnedRows(matrix).count();
  if (blockSize > 1 || !given.coordinates) return static_cast<int>(blockSize);
  const PetscInt points = given.coordinates->points();
  return agreedSize(matrix, points > 0 && rows % points == 0 ? rows / points : 1);
}

FieldNumbers numbersOf(const Arrangement &arrangement, const OwnedRows &owned) {
  FieldNumbers field(owned.count());
  for (PetscInt row = owned.first; row < owned.end; ++row)
    field[row - owned.first] = static_cast<int>(arrangement.fieldOf(row));
  return field;
}

/// Counted from the first that has a row here.
FieldNumbers nodesOf(const Arrangement &arrangement, const OwnedRows &owned) {
  FieldNumbers node(owned.count());
  for (PetscInt row = owned.first; row < owned.end; ++row)
    node[row - owned.first] = static_cast<int>(arrangement.pointOf(row) - arrangement.pointOf(owned.first));
  return node;
}

/// A mixed numbering can be regular in most places. Rows with the same columns show where it is not. Collective.
bool splitsNodes(const Arrangement &arrangement, const MixedNumbering &mixed, Mat matrix) {
  const OwnedRows owned(matrix);
  std::vector<PetscInt> pointOfNode(owned.count(), -1);
  PetscInt strays = 0;
  for (PetscInt row = owned.first; row < owned.end; ++row) {
    PetscInt &point = pointOfNode[mixed.nodeOfRow[row - owned.first]];
    if (point < 0) point = arrangement.pointOf(row);
    strays += point != arrangement.pointOf(row) ? 1 : 0;
  }
  constexpr double byChance = 0.01;
  return reduced(commOf(matrix), MPI_SUM, strays) > byChance * owned.total;
}

} // namespace

Fields::Fields(Mat matrix, const Given &given, const RowSizes &sizes, const std::function<bool()> &isPaired)
    : nodeSize(givenNodeSize(matrix, given)) {
  const OwnedRows owned(matrix);
  const LocalRows rows(matrix);
  std::optional<FieldNumbers> field;
  if (nodeSize == 1 || hasType(given.matrix, MATNEST))
    if (const std::vector<Owned<IS>> sets = fieldsOf(given.matrix, given.dm); sets.size() > 1)
      field = numbersOfSets(sets, matrix);
  areGiven = field || nodeSize > 1;
  if (!areGiven) nodeSize = agreedSize(matrix, kernels::denseBlockSize(rows.own.csr(), 1));
  const auto takeUp = [&](const Arrangement &found) {
    field = numbersOf(found, owned);
    nodeSize = agreedSize(matrix, found.isInterleaved && owned.count() % found.count == 0 ? found.count : 1);
  };
  if (!field && nodeSize == 1)
    if (const std::optional<Arrangement> found = Arrangement::coupledPointwise(matrix)) takeUp(*found);
  if (!field && sizes.areFinite() &&
      (nodeSize == 1 || (nodeSize == 2 && !areGiven && sizes.zeroDiagonals == 0 && isPaired()))) {
    std::optional<MixedNumbering> mixed = MixedNumbering::of(matrix, sizes, nodeSize);
    const std::optional<Arrangement> regular =
        sizes.zeroDiagonals == 0 ? Arrangement::ofElements(matrix, nodeSize == 2) : std::nullopt;
    if (regular && !(mixed && splitsNodes(*regular, *mixed, matrix))) {
      takeUp(*regular);
      if (nodeSize == 1) nodeOfRow = nodesOf(*regular, owned);
    } else if (mixed) {
      nodeSize = 1;
      field = std::move(mixed->fieldOfRow);
      nodeOfRow = std::move(mixed->nodeOfRow);
    }
  }
  if (!field && nodeSize > 1) field = numbersOf({nodeSize, 0, true}, owned);
  if (!field && sizes.zeroDiagonals > 0 && sizes.areFinite()) {
    field.emplace(owned.count());
    for (PetscInt row = 0; row < owned.count(); ++row) (*field)[row] = sizes.diagonal[row] == 0.0 ? 1 : 0;
  }
  if (!field) return;

  const int last = field->empty() ? 0 : *std::max_element(field->begin(), field->end());
  count = std::min(most, reduced(commOf(matrix), MPI_MAX, last) + 1);
  if (count == 1) return;
  field->resize(rows.own.rows + rows.foreign.columns);
  Halo(matrix, rows.ghosts()).complete(*field);
  ofColumn.resize(field->size());
  std::transform(field->begin(), field->end(), ofColumn.begin(), [](int number) { return number % most; });
}

} // namespace splitkit
