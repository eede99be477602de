// The four blocks of a saddle point [F G; B C].
#pragma once

#include "solvers/coupled/constraints.hpp"

namespace splitkit::coupled {

/// Each field keeps the order of its rows. Its methods are collective.
class SaddleBlocks {
public:
  SaddleBlocks(System &system, Constraints constraints);

  /// For new values on the same pattern. F becomes another matrix only if zeros that it leaves out have moved.
  void refill(System &system);

  /// By a few multipliers. F then has a little more on its diagonal.
  bool isBordered() const;

  const Constraints &constraints() const { return constraints_; }

  /// −B·diag(F)⁻¹·G, in which a zero on the diagonal of F counts for nothing.
  Owned<Mat> laplacian() const;

  /// The owned rows of the primal field, and of the constraints.
  std::array<kernels::Buffer<int>, 2> rows;
  Owned<Mat> f, g, b, c;

private:
  void shiftIfBordered();
  Owned<Mat> extract(Mat aij, int rowField, int columnField, int blockSize = 1, bool keepsZeros = false) const;
  void extractPrimal(System &system);
  void refillPrimal(Mat aij);
  bool primalStoresManyZeros(Mat aij) const;

  Constraints constraints_;
  bool keepsPrimalZeros_ = true; ///< which hold its blocks together, unless they are many

  /// In each field, the number of each local column as AijBuilder counts. It is negative for those of the other.
  std::array<std::vector<PetscInt>, 2> columnIn_;
};

} // namespace splitkit::coupled
