// What one row tells about the operator behind a matrix.
#pragma once

#include "kernels/arithmetic.hpp"
#include "kernels/csr.hpp"

namespace splitkit::kernels {

/// `Matrix` reads like a Csr.
template <class Matrix>
struct RowTraits {
  using Scalar = typename Matrix::Scalar;

  RowTraits(const Matrix &matrix, int row) : diagonal(matrix.entry(row, row)) {
    matrix.forEachCoupling(row, [&](Scalar entry, Scalar mirror) {
      addCoupling(entry);
      skew += roughAbs(entry - mirror) / 2;
      couplings += (roughAbs(entry) + roughAbs(mirror)) / 2;
    });
  }

  /// One whose mirror is not at hand.
  void addCoupling(Scalar entry) {
    offDiagonal += std::abs(entry);
    signedSum += entry;
  }

  bool isDominant() const { return 1.001 * std::abs(diagonal) >= offDiagonal; }

  /// From 0 for pure diffusion to 1 for pure convection.
  PetscReal asymmetry() const { return couplings > 0 ? skew / couplings : 0; }

  /// How far the row is from summing to zero, between 0 and 1: the share of a mass or reaction term.
  PetscReal excess() const {
    return offDiagonal > 0 ? std::abs(diagonal + signedSum) / (std::abs(diagonal) + offDiagonal) : 1;
  }

  Scalar diagonal = 0, signedSum = 0;
  PetscReal offDiagonal = 0, skew = 0, couplings = 0;
};

} // namespace splitkit::kernels
