#include "matrix/system/fields.hpp"

#include "kernels/blocks/block_rows.hpp"
#include "matrix/storage/halo.hpp"
#include "matrix/storage/owned_rows.hpp"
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

/// Fields of equal length, interleaved or one after another.
struct Arrangement {
  PetscInt count, length;
  bool isInterleaved;

  PetscInt fieldOf(PetscInt row) const { return isInterleaved ? row % count : row / length; }
  PetscInt pointOf(PetscInt row) const { return isInterleaved ? row / count : row % length; }
};

/// An arrangement in which the fields are coupled only at their own point, as differences couple reacting species.
std::optional<Arrangement> pointwiseArrangement(Mat matrix) {
  constexpr int candidates = 2 * (kernels::largestBlock - 1);
  const OwnedRows owned(matrix);
  const LocalRows rows(matrix);
  const auto candidate = [&](int k) {
    const PetscInt count = k % (candidates / 2) + 2;
    return Arrangement{count, owned.total / count, k >= candidates / 2};
  };
  // Whether an entry contradicts each, and whether one couples two of its fields.
  std::array<int, std::size_t{2} * candidates> seen{};
  for (int k = 0; k < candidates; ++k) {
    const Arrangement tried = candidate(k);
    seen[k] = tried.length < 2 || owned.total % tried.count != 0;
    const auto check = [&](PetscInt row) {
      rows.forEachEntry(row - owned.first, owned.first, [&](PetscInt column, PetscScalar) {
        if (tried.fieldOf(column) == tried.fieldOf(row)) return;
        seen[tried.pointOf(column) == tried.pointOf(row) ? candidates + k : k] = 1;
      });
    };
    // In a sequence most rows of any banded matrix fit, so those where a field would start come first.
    for (PetscInt field = 1; field < tried.count && !seen[k]; ++field)
      if (owned.contains(field * tried.length)) check(field * tried.length);
    for (PetscInt row = owned.first; row < owned.end && !seen[k]; ++row) check(row);
  }
  seen = reduced(commOf(matrix), MPI_MAX, seen);
  for (int k = candidates; k-- > 0;)
    if (!seen[k] && seen[candidates + k]) return candidate(k);
  return std::nullopt;
}

FieldNumbers numbersOf(const Arrangement &arrangement, const OwnedRows &owned) {
  FieldNumbers field(owned.count());
  for (PetscInt row = owned.first; row < owned.end; ++row)
    field[row - owned.first] = static_cast<int>(arrangement.fieldOf(row));
  return field;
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
  if (!field && sizes.areFinite() &&
      (nodeSize == 1 || (nodeSize == 2 && !areGiven && sizes.zeroDiagonals == 0 && isPaired())))
    if (std::optional<MixedNumbering> mixed = MixedNumbering::of(matrix, sizes, nodeSize)) {
      nodeSize = 1;
      field = std::move(mixed->fieldOfRow);
      nodeOfRow = std::move(mixed->nodeOfRow);
    }
  if (!field && nodeSize > 1) field = numbersOf({nodeSize, 0, true}, owned);
  if (!field)
    if (const std::optional<Arrangement> found = pointwiseArrangement(matrix)) {
      field = numbersOf(*found, owned);
      if (found->isInterleaved) nodeSize = agreedSize(matrix, owned.count() % found->count == 0 ? found->count : 1);
    }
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
