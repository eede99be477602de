// A Chebyshev polynomial that spreads out one end of a Hermitian spectrum.
#pragma once

#include "support/owned.hpp"

namespace splitkit {

/// At most 1 on most of the spectrum and beyond its far end, and rising steeply towards the near end. One Lanczos step
/// on p(H) goes about as far as `degree` steps on H, without their orthogonalisation and restarts.
class ChebyshevFilter {
public:
  static constexpr PetscInt degree = 31; ///< odd, so that an eigenvalue beyond `far` cannot pass for the near end

  /// From estimates of the wanted end, which must lie inside the spectrum, and of the opposite one.
  ChebyshevFilter(PetscReal near, PetscReal far);

  /// p(H). The matrix must outlive it.
  Owned<Mat> of(Mat hermitian) const;

  /// The eigenvalue of H that belongs to one of p(H).
  PetscReal eigenvalueFor(PetscReal filtered) const;

  /// A bound on the residual for H, given that for p(H).
  PetscReal residualFor(PetscReal filtered, PetscReal residual) const;

private:
  PetscReal centre_, reach_; ///< p(t) = T((t − centre)/reach)
};

} // namespace splitkit
