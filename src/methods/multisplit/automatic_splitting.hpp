// The multisplitting for a user who has set nothing.
#pragma once

#include "methods/multisplit/multisplitting.hpp"
#include "methods/multisplit/preprocessing.hpp"

namespace splitkit::multisplit {

/// Under a Krylov method it takes the compensation and relaxation that look fastest. As an iteration by itself it takes
/// plain ILU and no relaxation, which converges on every H-matrix.
class AutomaticSplitting : public Splitting {
public:
  /// `matrix` gives that of the last set-up, or null if it has changed since.
  AutomaticSplitting(SubSolvers &solvers, std::function<Mat()> matrix)
      : solvers_(solvers), matrix_(std::move(matrix)) {}

  /// The matrix may be BAIJ. Collective.
  Multisplitting &setUp(Mat whole, Change change, const Usage &usage);

  void adapt(const Usage &usage) override;
  void apply(Vec r, Vec z, Op op) override { method_->apply(r, z, op); }
  PackedSolver *packed() override { return method_->packed(); }

  /// A set-up on the same pattern keeps the choices unless these solves have become worse.
  void noteSolve(PetscInt iterations, bool converged);

private:
  /// This rank's subdomain, ready to be factorised.
  struct LocalProblem {
    kernels::Csr matrix;
    RowNorms norms;
  };

  void decompose(Mat whole);
  LocalProblem problemOf(const LocalMatrix &local) const;
  void choose(const LocalProblem &local, const Usage &usage);
  void stabilise(const LocalProblem &local, const Usage &usage);
  bool succeeds(const IluVariant &variant, const LocalProblem &local, const Usage &usage);
  void factorise(const IluVariant &variant, const LocalProblem &local, const Usage &usage);
  void factoriseAgain(Mat whole, const Usage &usage);
  IluVariant variantFor(const Usage &usage) const;

  SubSolvers &solvers_;
  std::function<Mat()> matrix_;
  MPI_Comm comm_ = MPI_COMM_NULL;
  OverlapPlan overlap_;
  Preprocessing preprocessing_;
  Plan plan_;
  std::optional<Multisplitting> method_;
  IluVariant fastest_, plainest_;
  Relaxation fastestRelaxation_;
  std::optional<IluVariant> factorisedWith_; ///< nothing after a failure
  bool residualIsCurrent_ = false;
  std::optional<PetscInt> firstIterations_; ///< with these choices
  bool choicesHold_ = false;
};

} // namespace splitkit::multisplit
