// The two-step methods that alternate between αI + P and αI + S, where P + S is the scaled matrix R·A·C.
#pragma once

#include "solvers/alternating/dirichlet_solver.hpp"
#include "solvers/alternating/half_step.hpp"
#include "solvers/alternating/scaled_system.hpp"

namespace splitkit {

/// B = 2α·C(αI + S)⁻¹(αI + P)⁻¹R.
class AlternatingSplitting : public Splitting {
public:
  /// Builds everything that does not depend on α. Call setAlpha() and adapt() next. Collective.
  void update(Change change, SplitKitScaling scaling, const Usage &usage);

  /// The part of that which builds the half steps.
  void pack(Change change, const Usage &usage);

  /// The α that is expected to reach a solution soonest, from what the set-up has seen. Collective.
  virtual PetscReal fastestAlpha() const = 0;
  void setAlpha(PetscReal alpha) { alpha_ = alpha; }

  void adapt(const Usage &usage) override;
  void apply(Vec r, Vec z, Op op) override;
  Solver *solver() override; ///< if both half steps are polynomials
  int stageCount() const override { return 2; }
  void solveStage(int stage, Vec r, Vec z, Op op) override { solveStage(stage, r, z, op, nullptr); }
  void advanceStage(int stage, Vec r, Vec x, Vec work, Op op) override;

  PetscReal alpha() const { return alpha_; }
  const MirroredRows &rows() const { return *rows_; }
  const Scaling &scaling() const { return system_.scaling; }
  SplitKitPrecision precision() const { return usage_.precision; }
  void viewHalfSteps(const View &view) const;

protected:
  /// It serves one pattern. Collective.
  explicit AlternatingSplitting(Mat aij);
  void setHalfSteps(HalfStep &first, HalfStep &second) { steps_ = {&first, &second}; }

private:
  void solveStage(int stage, Vec r, Vec z, Op op, Vec iterate);
  void solveTuned(std::initializer_list<const ChebyshevSolve *> solves, PetscReal factor, Vec r, Vec z, Op op);

  std::array<HalfStep *, 2> steps_{};
  std::shared_ptr<MirroredRows> rows_;
  ScaledSystem<Scaling> system_;
  PetscReal alpha_ = 1;
  Usage usage_;
  ChebyshevChain chain_;
  std::optional<PackedChebyshev> packed_;
  std::optional<DirichletSolver> withDirichletRows_;
  Owned<Vec> between_;
};

} // namespace splitkit
