// Five-point matrices with constant real coefficients.
#pragma once

#include "matrix/order/grid.hpp"

namespace splitkit {

struct FivePointStencil {
  PetscInt nx, ny;
  PetscReal centre, west, east, south, north;

  /// Numbered with x fastest. Collective.
  Owned<Mat> matrix(MPI_Comm comm) const;
};

struct StencilSearch {
  std::optional<FivePointStencil> stencil;
  std::string obstacle; ///< why there is none
};

/// Checks every entry of an AIJ matrix. Without a grid, the bandwidth gives the length of a line. Collective.
StencilSearch findFivePointStencil(Mat aij, const std::optional<GridPoints> &grid);

} // namespace splitkit
