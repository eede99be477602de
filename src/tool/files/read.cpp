#include "tool/files/read.hpp"

#include "support/matrices.hpp"
#include "support/options.hpp"
#include "support/usable_memory.hpp"
#include "support/vectors.hpp"
#include "tool/files/entry_source.hpp"
#include "tool/files/file_error.hpp"

#include <algorithm>
#include <cinttypes>
#include <cmath>
#include <limits>
#include <numeric>

namespace splitkit::tool {

namespace {

using FileEntries = std::vector<FileEntry>;

constexpr std::size_t entriesPerBatch = 1 << 16;
constexpr auto largestPetscInt = static_cast<double>(std::numeric_limits<PetscInt>::max());

/// What -mat_type says of a binary file that holds an upper triangle.
std::optional<bool> symmetryOption() {
  const auto type = givenOption<std::string>("-mat_type");
  return type ? std::optional(type->find(MATSBAIJ) != std::string::npos) : std::nullopt;
}

void checkMatrixShape(const std::string &path, const FileShape &shape, int ranks, double memory) {
  const auto refuse = [&](const std::string &cause) { throw FileError(path, shape.line, cause); };
  if (shape.rows != shape.columns)
    refuse(format("the matrix is %" PRId64 " x %" PRId64 ", which is not square%s", shape.rows, shape.columns,
                  shape.columns == 1 ? "; name the matrix first, and the right-hand side second" : ""));
  const auto rows = static_cast<double>(shape.rows);
  if (rows >= largestPetscInt)
    refuse(format("%.0f rows are too large a number for this PETSc; configure it --with-64-bit-indices", rows));
  // Sorting holds each entry twice. A row costs its bookkeeping and its share of a few vectors.
  const double needed = (shape.mostEntries + rows) * 2 * sizeof(FileEntry) + rows * 16 * sizeof(PetscScalar);
  if (needed > memory)
    refuse(
        format("the header promises a matrix that needs %.3g GB of memory, but there are %.3g GB; use more machines, "
               "or correct the header",
               needed / 1e9, memory / 1e9));
  if ((shape.mostEntries + rows) / ranks >= largestPetscInt)
    refuse("each rank would hold more entries than PETSc can count; use more ranks");
}

/// A stable counting sort by keys below `count`. Returns where each key starts, and the end.
template <class Key>
std::vector<std::size_t> groupBy(FileEntries &entries, std::size_t count, const Key &keyOf) {
  std::vector<std::size_t> starts(count + 2);
  for (const FileEntry &entry : entries) ++starts[keyOf(entry) + 2];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  FileEntries grouped(entries.size());
  for (const FileEntry &entry : entries) grouped[starts[keyOf(entry) + 1]++] = entry;
  entries = std::move(grouped);
  starts.pop_back();
  return starts;
}

/// Sends rank 0's batch to the owners of its rows, who append it to `own`.
void scatterBatch(MPI_Comm comm, FileEntries &batch, const PetscInt *ranges, FileEntries &own) {
  const int ranks = rankCount(comm);
  const auto starts = groupBy(batch, ranks, [&](const FileEntry &entry) {
    return std::upper_bound(ranges, ranges + ranks, entry.row) - ranges - 1;
  });
  std::vector<int> offsets(ranks), sizes(ranks);
  for (int rank = 0; rank < ranks; ++rank) {
    offsets[rank] = static_cast<int>(starts[rank] * sizeof(FileEntry));
    sizes[rank] = static_cast<int>((starts[rank + 1] - starts[rank]) * sizeof(FileEntry));
  }
  int bytes = 0;
  SkCallMPI(MPI_Scatter(sizes.data(), 1, MPI_INT, &bytes, 1, MPI_INT, 0, comm));
  const std::size_t kept = own.size();
  own.resize(kept + bytes / sizeof(FileEntry));
  SkCallMPI(
      MPI_Scatterv(batch.data(), sizes.data(), offsets.data(), MPI_BYTE, own.data() + kept, bytes, MPI_BYTE, 0, comm));
}

/// The entries of this rank's rows, in the order of the file. Only rank 0 has a source.
FileEntries ownEntries(MPI_Comm comm, EntrySource *source, const PetscInt *ranges, bool transpose = false) {
  FileEntries own;
  for (bool more = true; more;) {
    FileEntries batch;
    more = false;
    onFirstRank(comm, [&] {
      do more = source->appendNext(batch);
      while (more && batch.size() < entriesPerBatch);
    });
    if (transpose)
      for (FileEntry &entry : batch) std::swap(entry.row, entry.column);
    scatterBatch(comm, batch, ranges, own);
    more = onAnyRank(comm, more);
  }
  return own;
}

void addDuplicate(const std::string &path, PetscScalar &sum, const FileEntry &entry) {
  sum += entry.value;
  if (!std::isfinite(PetscRealPart(sum)) || !std::isfinite(PetscImaginaryPart(sum)))
    throw FileError(path, entry.line, "the sum of this entry and its duplicates is infinite");
}

void appendRow(const std::string &path, FileEntry *begin, FileEntry *end, AijRows &rows) {
  const auto byColumn = [](const FileEntry &a, const FileEntry &b) { return a.column < b.column; };
  if (!std::is_sorted(begin, end, byColumn)) std::stable_sort(begin, end, byColumn);
  for (const FileEntry *entry = begin; entry != end; ++entry) {
    if (entry == begin || entry->column != entry[-1].column) {
      rows.columns.push_back(entry->column);
      rows.values.push_back(entry->value);
    } else if (entry->mirrored == entry[-1].mirrored) {
      addDuplicate(path, rows.values.back(), *entry);
    } else {
      throw FileError(path, entry->line,
                      format("this entry mirrors that of line %" PRId64 ", but under a symmetry only one triangle is "
                             "stored; if the file holds both, the banner must say \"general\"",
                             static_cast<std::int64_t>(entry[-1].line)));
    }
  }
  if (static_cast<double>(rows.columns.size()) >= largestPetscInt)
    throw FileError(path, 0, "one rank would hold more entries than PETSc can count; use more ranks");
  rows.endRow();
}

AijRows compress(const std::string &path, FileEntries entries, PetscInt first, PetscInt end) {
  // PETSc's factorisations and relaxations refuse a matrix whose diagonal has gaps.
  std::vector<bool> hasDiagonal(end - first);
  for (const FileEntry &entry : entries)
    if (entry.row == entry.column) hasDiagonal[entry.row - first] = true;
  for (PetscInt row = first; row < end; ++row)
    if (!hasDiagonal[row - first]) entries.push_back({row, row, 0, 0, false});

  const auto starts = groupBy(entries, end - first, [&](const FileEntry &entry) { return entry.row - first; });
  AijRows rows;
  rows.columns.reserve(entries.size());
  rows.values.reserve(entries.size());
  for (PetscInt i = 0; i < end - first; ++i)
    appendRow(path, entries.data() + starts[i], entries.data() + starts[i + 1], rows);
  return rows;
}

} // namespace

Owned<Mat> readMatrix(MPI_Comm comm, const std::string &path) {
  const double memory = reduced(comm, MPI_SUM, shareOfUsableMemory(comm, 1));
  const std::optional<bool> symmetric = symmetryOption();
  const PetscInt givenBlockSize = givenOption<PetscInt>("-matload_block_size").value_or(0);
  std::unique_ptr<EntrySource> source;
  onFirstRank(comm, [&] {
    source = openPetscBinary(path, FileObject::matrix, symmetric);
    if (!source) source = openMatrixMarket(path);
    checkMatrixShape(path, source->shape(), rankCount(comm), memory);
  });
  const auto order = static_cast<PetscInt>(reduced<std::int64_t>(comm, MPI_MAX, source ? source->shape().rows : 0));
  const auto noted = reduced<std::int64_t>(comm, MPI_MAX, source ? source->shape().blockSize : 1);
  const std::int64_t wanted = givenBlockSize != 0 ? givenBlockSize : noted;
  SkCheck(wanted > 0 && order % wanted == 0, comm, PETSC_ERR_USER_INPUT,
          "%s: the block size %" PRId64 " of %s does not divide the order %" PetscInt_FMT, path.c_str(), wanted,
          givenBlockSize != 0 ? "-matload_block_size" : "the .info file", order);
  const auto blockSize = static_cast<PetscInt>(wanted);
  const std::vector<PetscInt> ranges = defaultRowRanges(comm, order, blockSize);
  const PetscInt first = ranges[rankIn(comm)], end = ranges[rankIn(comm) + 1];

  FileEntries entries = ownEntries(comm, source.get(), ranges.data());
  AijRows rows;
  sharingFileErrors(comm, [&] { rows = compress(path, std::move(entries), first, end); });
  return rows.toMatrix(comm, blockSize);
}

Owned<Vec> readVector(Mat matrix, const std::string &path) {
  const MPI_Comm comm = commOf(matrix);
  Owned<Vec> vector = vectorFor(matrix);
  const PetscInt *ranges = query(VecGetOwnershipRanges, vector);
  const std::int64_t order = ranges[rankCount(comm)];

  std::unique_ptr<EntrySource> source;
  onFirstRank(comm, [&] {
    source = openPetscBinary(path, FileObject::vector);
    if (!source) source = openMatrixMarket(path, order);
    const FileShape shape = source->shape();
    if (std::min(shape.rows, shape.columns) != 1 || std::max(shape.rows, shape.columns) != order)
      throw FileError(path, shape.line,
                      format("the right-hand side is %" PRId64 " x %" PRId64
                             ", but the matrix needs one vector of length %" PRId64,
                             shape.rows, shape.columns, order));
  });
  const FileEntries entries = ownEntries(comm, source.get(), ranges, source && source->shape().rows == 1);

  SkCall(VecZeroEntries(vector));
  sharingFileErrors(comm, [&, first = ranges[rankIn(comm)]] {
    const UpdateEntries values(vector);
    for (const FileEntry &entry : entries) addDuplicate(path, values[entry.row - first], entry);
  });
  return vector;
}

} // namespace splitkit::tool
