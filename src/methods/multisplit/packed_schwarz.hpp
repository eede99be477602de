// One splitting on each rank, with restricted weights, applied to packed vectors in the order of its factors.
#pragma once

#include "methods/multisplit/ilu_subdomain_solver.hpp"
#include "solvers/packed_solver.hpp"

namespace splitkit::multisplit {

/// The rows of the overlap have positions of their own in the vectors, so nothing is copied but the halo.
class PackedSchwarz : public PackedSolver {
public:
  /// `solver` is null on a rank without rows. All ranks' factors must share their scale and precision. Collective.
  PackedSchwarz(const Decomposition &decomposition, IluSubdomainSolver *solver, const Settings &settings);

  void setUnits(PetscReal scale, bool single) { scale_ = scale, single_ = single; }

  const PlaneLayout &layout() const override { return layout_; }
  PetscReal scale() const override { return scale_ * settings_.omega * settings_.omegas[0]; }
  bool isLight() const override { return settings_.sweeps[0] == 1; }
  bool takesSingle() const override { return single_; }
  void solve(float *r, float *z, Op op) override { solveIn(r, z, op); }
  void solve(double *r, double *z, Op op) override { solveIn(r, z, op); }

private:
  template <class Value>
  void solveIn(Value *r, Value *z, Op op);

  IluSubdomainSolver *solver_;
  const Settings &settings_;
  kernels::Buffer<std::int32_t> ownedPositions_, ghostPositions_;
  PlaneLayout layout_;
  Halo halo_;
  std::tuple<std::vector<float>, std::vector<double>> ghosts_;
  PetscReal scale_ = 1;
  bool single_ = false;
};

} // namespace splitkit::multisplit
