#pragma once

#include "matrix/aij.hpp"

namespace splitkit {

/// Throws NumericalFailure, with the number of the row, if an AIJ matrix holds NaN or Inf. Collective.
void requireFiniteEntries(Mat matrix);

} // namespace splitkit
