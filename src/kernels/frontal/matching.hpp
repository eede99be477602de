// The permutation of the rows that makes the product of the diagonal largest, as in Duff and Koster (2001).
#pragma once

#include "kernels/csr.hpp"

#include <vector>

namespace splitkit::kernels::frontal {

struct Matching {
  /// Kept rows stay where they are. The flags may be missing.
  template <class Scalar>
  explicit Matching(const CsrOf<Scalar> &matrix, const std::vector<bool> &isKept = {});

  /// A permutation even if the matrix is structurally singular.
  std::vector<int> columnOfRow;
  /// With these, each matched entry is the largest of its row. All ones if they would leave the range of numbers.
  std::vector<double> columnScale;
};

} // namespace splitkit::kernels::frontal
