// What the application has told of its edge elements.
#pragma once

#include "matrix/system/given.hpp"

namespace splitkit {

/// Nothing in it has been checked against the matrix.
struct EdgeElements {
  Owned<Mat> gradient;                         ///< from vertices to edges
  std::shared_ptr<const Coordinates> vertices; ///< those of this rank's columns of the gradient
  std::vector<Owned<Vec>> constantFields;      ///< the unit vectors in the edges' basis, in place of the vertices
};

} // namespace splitkit
