#include "solvers/alternating/shifted_matrix.hpp"

#include "support/vectors.hpp"

namespace splitkit {

PetscReal roughShiftedAccuracy(PetscReal alpha, PetscReal norm, const Usage &usage) {
  // Alone, the method contracts its stiffest modes by a margin that shrinks with α, and the error must fit inside it.
  return usage.role == Usage::stationary ? 0.02 * alpha / (alpha + norm) : 0.1;
}

void ShiftedMatrix::release() {
  inner_.reset();
  matrix_.reset();
  work_.reset();
}

void ShiftedMatrix::set(Owned<Mat> matrix, Change change) {
  if (matrix_ && change == Change::values) {
    SkCall(MatCopy(matrix, matrix_, DIFFERENT_NONZERO_PATTERN));
  } else {
    release();
    matrix_ = std::move(matrix);
    SkCall(MatSetOption(matrix_, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  }
  SkCall(MatNorm(matrix_, NORM_INFINITY, &norm_));
  unshiftedDiagonal_ = diagonalOf(matrix_);
  shift_.reset();
}

GershgorinDiscs ShiftedMatrix::assemble(const MirroredRows &rows, const Scaling &scaling, const Part &part,
                                        bool hermitian, Change change) {
  if (change == Change::pattern) release();
  const GershgorinDiscs discs = assemblePart(rows, scaling, part, matrix_);
  hermitian_ = hermitian;
  if (hermitian && !scaling.weighted) {
    MatNullSpace nearNullSpace = nullptr;
    SkCall(MatGetNearNullSpace(rows.matrix(), &nearNullSpace));
    SkCall(MatSetNearNullSpace(matrix_, nearNullSpace));
  }
  norm_ = discs.radius();
  unshiftedDiagonal_ = diagonalOf(matrix_);
  shift_.reset();
  return discs;
}

void ShiftedMatrix::adapt(PetscReal shift, const Usage &usage, PetscReal roughTolerance) {
  if (shift_ != shift) {
    shift_.reset();
    SkCall(MatDiagonalSet(matrix_, unshiftedDiagonal_, INSERT_VALUES));
    SkCall(MatShift(matrix_, shift));
    if (hermitian_) markHermitian(matrix_);
    inner_.setUp(matrix_, defaults_);
    shift_ = shift;
  }
  inner_.adapt(usage, roughTolerance);
}

void ShiftedMatrix::solve(Vec r, Vec z, Op op, Vec iterate) {
  if (!iterate) return inner_.solve(r, z, op);
  SkCall(VecCopy(iterate, z));
  inner_.advance(r, z, workLike(work_, r), op);
  SkCall(VecAXPY(z, -1, iterate));
}

} // namespace splitkit
