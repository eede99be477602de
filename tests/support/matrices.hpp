// Distributed test matrices whose entries do not depend on the number of ranks.
#pragma once

#include "support/owned.hpp"

#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace splitkit::test {

/// (column, value) pairs in any order. Repeated columns add up; columns outside the matrix are dropped.
using SparseRow = std::vector<std::pair<PetscInt, PetscScalar>>;
using RowFunction = std::function<SparseRow(PetscInt row)>;

/// An AIJ matrix with PETSc's default distribution.
Owned<Mat> matrixByRows(MPI_Comm comm, PetscInt rows, PetscInt columns, const RowFunction &rowAt);

inline Owned<Mat> matrixByRows(PetscInt size, const RowFunction &rowAt) {
  return matrixByRows(PETSC_COMM_WORLD, size, size, rowAt);
}

enum class Pattern { symmetric, unsymmetric };

/// A sparse non-Hermitian matrix, complex in complex builds, with about seven scattered entries a row.
/// Its Hermitian part is strictly diagonally dominant, with all eigenvalues above 0.1.
Owned<Mat> randomMatrix(PetscInt size, unsigned seed, Pattern pattern = Pattern::symmetric,
                        MPI_Comm comm = PETSC_COMM_WORLD);

/// A copy of a square matrix in which this rank owns `localRows` rows, possibly none.
Owned<Mat> redistributed(Mat matrix, PetscInt localRows);

/// A copy in which the given rank, modulo their number, owns no rows, unless it is the only one.
Owned<Mat> withEmptyRank(Mat matrix, int emptyRank = 0);

/// A copy of any type. No rank may divide a block, and no row may have more than a dozen of them.
Owned<Mat> inFormat(Mat matrix, const std::string &type, PetscInt blockSize);

} // namespace splitkit::test
