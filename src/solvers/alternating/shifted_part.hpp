// The half step αI + K for a Hermitian or skew-Hermitian K.
#pragma once

#include "solvers/alternating/half_step.hpp"
#include "solvers/alternating/shifted_matrix.hpp"

namespace splitkit {

/// Solves by the tuned Chebyshev kernels, or by the inner KSP if the user has named one.
class ShiftedPart : public HalfStep {
public:
  /// `name` is the matrix's in the view, such as "alpha*I + H".
  ShiftedPart(std::string name, Symmetry symmetry, Part part, InnerSolver &inner);

  BlockReader start(const MirroredRows &rows, const Scaling &scaling, Change change, const Usage &usage) override;
  bool readsKernelBlocks() const override { return true; }
  void finish(MPI_Comm comm) override;
  void adapt(PetscReal alpha, const Usage &usage) override;
  void solve(Vec r, Vec z, Op op, Vec iterate) override;
  const ChebyshevSolve *chebyshev() const override { return packed_ ? &chebyshev_ : nullptr; }
  void view(const View &view) const override;

  const GershgorinDiscs &bounds() const { return bounds_; }
  bool hasCheapProducts() const { return packed_ && !packed_->mostlyGathers(); }

  /// Exact solves with a Hermitian K need a true lower bound, and Gershgorin's may be too low to use.
  void setSmallestEigenvalue(PetscReal eigenvalue) { smallestEigenvalue_ = eigenvalue; }

private:
  bool mayEstimate(const Usage &usage) const;
  bool usesEstimate(const Usage &usage) const;
  void estimateNorm(PetscReal alpha);
  ChebyshevPolynomial polynomialFor(PetscReal alpha, const Usage &usage) const;

  std::string name_;
  Symmetry symmetry_;
  Part part_;
  InnerSolver &inner_;
  GershgorinDiscs bounds_;
  PetscReal smallestEigenvalue_ = -PETSC_MAX_REAL;

  std::optional<PackedOperator> packed_;
  std::optional<PetscReal> estimatedNorm_; ///< of a skew K, once it was worth estimating
  ChebyshevSolve chebyshev_{};
  ChebyshevChain chain_;
  Usage usage_;

  /// The diagonal is nearly constant, and incomplete factors of αI + S are unstable when S is large.
  ShiftedMatrix assembled_{inner_, KSPGMRES, PCNONE};
};

} // namespace splitkit
