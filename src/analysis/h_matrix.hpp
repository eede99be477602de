// Whether a matrix is an H-matrix, on which the convergence of multisplitting and the safety of ILU rest.
#pragma once

#include "spectrum/estimate.hpp"

#include <petscmat.h>

#include <vector>

namespace splitkit {

/// A is an H-matrix if ρ(J) < 1, where J = |D|⁻¹|A − D|. The same on every rank.
struct HMatrixTest {
  bool isHMatrix() const { return upper < 1; }
  bool isNotHMatrix() const { return lower >= 1; }

  /// Below these a multisplitting converges: the relaxations of its sweeps, and with the given ones the outer
  /// relaxation. Zero where nothing is proven.
  struct ProvenRange {
    PetscReal omegas = 0, omega = 0;
  };
  ProvenRange provenRange(const std::vector<PetscReal> &omegas) const;

  /// A clause such as "A is an H-matrix (rho(J) = 0.93)". It claims only what the bounds establish.
  std::string describe() const;

  Estimate radius;
  /// Bounds on ρ(J), from the estimate if that converged and else from power steps. Infinite if D is singular.
  PetscReal lower = 0, upper = std::numeric_limits<PetscReal>::infinity();
};

/// For a square matrix with entries. Collective.
HMatrixTest testHMatrix(Mat matrix, const std::string &optionsPrefix, const Effort &effort = {});

} // namespace splitkit
