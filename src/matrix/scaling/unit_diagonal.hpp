// The diagonal matrices R and C that give R·A·C a unit diagonal, whatever the signs or phases of A's.
#pragma once

#include "matrix/parts/part.hpp"
#include "matrix/scaling/scaling.hpp"

#include <splitkit/aor.h>

namespace splitkit {

/// The weights are at most 1 in modulus.
struct DiagonalFactors : DiagonalScaling<PetscScalar> {
  Weights diagonal; ///< of R·A·C, over the owned rows; empty if it is 1

  /// Off the diagonal, ofEntry·K + ofMirror·K* for K = R·A·C; on it, ofDiagonal·K. It refers to these factors.
  Part part(PetscReal ofEntry, PetscReal ofMirror, PetscReal ofDiagonal) const;
};

class UnitDiagonal {
public:
  /// Fails with the row's number if its diagonal entry is zero, or an entry is not finite. Collective.
  UnitDiagonal(const MirroredRows &rows, PCAORScaling kind);

  /// Collective.
  DiagonalFactors factors() const { return factorsFor(false); }

  /// Those for C⁻¹(R·A·C)C⁻¹, in which constants are still close to the null space, as multigrid expects. Collective.
  DiagonalFactors factorsOnTheLeft() const { return factorsFor(true); }

private:
  DiagonalFactors factorsFor(bool leftOnly) const;

  const MirroredRows &rows_;
  bool symmetric_;
  kernels::Buffer<PetscScalar> diagonal_; ///< ghosts included; zero for a row solved apart
  PetscInt dirichletCount_ = 0;
};

} // namespace splitkit
