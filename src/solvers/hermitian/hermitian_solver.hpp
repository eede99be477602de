// Solving with a Hermitian matrix by whatever is cheapest: the tuned kernels, multigrid, or the user's inner solver.
#pragma once

#include "petsc/object.hpp"
#include "solvers/hermitian/chebyshev_inverse.hpp"
#include "solvers/inner/inner_solver.hpp"

#include <memory>

namespace splitkit {

class HermitianSolver {
public:
  /// `name` is the matrix's in messages, such as "W + T".
  HermitianSolver(std::string name, InnerSolver &inner) : name_(std::move(name)), inner_(inner) {}

  /// What the matrix refers to must outlive the solver. Call adapt() next. Collective.
  void update(HermitianMatrix matrix, Change change, const Usage &usage);

  /// Stores the same matrix in the precision that is now wanted. Collective.
  void repack(const Usage &usage);

  /// Whether the set-up found a direction of negative curvature. Unless the user has named a solver, MINRES then runs.
  bool isIndefinite() const { return route_ == Route::minres; }

  /// Of the matrix scaled to a unit diagonal, from above; zero if it is unknown or too small for the kernels.
  PetscReal smallestEigenvalue() const { return polynomial_ ? polynomial_->smallestEigenvalue() : 0; }

  /// `roughAccuracy` is the reduction of the residual that is enough unless the user or the usage asks for more.
  void adapt(const Usage &usage, PetscReal roughAccuracy);

  /// z = factor·M⁻¹r.
  void solve(PetscReal factor, Vec r, Vec z, Op op);

  /// M⁻¹ on packed vectors, after each adapt(). The layout lasts until the next update().
  Solver &solver();

  /// As Splitting's advanceStage().
  void advance(Vec r, Vec x, Vec work, Op op);

  const std::string &name() const { return name_; }
  SplitKitPrecision precision() const;
  void view(const View &view) const;

private:
  enum class Route { polynomial, inner, minres };

  /// For the routes that need PETSc's vectors.
  class Converting final : public VecSolver {
  public:
    Converting(HermitianSolver &owner, const Solver *model);
    const PlaneLayout &layout() const override { return model_ ? model_->layout() : VecSolver::layout(); }
    PetscReal scale() const override { return scale_; }
    Cost cost() const override { return model_ ? model_->cost() : Cost{}; }
    bool isLinear() const override { return owner_.exact_ || model_->isLinear(); }

  private:
    void solveVec(Vec r, Vec z, Op op) override { owner_.solve(1, r, z, op); }

    HermitianSolver &owner_;
    const Solver *model_; ///< the solver of its route, if that has one
    PetscReal scale_;
  };

  Route chooseRoute(const Usage &usage);
  void assemble();
  void setUpInner();
  void makeExactSolver();
  void solveAssembled(Vec r, Vec z, Op op);
  void solveExactly(Vec r, Vec z);

  std::string name_;
  InnerSolver &inner_;
  HermitianMatrix matrix_;
  Version source_; ///< of the matrix that `matrix_` reads
  Route route_ = Route::inner;
  std::unique_ptr<ChebyshevInverse> polynomial_;
  Owned<Mat> assembled_;
  bool assembledIsCurrent_ = false, innerIsCurrent_ = false, exact_ = false;
  Owned<KSP> exactSolver_;
  Owned<Vec> conjugate_;
  std::unique_ptr<Converting> converting_;
};

} // namespace splitkit
