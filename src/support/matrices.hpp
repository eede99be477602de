// Questions to a matrix of any type, and making one from compressed rows.
#pragma once

#include "support/owned.hpp"

#include <vector>

namespace splitkit {

/// The number of rows on all ranks.
inline PetscInt orderOf(Mat matrix) {
  PetscInt rows = 0;
  SkCall(MatGetSize(matrix, &rows, nullptr));
  return rows;
}

/// The Amat of a PC, and so of its KSP.
inline Mat operatorOf(PC pc) {
  Mat matrix = nullptr;
  SkCall(PCGetOperators(pc, &matrix, nullptr));
  return matrix;
}

/// The matrix from which a PC is built.
inline Mat pmatOf(PC pc) {
  Mat matrix = nullptr;
  SkCall(PCGetOperators(pc, nullptr, &matrix));
  return matrix;
}

/// On all ranks. Collective.
double storedEntriesOf(Mat matrix);

/// Projects the null space of the matrix, if it has one, out of the vector. Collective.
void removeNullSpace(Mat matrix, Vec vector);

/// MatGetRow(), restored at the end of the scope.
class MatrixRow {
public:
  MatrixRow(Mat matrix, PetscInt row) : matrix_(matrix), row_(row) {
    SkCall(MatGetRow(matrix, row, &count, &columns, &values));
  }
  ~MatrixRow() { static_cast<void>(MatRestoreRow(matrix_, row_, &count, &columns, &values)); }
  MatrixRow(const MatrixRow &) = delete;
  MatrixRow &operator=(const MatrixRow &) = delete;

  PetscInt count = 0;
  const PetscInt *columns = nullptr;
  const PetscScalar *values = nullptr;

private:
  Mat matrix_;
  PetscInt row_;
};

/// The first row of each rank under PETSc's default layout, and the order. Collective.
std::vector<PetscInt> defaultRowRanges(MPI_Comm comm, PetscInt order, PetscInt blockSize);

/// This rank's rows of a square matrix, with increasing global columns.
struct AijRows {
  std::vector<PetscInt> starts{0}, columns;
  std::vector<PetscScalar> values;

  void endRow() { starts.push_back(static_cast<PetscInt>(columns.size())); }
  Owned<Mat> toMatrix(MPI_Comm comm, PetscInt blockSize) const; ///< collective
};

/// What the symbolic factorisation of MUMPS foretells of an LU. Zeros if PETSc has no MUMPS.
struct MumpsEstimate {
  explicit MumpsEstimate(Mat matrix); ///< collective

  double flops = 0, bytes = 0;
};

} // namespace splitkit
