// Where the rows of a matrix lie on a structured grid.
#pragma once

#include "support/owned.hpp"

#include <array>
#include <vector>

namespace splitkit {

using GridIndex = std::array<PetscInt, 3>;

struct GridPoints {
  GridIndex size{1, 1, 1};
  PetscInt unknownsPerPoint = 1;
  std::vector<PetscInt> unknowns; ///< of each local row, numbered within a point, then along x, y and z
  bool isReduced = false;         ///< whether cyclic reduction has removed points

  GridIndex pointOf(PetscInt unknown) const {
    const PetscInt point = unknown / unknownsPerPoint;
    return {point % size[0], point / size[0] % size[1], point / size[0] / size[1]};
  }

  /// What is left with only these local rows.
  GridPoints reducedTo(const std::vector<PetscInt> &rows) const;
};

/// As the option takes it: "8,8" or "8,8,4".
std::string describeGrid(const GridIndex &size);

/// The points of a matrix that has one row for each, numbered with x fastest.
GridPoints naturalPoints(Mat matrix, const GridIndex &size);

/// The same for an AIJ matrix with a node for each point. Raises an error, which names `option`, unless the sizes fit
/// and the matrix couples only nearby points. Collective.
GridPoints pointsOfGivenGrid(Mat aij, const GridIndex &size, const std::string &option);

/// The grid that is attached to the PC's matrix, or else that of its DMDA if that matches the matrix. Collective.
std::optional<GridPoints> pointsKnownTo(PC pc);

void attachGrid(Mat matrix, GridPoints grid);

} // namespace splitkit
