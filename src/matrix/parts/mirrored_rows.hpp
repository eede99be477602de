// The rows of A together with those of A*, without forming A*.
#pragma once

#include "kernels/renumbering.hpp"
#include "kernels/slices.hpp"
#include "matrix/parts/row_survey.hpp"
#include "matrix/storage/aij.hpp"
#include "matrix/storage/halo.hpp"
#include "petsc/object.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <memory>

namespace splitkit {

/// Up to sixteen rows on the pattern of A + A* + I. Columns are local: the owned ones, then the ghosts.
struct RowBlock {
  int first = 0, rows = 0;                         ///< counted in the order of the visit
  std::array<int, kernels::sliceRows> row{};       ///< of each lane: first + lane, unless the visit has another order
  std::array<int, kernels::sliceRows + 1> start{}; ///< rows beyond `rows` are empty
  std::array<int, kernels::sliceRows> diagonal{};  ///< the position of each lane's diagonal entry
  std::vector<std::int32_t> column;
  std::vector<PetscScalar> entry;  ///< a_ij
  std::vector<PetscScalar> mirror; ///< the conjugate of a_ji

  int count() const { return start.back(); }

  /// Calls `visit(row, k)` for each stored position k.
  template <class Visit>
  void forEach(Visit &&visit) const {
    for (int lane = 0; lane < rows; ++lane)
      for (int k = start[lane], end = start[lane + 1]; k < end; ++k) visit(row[lane], k);
  }
};

/// Transposing and adding matrices through PETSc takes as long as a whole solve. This keeps only where each entry's
/// mirror is, which holds for as long as the pattern does.
class MirroredRows {
public:
  /// The matrix must be AIJ, and square on every rank. Collective.
  explicit MirroredRows(Mat aij);

  /// The same, shared with all other users of the matrix as it is now. Collective.
  static std::shared_ptr<MirroredRows> of(Mat aij);

  /// Takes up new values on the same pattern. Collective.
  void refresh();

  /// Visits the blocks in order. The visitor may change the block that it is handed.
  void forEachBlock(const std::function<void(RowBlock &)> &visit) const;

  /// The same with the rows in the order of the kernels. Rows and columns keep their numbers. Collective.
  void forEachKernelBlock(const std::function<void(RowBlock &)> &visit) const;

  /// Calls `visit(row, diagonal entry, sum)` for each row, and returns the same sums of the columns. They are of the
  /// rough moduli off the diagonal, read from the matrix without making blocks.
  template <class Visit>
  kernels::Buffer<PetscReal> sumRowsAndColumns(Visit visit) const;

  /// The order in which the kernels hold this rank's rows. A grid keeps its numbering. Any other mesh is renumbered,
  /// which changes a product by rounding only. It is found on the first call. Collective.
  const kernels::Renumbering &kernelOrder() const;

  /// The halo for vectors in that order, once it is found.
  const Halo &kernelHalo() const { return kernelHalo_ ? *kernelHalo_ : halo_; }

  /// Made on the first call for these values. Fails with the row's number if an entry is not finite. Collective.
  const RowSurvey &survey() const;

  Mat matrix() const { return matrix_; }
  const Halo &halo() const { return halo_; }
  int rows() const { return rows_; }
  int columns() const { return halo_.size(); }
  std::size_t nonzeros() const { return mirrorOf_.size() + others_.size(); }
  PetscInt globalIndex(int column) const { return halo_.globalIndex(column); }

private:
  static constexpr PetscInt absent = -1;

  /// A position that the rank's own block does not store: a ghost column, or a gap in an unsymmetric pattern.
  struct Other {
    std::int32_t row, column;
    PetscInt entry;  ///< in the foreign block
    PetscInt mirror; ///< in `received_` for a ghost column, else in the own block
  };

  class BlockFiller;

  void pairOwnEntries(const CsrArrays &own);
  void pairForeignEntries(const LocalRows &local);

  Owned<Mat> matrix_;
  int rows_ = 0;
  kernels::Buffer<PetscInt> mirrorOf_;
  kernels::Buffer<std::int32_t> diagonalAt_; ///< among the positions of each row
  std::vector<Other> others_;
  Halo toColumnOwners_;
  std::vector<PetscScalar> received_;
  Halo halo_;
  mutable std::optional<kernels::Renumbering> kernelOrder_;
  mutable std::optional<Halo> kernelHalo_; ///< if any rank renumbers
  mutable std::optional<RowSurvey> survey_;
  Version version_; ///< of the matrix at the last refresh()
};

template <class Visit>
kernels::Buffer<PetscReal> MirroredRows::sumRowsAndColumns(Visit visit) const {
  const LocalRows local(matrix_);
  const kernels::Csr own = local.own.csr();
  kernels::Buffer<PetscReal> columnSums(rows_, 0.0);
  PetscReal *const ofColumn = columnSums.data();
  auto other = others_.begin();
  for (int i = 0; i < rows_; ++i) {
    const PetscInt end = own.start[i + 1], diagonal = std::min<PetscInt>(own.start[i] + diagonalAt_[i], end);
    PetscReal sum = 0;
    const auto add = [&](PetscInt k) {
      sum += roughAbs(own.value[k]);
      ofColumn[own.column[k]] += roughAbs(own.value[k]);
    };
    for (PetscInt k = own.start[i]; k < diagonal; ++k) add(k);
    for (PetscInt k = diagonal + 1; k < end; ++k) add(k);
    for (; other != others_.end() && other->row == i; ++other) {
      if (other->entry != absent) sum += roughAbs(local.foreign.value[other->entry]);
      if (other->column >= rows_ && other->mirror != absent) ofColumn[i] += roughAbs(received_[other->mirror]);
    }
    visit(i, diagonal < end ? own.value[diagonal] : PetscScalar(0), sum);
  }
  return columnSums;
}

} // namespace splitkit
