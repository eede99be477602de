// A real form in the one layout that the solvers know: dense blocks [w −t; t w] of two consecutive rows on one rank.
#pragma once

#include "matrix/complex_form/paired_order.hpp"

#include <memory>

namespace splitkit {

/// Whether an AIJ matrix has that layout already. Collective.
bool isStoredInPairs(Mat aij);

/// It has the entries of the given matrix, and not a rounding of them to the form.
struct PairedCopy {
  /// Nothing unless every row fits the pairing, and is finite and not zero. The block size and the null spaces are
  /// those of `described`, which has the same layout. Collective.
  static std::optional<PairedCopy> of(Mat aij, const Pairing &pairing, Mat described);

  Owned<Mat> matrix;
  std::shared_ptr<const PairedOrder> order;
};

} // namespace splitkit
