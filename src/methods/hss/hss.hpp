// The Hermitian and skew-Hermitian splitting of Bai, Golub and Ng (2003).
#pragma once

#include "solvers/alternating/alternating.hpp"
#include "solvers/alternating/shifted_part.hpp"

namespace splitkit {

struct Hss : AlternatingSplitting {
  Hss(Mat aij, InnerSolver &hermitianSolver, InnerSolver &skewSolver)
      : AlternatingSplitting(aij), hermitian("alpha*I + H", Symmetry::hermitian, hermitianPart, hermitianSolver),
        skew("alpha*I + S", Symmetry::skew, skewPart, skewSolver) {
    setHalfSteps(hermitian, skew);
  }

  PetscReal fastestAlpha() const override;

  ShiftedPart hermitian, skew;
};

} // namespace splitkit
