// Where AOR converges on I − F − G, by theorems 2.1 and 2.2 of Wang (2004). The domains are sufficient, not necessary.
#pragma once

#include "matrix/scaling/unit_diagonal.hpp"
#include "spectrum/extremes.hpp"

namespace splitkit {

/// F has its eigenvalues in [lowest, highest], which holds 0 since F has a zero diagonal, and ρ(G) ≤ skewRadius.
struct AorSpectra {
  PetscReal lowest = 0, highest = 0, skewRadius = 0;
  PetscReal error = 0; ///< of each of the three
  bool converged = false;

  /// Whether the theorems apply: they need a positive definite I − F.
  bool isDefinite() const { return converged && highest + error < 1; }
  AorSpectra widenedByError() const { return {lowest - error, highest + error, skewRadius + error, 0, converged}; }
};

/// Collective.
AorSpectra aorSpectra(const MirroredRows &rows, const UnitDiagonal &scaling, const std::string &optionsPrefix,
                      const Effort &effort);

/// The open set 0 < ω < omegaLimit, gammaFrom < γ < gammaTo, with the last two for one ω.
struct AorDomain {
  PetscReal omegaLimit, gammaFrom, gammaTo;
  bool holds(PetscReal omega, PetscReal gamma) const {
    return omega > 0 && omega < omegaLimit && gamma > gammaFrom && gamma < gammaTo;
  }
};

/// The parameters that minimise the theorems' bound on the spectral radius, and that bound.
struct NearOptimal {
  PetscReal omega, gamma, bound;
};

/// For the Hermitian and the skew splitting, with highest < 1.
AorDomain domainOf(PCAORSplitting splitting, const AorSpectra &spectra, PetscReal omega);
NearOptimal nearOptimalFor(PCAORSplitting splitting, const AorSpectra &spectra);

} // namespace splitkit
