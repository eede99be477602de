// One equation for the pressure of each node, from a combination of the node's equations.
#pragma once

#include "matrix/storage/aij.hpp"

namespace splitkit::coupled {

/// The weights cancel what the other unknowns add to the stores of their node. Fluxes drop out of the sums of the
/// columns, so those give the stores. What is left is a balance of volume, in which the pressure diffuses. The methods
/// are collective.
class PressureEquation {
public:
  /// The matrix has dense blocks of this size, on its diagonal too. Call refill() next.
  PressureEquation(Mat aij, int size, int pressure);

  /// Takes the values.
  void refill(Mat aij);

  Mat matrix() const { return matrix_; }

  const int size, pressure;
  std::vector<PetscScalar> weights; ///< of the owned rows

private:
  void weigh(Mat aij);

  Owned<Mat> matrix_;
};

} // namespace splitkit::coupled
