// Rows that outweigh the others by orders of magnitude, as where boundary values are imposed by a penalty.
#pragma once

#include "support/owned.hpp"

#include <vector>

namespace splitkit {

/// Such rows fill the norm of b, so a test of ‖b − Ax‖/‖b‖ passes while the other equations are unsolved. Dividing
/// each row by its largest entry shows that. All functions are collective.
class PenaltyRows {
public:
  /// Fills a vector with the largest modulus in each row.
  using RowMaxima = void (*)(Mat, Vec);

  explicit PenaltyRows(
      Mat aij,
      RowMaxima findMaxima = [](Mat matrix, Vec largest) { SkCall(MatGetRowMaxAbs(matrix, largest, nullptr)); })
      : matrix_(aij), findMaxima_(findMaxima) {}

  /// Whether they can hide a residual from a solve with this right-hand side. For most matrices it reads only a few
  /// rows. The functions below may be called if so.
  bool mayHideResidual(Vec rhs);

  /// Whether the rows differ by more than materials and meshes would explain.
  bool areExtreme() const { return contrast_ > 1e7; }

  /// The 2-norm after the division.
  PetscReal weightedNorm(Vec vector) const;

  /// Zeroes entries whose weighted norm, all together, is below `negligible`.
  void dropNegligible(Vec residual, PetscReal negligible) const;

  /// The weighted relative residual above which a solve to this tolerance has been misled.
  static PetscReal misleadingResidual(PetscReal tolerance);

private:
  Mat matrix_; ///< the caller keeps it alive
  RowMaxima findMaxima_;
  PetscReal contrast_ = 0;
  std::optional<bool> hasGap_;
  std::vector<PetscReal> weights_;
};

} // namespace splitkit
