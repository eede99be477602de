// Sharing a diagonal scaling between rows and columns, so that it does not spoil the Hermitian part.
#pragma once

#include "matrix/scaling/scaling.hpp"

namespace splitkit {

/// How far the Hermitian part of the scaled matrix is from a positive diagonal: the sum of the squares of its other
/// entries, and a penalty for each negative diagonal one. Collective.
PetscReal offDiagonalSquares(const MirroredRows &rows, const Scaling &scaling);

/// Symmetric scaling keeps H definite if it was. But if the equations, or the unknowns, or both came in assorted units,
/// H is far from definite until that is undone. This takes a symmetric scaling and moves weight from one side to the
/// other where that clearly helps. If it does not, the sums of the rows may replace the diagonal. Collective.
void balance(const MirroredRows &rows, Scaling &scaling);

} // namespace splitkit
