#include "matrix/parts/mirrored_rows.hpp"

#include "matrix/storage/owned_rows.hpp"

#include <algorithm>
#include <tuple>

namespace splitkit {

MirroredRows::MirroredRows(Mat aij) : matrix_(Owned<Mat>::share(aij)) {
  const LocalRows local(aij);
  rows_ = static_cast<int>(local.own.rows);
  pairOwnEntries(local.own);
  if (rankCount(commOf(aij)) > 1)
    pairForeignEntries(local);
  else
    halo_ = Halo(aij, {});

  // A ghost column was listed once from each side if both a_ij and a_ji are stored.
  std::sort(others_.begin(), others_.end(), [](const Other &a, const Other &b) {
    return std::tie(a.row, a.column, a.mirror) < std::tie(b.row, b.column, b.mirror);
  });
  std::size_t kept = 0;
  for (const Other &other : others_) {
    if (kept > 0 && others_[kept - 1].row == other.row && others_[kept - 1].column == other.column)
      others_[kept - 1].mirror = other.mirror;
    else
      others_[kept++] = other;
  }
  others_.resize(kept);
  for (std::size_t k = 0, first = 0; k < others_.size(); ++k) {
    const int row = others_[k].row;
    if (row != others_[first].row) first = k;
    if (others_[k].column == row) diagonalAt_[row] = static_cast<std::int32_t>(local.own.csr().length(row) + k - first);
  }
  refresh();
}

void MirroredRows::pairOwnEntries(const CsrArrays &own) {
  mirrorOf_.assign(own.nonzeros(), absent);
  diagonalAt_.resize(rows_);
  // Rows are visited in order, so each row above is searched from where its last search ended.
  kernels::Buffer<PetscInt> cursor(rows_);
  for (int i = 0; i < rows_; ++i) {
    PetscInt k = own.start[i];
    const PetscInt end = own.start[i + 1];
    for (; k < end && own.column[k] < i; ++k) {
      const PetscInt j = own.column[k], last = own.start[j + 1];
      PetscInt at = cursor[j];
      while (at < last && own.column[at] < i) ++at;
      if (at < last && own.column[at] == i) {
        mirrorOf_[k] = at;
        mirrorOf_[at++] = k;
      }
      cursor[j] = at;
    }
    if (k < end && own.column[k] == i) {
      mirrorOf_[k] = k;
      diagonalAt_[i] = static_cast<std::int32_t>(k - own.start[i]);
      ++k;
    } else {
      others_.push_back({i, i, absent, absent});
    }
    cursor[i] = k;
  }
  if (std::find(mirrorOf_.begin(), mirrorOf_.end(), absent) == mirrorOf_.end()) return;
  for (int i = 0; i < rows_; ++i)
    for (PetscInt k = own.start[i]; k < own.start[i + 1]; ++k)
      if (mirrorOf_[k] == absent) others_.push_back({static_cast<std::int32_t>(own.column[k]), i, absent, k});
}

void MirroredRows::pairForeignEntries(const LocalRows &local) {
  const CsrArrays &foreign = local.foreign;
  const PetscInt firstRow = OwnedRows(matrix_).first;
  std::vector<PetscInt> sentRow(foreign.nonzeros()), sentColumn(foreign.nonzeros());
  for (int i = 0; i < foreign.rows; ++i)
    for (PetscInt k = foreign.start[i]; k < foreign.start[i + 1]; ++k) {
      sentRow[k] = firstRow + i;
      sentColumn[k] = local.globalColumn[foreign.column[k]];
    }
  toColumnOwners_ = Halo(matrix_, sentColumn);
  const std::vector<PetscInt> arrivals = toColumnOwners_.arrivalStarts();
  std::vector<PetscInt> receivedRow(arrivals.back());
  toColumnOwners_.gather(sentRow.data(), receivedRow.data());
  received_.resize(receivedRow.size());

  std::vector<PetscInt> ghosts = receivedRow;
  ghosts.insert(ghosts.end(), local.globalColumn, local.globalColumn + foreign.columns);
  halo_ = Halo::covering(commOf(matrix_), rows_, std::move(ghosts));
  for (int i = 0; i < foreign.rows; ++i) {
    for (PetscInt k = foreign.start[i]; k < foreign.start[i + 1]; ++k)
      others_.push_back({i, halo_.localIndex(sentColumn[k]), k, absent});
    for (PetscInt arrival = arrivals[i]; arrival < arrivals[i + 1]; ++arrival)
      others_.push_back({i, halo_.localIndex(receivedRow[arrival]), absent, arrival});
  }
}

std::shared_ptr<MirroredRows> MirroredRows::of(Mat aij) {
  auto &lent = attachment<std::weak_ptr<MirroredRows>>(asObject(aij), "SplitKitMatrixContext");
  std::shared_ptr<MirroredRows> known = lent.lock();
  if (onAnyRank(commOf(aij), !known || known->version_ != Version::of(aij)))
    lent = known = std::make_shared<MirroredRows>(aij);
  return known;
}

void MirroredRows::refresh() {
  version_ = Version::of(matrix_);
  survey_.reset();
  toColumnOwners_.gather(LocalRows(matrix_).foreign.value, received_.data());
}

const RowSurvey &MirroredRows::survey() const {
  if (!survey_) survey_.emplace(*this);
  return *survey_;
}

const kernels::Renumbering &MirroredRows::kernelOrder() const {
  if (kernelOrder_) return *kernelOrder_;
  const LocalRows local(matrix_);
  const auto &order = kernelOrder_.emplace(kernels::numberForProducts(local.own.csr(), local.foreign.start));
  if (onAnyRank(halo_.comm(), !order.empty()))
    kernelHalo_ = halo_.permuted({rows_, rows_, order.empty() ? nullptr : order.positionOf.data()});
  return *kernelOrder_;
}

} // namespace splitkit
