// Solving with A through a solver for R·A·C.
#pragma once

#include "matrix/system/units.hpp"
#include "solvers/solver.hpp"

namespace splitkit {

/// B = C·B̂·R, where B̂ is the inner solver.
class ScaledSolver final : public Solver {
public:
  /// `matrix` is R·A·C, if that is at hand. Without a `scale`, it is that of the inner solver.
  ScaledSolver(Solver &inner, std::shared_ptr<const Units> units, Mat matrix, std::optional<PetscReal> scale = {})
      : inner_(inner), units_(std::move(units)), matrix_(matrix), scale_(scale) {}

  Solver &inner() const { return inner_; }
  const std::shared_ptr<const Units> &units() const { return units_; }
  Mat matrix() const { return matrix_; }

  void discardWork() override;
  const PlaneLayout &layout() const override { return inner_.layout(); }
  PetscReal scale() const override { return scale_.value_or(inner_.scale()); }
  Cost cost() const override { return inner_.cost() + Cost{2.0 * layout().rows, 6.0 * sizeof(float) * layout().rows}; }
  bool takesSingle() const override { return inner_.takesSingle() && units_->spread <= Usage::widestWeights; }
  bool takesColumns(int columns) const override { return inner_.takesColumns(columns); }
  bool isLinear() const override { return inner_.isLinear(); }
  bool converts() const override { return inner_.converts(); }
  std::string description() const override { return inner_.description(); }
  const ScaledSolver *asScaled() const override { return this; }

private:
  void run(const AnyOperands &operands) override;

  Solver &inner_;
  std::shared_ptr<const Units> units_;
  Mat matrix_;
  std::optional<PetscReal> scale_;
  WorkVectors work_;
};

} // namespace splitkit
