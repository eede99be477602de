// The Dirichlet rows around a solver for the rest, on packed vectors.
#pragma once

#include "matrix/scaling/dirichlet_rows.hpp"
#include "solvers/packed/packed_aij.hpp"
#include "solvers/solver.hpp"

namespace splitkit {

/// It serves one set-up of the rows, and any inner solvers of one layout. Those leave zeros in the Dirichlet rows.
class DirichletSolver final : public Solver {
public:
  explicit DirichletSolver(const DirichletRows &rows) : rows_(rows) {}

  /// The solver must outlive its use here. Collective.
  void surround(Solver &inner);

  void discardWork() override { work_.clear(); }
  const PlaneLayout &layout() const override { return inner_->layout(); }
  PetscReal scale() const override { return inner_->scale(); }
  Cost cost() const override { return inner_->cost() + (coupling_ ? coupling_->cost() : Cost{}); }
  bool takesSingle() const override { return inner_->takesSingle(); }

private:
  void run(const AnyOperands &operands) override;

  const DirichletRows &rows_;
  Solver *inner_ = nullptr;
  std::optional<PackedAij> coupling_;
  WorkVectors work_;
};

} // namespace splitkit
