// What one row tells about the operator behind a matrix.
#pragma once

#include "kernels/arithmetic.hpp"
#include "kernels/csr.hpp"

namespace splitkit::kernels {

struct RowTraits {
  RowTraits(const Csr &matrix, int row) : diagonal(matrix.entry(row, row)) {
    matrix.forEachCoupling(row, [&](PetscScalar entry, PetscScalar mirror) {
      addCoupling(entry);
      skew += roughAbs(entry - mirror) / 2;
      couplings += (roughAbs(entry) + roughAbs(mirror)) / 2;
    });
  }

  /// One whose mirror is not at hand.
  void addCoupling(PetscScalar entry) {
    offDiagonal += PetscAbsScalar(entry);
    signedSum += entry;
  }

  bool isDominant() const { return 1.001 * PetscAbsScalar(diagonal) >= offDiagonal; }

  /// From 0 for pure diffusion to 1 for pure convection.
  PetscReal asymmetry() const { return couplings > 0 ? skew / couplings : 0; }

  /// How far the row is from summing to zero, between 0 and 1: the share of a mass or reaction term.
  PetscReal excess() const {
    return offDiagonal > 0 ? PetscAbsScalar(diagonal + signedSum) / (PetscAbsScalar(diagonal) + offDiagonal) : 1;
  }

  PetscScalar diagonal = 0, signedSum = 0;
  PetscReal offDiagonal = 0, skew = 0, couplings = 0;
};

} // namespace splitkit::kernels
