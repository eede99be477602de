// What the application has told of its system, beside the entries.
#pragma once

#include "matrix/storage/aij.hpp"

#include <petscdm.h>

#include <memory>

namespace splitkit {

/// The rows of each field: those of a MATNEST, else one for each row of the matrix's blocks, else those of the DM,
/// which may be null. Fewer than two if there are none. Give the application's matrix, since a copy as AIJ loses its
/// structure. Collective.
std::vector<Owned<IS>> fieldsOf(Mat matrix, DM dm);

/// From PCSetCoordinates(): one point for each of this rank's nodes, or for each row.
struct Coordinates {
  int dimension = 0;
  std::vector<PetscReal> values;

  PetscInt points() const { return static_cast<PetscInt>(values.size()) / dimension; }
};

struct Given {
  Mat matrix = nullptr; ///< the application's own, of any type, which has the block size and the null spaces
  DM dm = nullptr;
  std::shared_ptr<const Coordinates> coordinates{};
};

} // namespace splitkit
