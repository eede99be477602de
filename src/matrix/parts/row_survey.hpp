// What one pass over the unscaled matrix tells about each row.
#pragma once

#include "matrix/storage/aij.hpp"

namespace splitkit {

class MirroredRows;

struct RowSurvey {
  enum Kind : unsigned char {
    ordinary,
    dirichlet, ///< nothing but a diagonal entry
    weak       ///< a diagonal entry that is zero, or negligible beside the rest of its row and column
  };

  /// Fails with the row's number if an entry is not finite. Collective.
  explicit RowSurvey(const MirroredRows &rows);

  kernels::Buffer<Kind> kind;
  Weights diagonal;    ///< its modulus, with the sign of its real part
  Weights offDiagonal; ///< the sum of the rough moduli

  // Over all ranks:
  PetscReal largestRowSum = 0;
  PetscReal smallestDiagonal = 0, largestDiagonal = 0; ///< signed, over the ordinary rows
  PetscReal worstImbalance = 1;                        ///< the largest ratio of the sums of a row and its column
  PetscInt dirichletRows = 0, weakRows = 0, negativeRows = 0, positiveRows = 0;
};

} // namespace splitkit
