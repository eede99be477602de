// Solving with αI + K by a fixed polynomial in K: no inner products, and a linear operator at any accuracy.
#pragma once

#include "matrix/scaling/scaling.hpp"
#include "solvers/packed/packed_operator.hpp"
#include "solvers/solver.hpp"
#include "solvers/splitting.hpp"

#include <initializer_list>

namespace splitkit {

enum class Symmetry { hermitian, skew };

struct ChebyshevPolynomial {
  /// For a Hermitian K with eigenvalues in [lower, upper], or a skew-Hermitian one with eigenvalues in ±i·upper.
  /// The degree is the lowest that reduces every residual by `accuracy`, but at most `highestDegree`.
  ChebyshevPolynomial(Symmetry symmetry, PetscReal shift, PetscReal lower, PetscReal upper, PetscReal accuracy,
                      PetscInt highestDegree);
  ChebyshevPolynomial() = default;

  Symmetry symmetry = Symmetry::hermitian;
  PetscReal shift = 1;
  PetscReal centre = 1;       ///< of the spectrum of αI + K
  PetscReal ratioSquared = 0; ///< of its half width to its centre; negative if it is upright
  PetscInt degree = 1;        ///< of the residual polynomial, which takes one product fewer
  PetscReal reduction = 0;    ///< what that degree achieves
};

struct ChebyshevSolve {
  const PackedOperator *matrix;
  ChebyshevPolynomial polynomial;
};

/// Runs solves one after another without leaving the kernels' vectors.
class ChebyshevChain {
public:
  /// z = factor·C·M_last⁻¹⋯M_first⁻¹·R·r, or the transpose of that.
  void solve(std::initializer_list<const ChebyshevSolve *> solves, const Scaling &scaling, PetscReal factor,
             const Usage &usage, Vec r, Vec z, Op op);

private:
  PackedVectors<float> singleVectors_;
  PackedVectors<double> doubleVectors_;
};

/// The same chain for a caller whose vectors are packed already.
class PackedChebyshev final : public Solver {
public:
  /// B = factor·C·M_last⁻¹⋯M_first⁻¹·R. The solves must outlive this, and have one layout. Their polynomials may
  /// change.
  PackedChebyshev(std::vector<const ChebyshevSolve *> solves, const Scaling &scaling)
      : solves_(std::move(solves)), scaling_(scaling) {}

  void setFactor(PetscReal factor) { factor_ = factor; }
  void adapt(const Usage &usage) override { takesSingle_ = usage.precision == SPLITKIT_PRECISION_SINGLE; }

  const PlaneLayout &layout() const override { return solves_.front()->matrix->layout(); }
  PetscReal scale() const override;
  Cost cost() const override;
  bool takesSingle() const override { return takesSingle_; }

private:
  template <class Value>
  struct Workspace {
    PackedVectors<Value> vectors;
    kernels::Buffer<Value> row, column; ///< the weights, at most 1, in the order of the kernels
  };

  void run(const AnyOperands &operands) override;
  template <class Value>
  void solveIn(const Value *r, Value *z, Op op);

  std::vector<const ChebyshevSolve *> solves_;
  const Scaling &scaling_;
  PetscReal factor_ = 1;
  bool takesSingle_ = false;
  std::tuple<Workspace<float>, Workspace<double>> work_;
};

} // namespace splitkit
