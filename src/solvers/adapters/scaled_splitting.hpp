// A method of one stage that was set up for R·A·C, as one for A.
#pragma once

#include "solvers/adapters/scaled_solver.hpp"
#include "solvers/splitting.hpp"

namespace splitkit {

class ScaledSplitting final : public Splitting {
public:
  /// `matrix` is R·A·C. The method must outlive its use here.
  ScaledSplitting(Splitting &method, std::shared_ptr<const Units> units, Mat matrix)
      : method_(method), units_(std::move(units)), matrix_(matrix) {}

  void adapt(const Usage &usage) override { method_.adapt(usage.forSpread(units_->spread)); }
  void apply(Vec r, Vec z, Op op) override;
  Solver *solver() override;

private:
  Splitting &method_;
  std::shared_ptr<const Units> units_;
  Mat matrix_;
  Owned<Vec> scaled_;
  std::optional<ScaledSolver> solver_;
};

} // namespace splitkit
