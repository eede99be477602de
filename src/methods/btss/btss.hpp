// The block triangular and skew-Hermitian splitting of Bai, Golub, Lu and Yin (2005).
#pragma once

#include "methods/btss/large_blocks.hpp"
#include "solvers/alternating/alternating.hpp"

namespace splitkit {

class Btss : public AlternatingSplitting {
public:
  struct Solvers {
    LargeBlockStep::SolverOf block;
    InnerSolver &skew;
    bool solveBlocks; ///< even those that are small enough to invert
    bool reduceSkew;
  };

  Btss(Mat aij, BtssParts parts, const Solvers &solvers);

  const BtssParts &parts() const { return parts_; }
  PetscReal fastestAlpha() const override;

  /// A row of the scaled matrix that is zero on the diagonal and not elsewhere in H, if there is one. Collective.
  std::optional<PetscInt> saddlePointRow() const;

private:
  PetscReal meanDiagonal() const;

  BtssParts parts_;
  std::unique_ptr<HalfStep> triangular_, skew_;
  const GershgorinDiscs *skewBounds_ = nullptr;
};

} // namespace splitkit
