// One cycle of algebraic multigrid, on packed vectors.
#pragma once

#include "solvers/multilevel/level_solvers.hpp"
#include "solvers/multilevel/rank_coupling.hpp"
#include "solvers/multilevel/transfer.hpp"
#include "solvers/packed/packed_aij.hpp"
#include "solvers/packed_solver.hpp"

namespace splitkit {

/// Under a flexible method a level makes its coarse correction and then smooths. Under any other it smooths before as
/// well, so that B is symmetric if A is. Its methods are collective.
class Multilevel : public Splitting, public PackedSolver {
public:
  /// Call setUp() next. The replacements must outlive it. The block size and the null spaces are those of `described`.
  Multilevel(Mat aij, const multilevel::Settings &settings, multilevel::Replacements &replacements, Mat described);

  void setUp(Change change, const Usage &usage);

  void adapt(const Usage &usage) override;
  void apply(Vec r, Vec z, Op op) override;
  PackedSolver *packed() override { return this; }

  const PlaneLayout &layout() const override { return stages_.front().solver->layout(); }
  PetscReal scale() const override { return (*hierarchy_)[0].sizes.scale(); }
  bool takesSingle() const override;
  bool isLinear() const override;
  void solve(float *r, float *z, Op op) override { solveIn(r, z, op); }
  void solve(double *r, double *z, Op op) override { solveIn(r, z, op); }
  const PackedAij *packedMatrix() const override { return &*stages_.front().matrix; }

  PetscInt levelCount() const { return static_cast<PetscInt>(stages_.size()); }
  SplitKitPrecision precision() const;
  void view(const View &view) const;

private:
  /// A level as the cycle holds it.
  struct Stage {
    std::unique_ptr<multilevel::LevelSolver> solver;
    InnerSolver *named = nullptr;
    bool smooths = true; ///< rather than solves
    PetscInt sweeps = 1;
    std::optional<PackedAij> matrix;
    std::optional<multilevel::Transfer> transfer; ///< with the next level
    std::optional<multilevel::RankCoupling> coupling;
    bool inDouble = false;
    PCMultilevelCycle cycle = PC_MULTILEVEL_CYCLE_V; ///< by which it is solved for the level above
    std::tuple<PackedVectors<float>, PackedVectors<double>> vectors;
  };

  bool isFlexible() const { return usage_.role == Usage::flexible && usage_.forgivesNonlinearity(); }
  void chooseSolver(std::size_t level);
  PetscReal conditionOf(std::size_t level);
  void pack(std::size_t level, const Usage &usage);

  template <class Value>
  void solveIn(const Value *r, Value *z, Op op);
  template <class Value>
  class Cycle;

  Owned<Mat> aij_, described_;
  multilevel::Settings settings_;
  multilevel::Replacements &replacements_;
  std::optional<multilevel::Hierarchy> hierarchy_;
  std::deque<Stage> stages_;
  Usage usage_;
  std::optional<NumericalFailure> failure_; ///< of a named solver, during the present application
  bool isSpoilt_ = false;                   ///< by a result that was not finite
  std::tuple<PackedVectors<float>, PackedVectors<double>> converted_;
  kernels::Isa isa_ = chosenIsa();
};

} // namespace splitkit
