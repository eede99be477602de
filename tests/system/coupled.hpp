// Systems of several fields on a square grid, in any numbering and any units.
#pragma once

#include "support/harness.hpp"
#include "support/matrices.hpp"

namespace splitkit::test {

/// Fields that diffuse and drift, and act on each other.
struct CoupledFields {
  enum Numbering { interleaved, inSequence, scattered };

  PetscInt side = 24, fields = 3;
  Numbering numbering = interleaved;
  bool couplesNeighbours = true; ///< so that the rows of a node have the same columns
  bool hasDirichletRows = false; ///< of the identity, whatever the units
  std::vector<PetscReal> equationUnits{}, unknownUnits{};

  PetscInt order() const { return side * side * fields; }
  PetscInt rowOf(PetscInt node, PetscInt field) const;
  std::pair<PetscInt, PetscInt> nodeAndFieldOf(PetscInt row) const;
  Owned<Mat> matrix() const;

  /// The right-hand side of one physical solution, whatever the units.
  void fillRhs(Mat matrix, Vec rhs) const;
};

} // namespace splitkit::test
