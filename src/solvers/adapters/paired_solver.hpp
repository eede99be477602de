// Solving with a real form through a solver for its copy in pairs.
#pragma once

#include "matrix/complex_form/paired_order.hpp"
#include "solvers/solver.hpp"

#include <memory>

namespace splitkit {

/// Its vectors have the given rows in their own order. A caller who has the operator in pairs too does better with the
/// inner solver.
class PairedSolver final : public Solver {
public:
  PairedSolver(Solver &inner, std::shared_ptr<const PairedOrder> order, int givenRows)
      : inner_(inner), order_(std::move(order)), given_(givenRows, 0, nullptr), paired_(order_->rows(), 0, nullptr) {}

  Solver &inner() const { return inner_; }
  const std::shared_ptr<const PairedOrder> &order() const { return order_; }

  void discardWork() override;
  const PlaneLayout &layout() const override { return given_; }
  PetscReal scale() const override { return inner_.scale(); }
  Cost cost() const override { return inner_.cost(); }
  bool takesSingle() const override { return inner_.takesSingle(); }
  bool takesColumns(int columns) const override { return inner_.takesColumns(columns); }
  bool isLinear() const override { return inner_.isLinear(); }
  bool isNearlyExact() const override { return inner_.isNearlyExact(); }
  bool converts() const override { return inner_.converts(); }
  std::string description() const override { return inner_.description(); }

private:
  void run(const AnyOperands &operands) override;

  Solver &inner_;
  std::shared_ptr<const PairedOrder> order_;
  PlaneLayout given_, paired_;
  WorkVectors moved_, ofInner_;
};

} // namespace splitkit
