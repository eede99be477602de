// The splittings A = M − N, one or two in turn, with matrices that the user supplies.
#pragma once

#include "solvers/inner/inner_solver.hpp"

#include <array>

namespace splitkit {

/// B = M⁻¹, or M₂⁻¹(M₁ + M₂ − A)M₁⁻¹. Every matrix may be a shell.
class UserSplitting : public Splitting {
public:
  UserSplitting(InnerSolver &first, InnerSolver &second) : solvers_{&first, &second} {}

  /// `second` may be null. Collective.
  void setUp(Mat matrix, Mat first, Mat second);

  void adapt(const Usage &usage) override;
  void apply(Vec r, Vec z, Op op) override;
  int stageCount() const override { return stages_; }
  void solveStage(int stage, Vec r, Vec z, Op op) override { solvers_[stage]->solve(r, z, op); }
  void advanceStage(int stage, Vec r, Vec x, Vec work, Op op) override { solvers_[stage]->advance(r, x, work, op); }
  void view(const View &view) const;

private:
  std::array<InnerSolver *, 2> solvers_;
  int stages_ = 1;
  Owned<Mat> matrix_;
  Owned<Vec> residual_, correction_;
};

} // namespace splitkit
