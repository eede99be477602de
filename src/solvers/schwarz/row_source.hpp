// The rows of a distributed matrix that a rank's splittings read, its own and copies of others'.
#pragma once

#include "kernels/buffer.hpp"
#include "matrix/storage/aij.hpp"
#include "matrix/storage/sparse_rows.hpp"
#include "solvers/schwarz/row_set.hpp"

#include <optional>

namespace splitkit::schwarz {

/// A sequential matrix that owns its arrays, or else borrows those of a RowSource.
class LocalMatrix {
public:
  /// With a block size it is stored as BAIJ is, and all indices count blocks.
  LocalMatrix(PetscInt rows, std::size_t likelyEntries, int blockSize = 1);
  explicit LocalMatrix(const CsrArrays &arrays) : borrowed_(&arrays) {}
  explicit LocalMatrix(GlobalRows rows) : rows_(std::move(rows)) {}

  void add(PetscInt column, PetscScalar value) {
    rows_.column.push_back(column);
    rows_.value.push_back(value);
  }
  void add(PetscInt column, const PetscScalar *block) {
    if (blockSize_ == 1) return add(column, *block);
    rows_.column.push_back(column);
    rows_.value.insert(rows_.value.end(), block, block + blockSize_ * blockSize_);
  }
  void endRow() { rows_.start.push_back(static_cast<PetscInt>(rows_.column.size())); }

  void addRows(const CsrArrays &source, PetscInt first, PetscInt count, PetscInt columnShift);

  kernels::Csr csr() const;

private:
  const CsrArrays *borrowed_ = nullptr;
  GlobalRows rows_;
  int blockSize_ = 1;
};

/// The matrix may be BAIJ if no set of rows divides a block.
class RowSource {
public:
  /// Fetches those of the rows that other ranks own. Collective.
  RowSource(Mat matrix, const RowSet &rows);

  /// The columns of `rows` that are not in `known`, which includes `rows`.
  RowSet neighbours(const RowSet &rows, const RowSet &known) const;

  /// A in the rows and columns of `region`.
  LocalMatrix restrictedTo(const RowSet &region) const;

  /// M on the rows of `region`: A on the subdomain, or `given` if that is not null, and the diagonal of A outside. For
  /// AIJ only.
  LocalMatrix splittingOn(const RowSet &region, const RowSet &subdomain, Mat given) const;

private:
  PetscInt blocksIn(PetscInt rows) const { return blockSize_ == 1 ? rows : rows / blockSize_; }
  template <class Visit>
  void visitRow(PetscInt row, std::size_t &hint, Visit visit) const;
  void addRestrictedRow(LocalMatrix &matrix, PetscInt row, const RowSet &region, const RowSet *within) const;
  std::size_t likelyEntries(const RowSet &region) const;
  PetscInt interiorRowsFrom(PetscInt row) const;

  LocalRows local_;
  const int blockSize_;
  PetscInt first_ = 0, end_ = 0;
  RowSet fetchedRows_;
  GlobalRows fetched_;
  mutable std::size_t fetchedHint_ = 0, regionHint_ = 0, withinHint_ = 0;
};

/// Adds to each set the rows within its distance, along the entries of rows. A set stops early once it has more than
/// `sizeLimit` rows, and takes no row of `denseLength` entries or more. Returns the largest distance reached.
/// Collective.
PetscInt growSets(Mat matrix, std::vector<RowSet> &sets, const std::vector<PetscInt> &distances,
                  std::optional<PetscInt> sizeLimit = {}, std::optional<PetscInt> denseLength = {});

} // namespace splitkit::schwarz
