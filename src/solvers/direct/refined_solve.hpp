// Classical iterative refinement around a factorisation, on PETSc's vectors.
#pragma once

#include "matrix/system/row_sizes.hpp"
#include "solvers/direct/factorisation.hpp"

namespace splitkit::direct {

/// All is collective.
class RefinedSolve {
public:
  RefinedSolve(Mat aij, const RowSizes &sizes, Factorisation &factors, Op op);

  struct Result {
    int solves;
    PetscReal backwardError;    ///< the residual, relative to |A|·|x| + |b|
    PetscReal relativeResidual; ///< and to b. Both weigh all equations alike, whatever their units

    bool isStable() const { return backwardError <= 1e4 * PETSC_MACHINE_EPSILON; }
  };

  /// Corrects x until its residual is at the level of rounding errors, or falls too slowly.
  Result solve(Vec b, Vec x);

  /// The share of an error that one correction leaves, in the direction in which it leaves most.
  PetscReal contraction();

private:
  void applyFactors(Vec r, Vec z);
  PetscReal weightedNorm(Vec vector) const;
  PetscReal sizeOfTerms(Vec x) const;

  Mat matrix_;
  Factorisation &factors_;
  Op op_;
  PlaneLayout layout_;
  Weights weights_; ///< of the equations
  Owned<Vec> residual_, correction_;
  kernels::Buffer<double> packed_;
};

} // namespace splitkit::direct
