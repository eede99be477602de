#include "solvers/schwarz/row_source.hpp"

#include "matrix/storage/fetched_rows.hpp"
#include "matrix/storage/halo.hpp"

#include <algorithm>

namespace splitkit::schwarz {

LocalMatrix::LocalMatrix(PetscInt rows, std::size_t likelyEntries, int blockSize) : blockSize_(blockSize) {
  rows_.start.reserve(rows + 1);
  rows_.start.push_back(0);
  rows_.column.reserve(likelyEntries);
  rows_.value.reserve(likelyEntries * blockSize * blockSize);
}

void LocalMatrix::addRows(const CsrArrays &source, PetscInt first, PetscInt count, PetscInt columnShift) {
  const PetscInt begin = source.start[first], end = source.start[first + count], stored = rows_.start.back();
  for (PetscInt row = first; row < first + count; ++row) rows_.start.push_back(stored + source.start[row + 1] - begin);
  rows_.column.resize(stored + end - begin);
  std::transform(source.column + begin, source.column + end, rows_.column.begin() + stored,
                 [=](PetscInt column) { return column + columnShift; });
  const std::ptrdiff_t area = source.csr().blockArea();
  rows_.value.resize(rows_.column.size() * area);
  std::copy(source.value + begin * area, source.value + end * area, rows_.value.begin() + stored * area);
}

kernels::Csr LocalMatrix::csr() const { return borrowed_ ? borrowed_->csr() : viewOf(rows_, blockSize_); }

RowSource::RowSource(Mat matrix, const RowSet &rows) : local_(matrix), blockSize_(local_.own.blockSize) {
  SkCall(MatGetOwnershipRange(matrix, &first_, &end_));
  fetchedRows_ = rows.without(first_, end_);
  if (!onAnyRank(commOf(matrix), fetchedRows_.size() > 0)) return;
  std::vector<PetscInt> wanted;
  for (const RowSet::Run &run : fetchedRows_.runs())
    for (PetscInt k = 0; k < blocksIn(run.count); ++k) wanted.push_back(blocksIn(run.first) + k);
  fetched_ = fetchRows(matrix, std::move(wanted));
}

/// Calls `visit(first global column, values)` by increasing column, for the blocks that start in this row.
template <class Visit>
void RowSource::visitRow(PetscInt row, std::size_t &hint, Visit visit) const {
  const auto visitBlock = [&](PetscInt column, const PetscScalar *block) { visit(column * blockSize_, block); };
  if (row >= first_ && row < end_) return local_.forEachBlock(blocksIn(row - first_), blocksIn(first_), visitBlock);
  const PetscInt place = blocksIn(fetchedRows_.placeOf(row, hint));
  const std::ptrdiff_t area = local_.own.csr().blockArea();
  for (PetscInt k = fetched_.start[place]; k < fetched_.start[place + 1]; ++k)
    visitBlock(fetched_.column[k], &fetched_.value[k * area]);
}

RowSet RowSource::neighbours(const RowSet &rows, const RowSet &known) const {
  std::vector<PetscInt> found;
  const auto consider = [&](PetscInt column, const PetscScalar *) {
    if (known.placeOf(column, regionHint_) < 0) found.push_back(column);
  };
  for (const RowSet::Run &run : rows.runs()) {
    if (run.first == first_ && run.count == end_ - first_)
      for (PetscInt k = 0; k < blocksIn(local_.foreign.columns); ++k)
        consider(local_.globalColumn[k] * blockSize_, nullptr);
    else
      for (PetscInt row = run.first; row < run.first + run.count; row += blockSize_)
        visitRow(row, fetchedHint_, consider);
  }
  return RowSet(std::move(found), blockSize_);
}

std::size_t RowSource::likelyEntries(const RowSet &region) const {
  std::size_t entries = fetched_.column.size();
  for (const RowSet::Run &run : region.runs()) {
    const PetscInt begin = blocksIn(std::max(run.first, first_) - first_),
                   end = blocksIn(std::min(run.first + run.count, end_) - first_);
    if (begin >= end) continue;
    entries += local_.own.start[end] - local_.own.start[begin];
    if (local_.foreign.start) entries += local_.foreign.start[end] - local_.foreign.start[begin];
  }
  return entries;
}

void RowSource::addRestrictedRow(LocalMatrix &matrix, PetscInt row, const RowSet &region, const RowSet *within) const {
  visitRow(row, fetchedHint_, [&](PetscInt column, const PetscScalar *block) {
    if (within && within->placeOf(column, withinHint_) < 0) return;
    const PetscInt place = region.placeOf(column, regionHint_);
    if (place >= 0) matrix.add(blocksIn(place), block);
  });
}

/// How many owned rows, from this one on, have only owned columns.
PetscInt RowSource::interiorRowsFrom(PetscInt row) const {
  if (row < first_ || row >= end_) return 0;
  if (!local_.foreign.start) return end_ - row;
  const PetscInt *start = local_.foreign.start + blocksIn(row - first_), most = blocksIn(end_ - row);
  PetscInt count = 0;
  while (count < most && start[count + 1] == start[0]) ++count;
  return count * blockSize_;
}

LocalMatrix RowSource::restrictedTo(const RowSet &region) const {
  if (region.isRange(first_, end_)) return LocalMatrix(local_.own);
  LocalMatrix matrix(blocksIn(region.size()), likelyEntries(region), blockSize_);
  for (const RowSet::Run &run : region.runs())
    for (PetscInt row = run.first, end = run.first + run.count; row < end;) {
      const PetscInt interior = run.first <= first_ && end >= end_ ? interiorRowsFrom(row) : 0;
      if (interior > 0) {
        matrix.addRows(local_.own, blocksIn(row - first_), blocksIn(interior),
                       blocksIn(run.place + first_ - run.first));
        row += interior;
      } else {
        addRestrictedRow(matrix, row, region, nullptr);
        matrix.endRow();
        row += blockSize_;
      }
    }
  return matrix;
}

LocalMatrix RowSource::splittingOn(const RowSet &region, const RowSet &subdomain, Mat given) const {
  if (!given && region.size() == subdomain.size()) return restrictedTo(region);
  const Owned<Mat> givenAij = given ? asAij(given) : Owned<Mat>();
  const CsrArrays own(givenAij);
  const std::vector<PetscInt> subdomainRows = given ? subdomain.list() : std::vector<PetscInt>();
  LocalMatrix matrix(region.size(), likelyEntries(region));
  for (const RowSet::Run &run : region.runs())
    for (PetscInt row = run.first; row < run.first + run.count; ++row) {
      const PetscInt inside = subdomain.placeOf(row, withinHint_);
      if (inside < 0)
        visitRow(row, fetchedHint_, [&](PetscInt column, const PetscScalar *value) {
          if (column == row) matrix.add(run.place + row - run.first, *value);
        });
      else if (given)
        for (PetscInt k = own.start[inside]; k < own.start[inside + 1]; ++k)
          matrix.add(region.placeOf(subdomainRows[own.column[k]], regionHint_), own.value[k]);
      else
        addRestrictedRow(matrix, row, region, &subdomain);
      matrix.endRow();
    }
  return matrix;
}

namespace {

/// Takes them out of all sets. Collective.
void dropDenseRows(Mat matrix, std::vector<RowSet> &sets, PetscInt denseLength) {
  const LocalRows local(matrix);
  const int size = local.own.blockSize;
  std::vector<PetscInt> blocks;
  for (const RowSet &set : sets)
    for (const PetscInt row : set.list())
      if (row % size == 0) blocks.push_back(row / size);
  std::vector<PetscInt> lengths(blocks.size());
  Halo(Ranges::ofRows(matrix, size), blocks).toGhosts(rowLengths(local).data(), lengths.data());
  for (std::size_t k = 0; k < blocks.size(); ++k)
    if (lengths[k] * size >= denseLength)
      for (RowSet &set : sets) set = set.without(blocks[k] * size, (blocks[k] + 1) * size);
}

} // namespace

PetscInt growSets(Mat matrix, std::vector<RowSet> &sets, const std::vector<PetscInt> &distances,
                  std::optional<PetscInt> sizeLimit, std::optional<PetscInt> denseLength) {
  std::vector<RowSet> frontiers = sets;
  for (PetscInt distance = 0;; ++distance) {
    RowSet wanted;
    for (std::size_t k = 0; k < sets.size(); ++k) {
      if (distance >= distances[k] || (sizeLimit && sets[k].size() > *sizeLimit)) frontiers[k] = RowSet();
      wanted = wanted.unitedWith(frontiers[k]);
    }
    if (!onAnyRank(commOf(matrix), wanted.size() > 0)) return distance;
    const RowSource source(matrix, wanted);
    for (std::size_t k = 0; k < sets.size(); ++k) frontiers[k] = source.neighbours(frontiers[k], sets[k]);
    if (denseLength) dropDenseRows(matrix, frontiers, *denseLength);
    for (std::size_t k = 0; k < sets.size(); ++k) sets[k] = sets[k].unitedWith(frontiers[k]);
  }
}

} // namespace splitkit::schwarz
