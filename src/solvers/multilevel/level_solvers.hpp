// What runs on one level: a smoother, or the solver of the last.
#pragma once

#include "solvers/ilu/packed_ilu.hpp"
#include "solvers/multilevel/hierarchy.hpp"

#include <memory>

namespace splitkit::multilevel {

/// It decides the layout of its level's vectors. Its methods are collective.
class LevelSolver {
public:
  explicit LevelSolver(const Level &level) : level_(level) {}
  virtual ~LevelSolver() = default;

  /// Takes up the values of the level. Throws NumericalFailure on all ranks.
  virtual void update(const Usage &usage) = 0;
  virtual void adapt(const Usage &) {}

  /// z = B·r/scale, with the scale of the level's rows. Trouble leaves infinities in z.
  virtual void solve(const float *r, float *z, Op op) = 0;
  virtual void solve(const double *r, double *z, Op op) = 0;

  virtual const PlaneLayout &layout() const = 0;
  virtual std::string description() const = 0;
  virtual bool isLinear() const { return true; }

protected:
  const Level &level_;
};

/// ILU of each rank's own block. Where the factors would be unstable, they are those of a stronger diagonal.
class IluSmoother : public LevelSolver {
public:
  IluSmoother(const Level &level, int fillLevels);

  void update(const Usage &usage) override;
  void solve(const float *r, float *z, Op op) override { solveIn(r, z, op); }
  void solve(const double *r, double *z, Op op) override { solveIn(r, z, op); }
  const PlaneLayout &layout() const override { return ilu_ ? ilu_->layout() : noRows_; }
  std::string description() const override;

private:
  template <class Value>
  void solveIn(const Value *r, Value *z, Op op) {
    if (ilu_) ilu_->solve(r, z, op);
  }

  int fillLevels_;
  PetscReal strengthening_ = 0; ///< the most on any rank
  std::optional<PackedIlu> ilu_;
  PlaneLayout noRows_{0, 0, nullptr};
};

/// A solver that works on PETSc's vectors.
class VecSolver : public LevelSolver {
public:
  explicit VecSolver(const Level &level);

  void solve(const float *r, float *z, Op op) final { solveIn(r, z, op); }
  void solve(const double *r, double *z, Op op) final { solveIn(r, z, op); }
  const PlaneLayout &layout() const final { return layout_; }

protected:
  virtual void solveVec(Vec r, Vec z, Op op) = 0;

private:
  template <class Value>
  void solveIn(const Value *r, Value *z, Op op);

  PlaneLayout layout_;
  Owned<Vec> rhs_, solution_;
  std::tuple<PackedVectors<float>, PackedVectors<double>> converters_;
};

/// The solver that a user has named.
class NamedSolver : public VecSolver {
public:
  /// `failure` receives the cause if a solve fails.
  NamedSolver(const Level &level, InnerSolver &inner, std::optional<NumericalFailure> &failure)
      : VecSolver(level), inner_(inner), failure_(failure) {}

  void update(const Usage &usage) override;
  void adapt(const Usage &usage) override;
  std::string description() const override;
  bool isLinear() const override { return !isRough_; }

private:
  void solveVec(Vec r, Vec z, Op op) override;

  InnerSolver &inner_;
  std::optional<NumericalFailure> &failure_;
  bool isRough_ = false;
};

} // namespace splitkit::multilevel
