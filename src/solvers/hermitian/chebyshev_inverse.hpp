// A Chebyshev polynomial in place of the inverse of a Hermitian matrix that has no shift to bound it from below.
#pragma once

#include "matrix/parts/part.hpp"
#include "solvers/polynomial/chebyshev.hpp"

namespace splitkit {

class ChebyshevInverse {
public:
  /// Packs the matrix, scaled to a unit diagonal. That diagonal must be positive, and the pattern that of any earlier
  /// call. Collective.
  void pack(const HermitianMatrix &matrix, bool doubleCoefficients);

  /// Estimates the small end of the spectrum, as far as it matters for the next two. Collective.
  void estimateSpectrum();
  bool isIndefinite() const { return smallest_ < -1e-6 * discs_.upper(); }
  bool beatsMultigrid() const { return smallest_ > breakEvenEigenvalue(); }

  /// Of the scaled matrix, from above.
  PetscReal smallestEigenvalue() const { return smallest_; }

  void adapt(const Usage &usage, PetscReal accuracy, std::optional<PetscInt> highestDegree);
  void solve(PetscReal factor, Vec r, Vec z, Op op) { chain_.solve({&solve_}, scaling_, factor, usage_, r, z, op); }

  Solver &solver() { return *onPackedVectors_; }
  SplitKitPrecision precision() const { return usage_.precision; }
  std::string description() const;

private:
  PetscReal breakEvenEigenvalue() const;

  Scaling scaling_;
  std::optional<PackedOperator> packed_;
  GershgorinDiscs discs_;
  PetscReal productCost_ = 0; ///< of a single-precision step, in products by MatMult()
  PetscReal smallest_ = 0;
  Usage usage_;
  ChebyshevSolve solve_{};
  ChebyshevChain chain_;
  std::optional<PackedChebyshev> onPackedVectors_;
};

} // namespace splitkit
