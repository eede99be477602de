// Read-only access to the arrays of an AIJ or BAIJ matrix.
#pragma once

#include "kernels/arithmetic.hpp"
#include "kernels/buffer.hpp"
#include "kernels/csr.hpp"
#include "support/owned.hpp"

#include <cmath>
#include <cstdint>
#include <vector>

namespace splitkit {

using Weights = kernels::Buffer<PetscReal>;

using kernels::roughAbs;

/// Raises an error unless rows and columns are distributed alike. Collective.
void requireSquare(Mat matrix);

/// Raises an error, which starts with `name`, unless a user's matrix has the size and distribution of A. Collective.
void requireLaidOutLike(Mat matrix, Mat given, const char *name);

bool isAij(Mat matrix);
bool isBaij(Mat matrix);

/// Whether LocalRows can read it as it is: it is AIJ or BAIJ, and assembled. Not collective.
bool isReadable(Mat matrix);

/// Whether the entries can be read, rather than found by products. Collective.
bool hasEntries(Mat matrix);

/// The matrix itself if it is AIJ, else a converted copy with the same null spaces. Raises an error unless it has
/// entries and is assembled. Collective.
Owned<Mat> asAij(Mat matrix);

/// Gives a matrix the null spaces of another of the same layout.
void copyNullSpaces(Mat from, Mat to);

/// A hash of where this rank's entries are.
std::uint64_t patternFingerprint(Mat matrix);

/// A call to copy one number would cost more than the copy.
inline void copyBlock(const PetscScalar *from, std::ptrdiff_t area, PetscScalar *to) {
  if (area == 1)
    *to = *from;
  else
    std::copy_n(from, area, to);
}

/// The arrays of a sequential AIJ or BAIJ matrix, as kernels::Csr describes them. A null matrix gives null arrays.
class CsrArrays {
public:
  explicit CsrArrays(Mat sequential);
  ~CsrArrays();
  CsrArrays(const CsrArrays &) = delete;
  CsrArrays &operator=(const CsrArrays &) = delete;

  PetscInt nonzeros() const { return start ? start[rows / blockSize] : 0; } ///< of BAIJ, the blocks
  kernels::Csr csr() const { return {static_cast<int>(rows), start, column, value, blockSize}; }

  PetscInt rows = 0, columns = 0;
  const PetscInt *start = nullptr, *column = nullptr;
  const PetscScalar *value = nullptr;
  int blockSize = 1; ///< of the storage, so it is one in any AIJ matrix

private:
  Mat matrix_;
  PetscBool isBaij_ = PETSC_FALSE;
};

/// This rank's rows of an AIJ or BAIJ matrix. A function whose matrix is named `aij` may take the arrays for those of
/// single entries.
class LocalRows {
public:
  struct Parts {
    Mat own, foreign;
    const PetscInt *globalColumn;
  };
  static Parts partsOf(Mat matrix);

  explicit LocalRows(Mat matrix) : LocalRows(partsOf(matrix)) {}

  /// Calls `visit(global column, values)` by increasing column. All indices count blocks, and `firstColumn` is the
  /// first that this rank owns.
  template <class Visit>
  void forEachBlock(PetscInt row, PetscInt firstColumn, Visit &&visit) const {
    const std::ptrdiff_t area = own.csr().blockArea();
    const PetscInt foreignEnd = foreign.start ? foreign.start[row + 1] : 0;
    PetscInt f = foreign.start ? foreign.start[row] : 0;
    for (; f < foreignEnd && globalColumn[foreign.column[f]] < firstColumn; ++f)
      visit(globalColumn[foreign.column[f]], foreign.value + f * area);
    for (PetscInt k = own.start[row], end = own.start[row + 1]; k < end; ++k)
      visit(firstColumn + own.column[k], own.value + k * area);
    for (; f < foreignEnd; ++f) visit(globalColumn[foreign.column[f]], foreign.value + f * area);
  }

  /// Calls `visit(global column, value)` likewise, with indices of single entries.
  template <class Visit>
  void forEachEntry(PetscInt row, PetscInt firstColumn, Visit &&visit) const {
    const int size = own.blockSize;
    if (size == 1) return forEachBlock(row, firstColumn, [&](PetscInt j, const PetscScalar *a) { visit(j, *a); });
    forEachBlock(row / size, firstColumn / size, [&](PetscInt node, const PetscScalar *block) {
      for (int j = 0; j < size; ++j) visit(node * size + j, block[j * size + row % size]);
    });
  }

  /// The global index of each column of `foreign`, increasing.
  std::vector<PetscInt> ghosts() const;

  const CsrArrays own;                ///< the columns that this rank owns, counted from its first
  const CsrArrays foreign;            ///< the others; it has no rows in a sequential matrix
  const PetscInt *const globalColumn; ///< of each column of `foreign`, or of its blocks

private:
  explicit LocalRows(const Parts &parts) : own(parts.own), foreign(parts.foreign), globalColumn(parts.globalColumn) {}
};

} // namespace splitkit
