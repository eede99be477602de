// The rules by which the automatic ILU is chosen.
#pragma once

#include "kernels/csr.hpp"
#include "solvers/ilu/ilu_solver.hpp"
#include "solvers/ilu/preprocessing.hpp"

#include <petscmat.h>

#include <optional>
#include <vector>

namespace splitkit::ilu {

struct OverlapPlan {
  PetscInt overlap = 0, mostSweeps = 1;
  PetscInt sizeLimit = 0; ///< of this rank's subdomain, in case the layers grow faster than the first suggests
  std::optional<PetscInt> denseLength; ///< if any rank has rows so long, which no other rank should copy
};

/// From the pattern, for this rank. Collective.
OverlapPlan overlapFor(Mat matrix);

struct Plan {
  PetscInt fillLevels = 0, mostSweeps = 1;
  std::vector<PetscReal> compensations; ///< to try in turn before plain ILU
  PetscReal strengthening = 0;          ///< from the start
  PetscReal asymmetry = 0;              ///< from 0 for pure diffusion to 1 for pure convection
  bool isLargeGrid = false;
  bool compensationIsSure = false; ///< to pay even where the sweeps have to gather
  PetscInt mostSweepsBesideCheapSteps = 1;

  /// Whether what was found for the matrix of another plan is likely to hold for this one.
  bool resembles(const Plan &other) const;
};

/// From a sample of the rows that each rank is about to factorise. What is peculiar to a few ranks, as a long row is,
/// changes only their own plans. Collective.
Plan planFor(MPI_Comm comm, const kernels::Csr &local, const Preprocessing &preprocessing, const OverlapPlan &overlap);

/// Nothing if sweeps would diverge, or need so much damping that the factors are not worth having.
std::optional<Relaxation> relaxationFor(const Contractions &contractions, PetscInt mostSweeps);

} // namespace splitkit::ilu
