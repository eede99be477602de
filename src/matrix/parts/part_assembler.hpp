// Turning a Part into an ordinary PETSc matrix.
#pragma once

#include "matrix/parts/part.hpp"
#include "matrix/scaling/scaling.hpp"
#include "matrix/storage/sparse_rows.hpp"

namespace splitkit {

/// An AIJ matrix laid out like `model`, from this rank's rows. Collective.
Owned<Mat> matrixFromRows(Mat model, const GlobalRows &rows);

Owned<Vec> diagonalOf(Mat matrix);

/// Tells PETSc's solvers that the matrix is Hermitian, until its next change. Collective.
void markHermitian(Mat aij);

/// Assembles a part of the scaled matrix on the pattern of A + A* + I. If `matrix` exists it is refilled in place, so
/// that symbolic factorisations of it survive. Collective.
GershgorinDiscs assemblePart(const MirroredRows &rows, const Scaling &scaling, const Part &part, Owned<Mat> &matrix);

} // namespace splitkit
