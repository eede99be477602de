// Small systems of coupled fields, in any numbering and any units.
#pragma once

#include "support/harness.hpp"
#include "support/matrices.hpp"

namespace splitkit::test {

/// All rows, on every rank, and the field of each.
struct Equations {
  std::vector<SparseRow> rows;
  std::vector<int> field;

  PetscInt add(int ofField);

  /// Each field follows the last.
  Equations inSequence() const;

  /// The rows of each run of so many are sorted by field, and each run lies on one rank or two.
  Equations inRuns(PetscInt length) const;

  Equations inUnits(const std::vector<PetscReal> &ofEquations, const std::vector<PetscReal> &ofUnknowns) const;

  /// The rows are divided among the ranks in multiples of `together`.
  Owned<Mat> matrix(PetscInt together = 1) const;

  /// A MATNEST of two blocks, the second of which is this field.
  Owned<Mat> nest(int second) const;
};

/// −∇·(ν∇u) + wind·∇u + drag·u + ∇p = f and sign·(∇·u + storage·p − leakage·Δp) = g on a staggered m by m grid with
/// cells of size one. The velocities are field 0. Those in the walls are Dirichlet rows.
struct StaggeredFlow {
  enum Level { open, closed, fixed }; ///< the top is open, or the pressure is free to float, or it is fixed in one cell

  PetscInt m = 24;
  Level level = open;
  PetscReal viscosity = 1, contrast = 1, wind = 0;
  PetscScalar drag = 0;
  PetscReal sign = -1, storage = 0, leakage = 0;

  Equations equations() const;
};

/// Equal-order elements with a stabilised pressure. A node has u, v and p, and all its rows have the same columns.
Equations stabilisedFlow(PetscInt m);

/// A membrane whose edge is held by multipliers, which are field 1.
Equations heldMembrane(PetscInt m);

/// A Newton step for water and oil between two wells. Field `pressure` is that, and the other the saturation.
Equations reservoir(PetscInt m, int pressure = 0);

} // namespace splitkit::test
