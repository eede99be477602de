// The multisplitting for a user who has set nothing.
#pragma once

#include "splitting/multisplit/arrangement.hpp"
#include "splitting/multisplit/multisplitting.hpp"

namespace splitkit::multisplit {

/// Under a Krylov method it takes the compensation and relaxation that look fastest. As an iteration by itself it takes
/// plain ILU and no relaxation, which converges on every H-matrix.
class Untuned : public Splitting {
public:
  /// `matrix` gives that of the last set-up, or null if it has changed since.
  Untuned(SubSolvers &solvers, std::function<Mat()> matrix) : solvers_(solvers), matrix_(std::move(matrix)) {}

  /// Collective.
  Multisplitting &setUp(Mat aij, Change change, const Demand &demand);

  void adapt(const Demand &demand) override;
  void apply(Vec r, Vec z, Op op) override { method_->apply(r, z, op); }

private:
  void decompose(Mat aij);
  LocalMatrix arrange(LocalMatrix given, bool patternIsNew);
  void choose(const kernels::Csr &local, const Demand &demand);
  std::optional<Relaxation> tryWith(PetscReal compensation, const kernels::Csr &local, const Demand &demand);
  void factorise(PetscReal compensation, const kernels::Csr &local, const Demand &demand);
  void factoriseAgain(PetscReal compensation, Mat aij, const Demand &demand);

  SubSolvers &solvers_;
  std::function<Mat()> matrix_;
  Reach reach_;
  Arrangement arrangement_;
  Plan plan_;
  std::optional<Multisplitting> method_;
  PetscReal fastestCompensation_ = 0;
  Relaxation fastestRelaxation_;
  std::optional<PetscReal> factorisedWith_; ///< nothing after a failure
  bool residualIsCurrent_ = false;
};

} // namespace splitkit::multisplit
