// The parts of a matrix that are stored apart.
#pragma once

namespace splitkit::kernels {

/// The diagonal, which every row has, belongs to the upper part.
enum class Triangle { lower, upper, both };

/// For making one part of a transpose from the opposite part. The pivots come first in the rows of the upper part, and
/// stay there.
struct PivotColumns {
  explicit PivotColumns(Triangle made) : skipped(made == Triangle::lower), reserved(made == Triangle::upper) {}

  int skipped;  ///< at the start of each row that is read
  int reserved; ///< at the start of each row that is made
};

} // namespace splitkit::kernels
