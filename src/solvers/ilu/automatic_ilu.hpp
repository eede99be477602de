// Overlapping incomplete factors, one on each rank, that choose their own order, fill and relaxation.
#pragma once

#include "matrix/system/system.hpp"
#include "solvers/ilu/plan.hpp"
#include "solvers/schwarz/schwarz.hpp"

namespace splitkit::ilu {

/// Under a Krylov method it takes the compensation and relaxation that look fastest. As an iteration by itself it takes
/// plain ILU and no relaxation, which converges on every H-matrix. Each rank chooses and retreats by itself.
class AutomaticIlu final : public schwarz::Schwarz {
public:
  /// The matrix may be BAIJ. Call refresh() next. Collective.
  explicit AutomaticIlu(Mat matrix) : AutomaticIlu(matrix, overlapFor(matrix)) {}

  void refresh(const Usage &usage) override;

  /// Makes the same factors in the precision that is now wanted. The matrix must not have changed. Collective.
  void repack(const Usage &usage);

  void adapt(const Usage &usage) override;
  bool takesSingle() const override { return takesSingle_; }
  std::string description() const override;
  bool hasDoubleFactors() const { return doubleFactors_; }

  /// A set-up on the same pattern keeps the choices unless these solves have become worse.
  void noteSolve(PetscInt iterations, bool converged);

  /// Where the ranks differ, these are of the one that had to retreat furthest, but for the most sweeps.
  struct Choices {
    PetscInt fillLevels = 0;
    IluVariant variant;
    Relaxation relaxation;
  };
  const Choices &choices() const { return choices_; }

private:
  /// This rank's subdomain, ready to be factorised.
  struct LocalProblem {
    kernels::Csr matrix;
    std::shared_ptr<const RowNorms> norms;
  };

  AutomaticIlu(Mat matrix, const OverlapPlan &overlap);
  LocalProblem problemOf(const LocalMatrix &local, System &system) const;
  void choose(const LocalProblem &local, const Usage &usage);
  std::optional<Relaxation> compensate(const LocalProblem &local, const Usage &usage);
  std::optional<IluSolver::Failure> stabilise(const LocalProblem &local, const Usage &usage);
  bool succeeds(const IluVariant &variant, const LocalProblem &local, const Usage &usage);
  void finishFactors(const std::optional<IluSolver::Failure> &failure, const LocalProblem &local, const Usage &usage);
  std::optional<Relaxation> bestRelaxation(const LocalProblem &local);
  void shareRelaxation(const std::optional<Relaxation> &own);
  void takeUpLayout() {
    arrange(decomposition().subdomains().empty() ? std::vector<Solver *>() : std::vector<Solver *>{&*ilu_}, true);
  }
  /// Then further sweeps cost more than the Krylov steps that they save.
  bool gathersOnGrid() const { return plan_.isLargeGrid && ilu_->gathers() && !preprocessing_.hasPairsOnGrid; }
  bool wantsPlainest(const Usage &usage) const;
  const IluVariant &variantFor(const Usage &usage) const { return wantsPlainest(usage) ? plainest_ : fastest_; }

  Owned<Mat> matrix_;
  Version version_; ///< of the matrix at the last refresh()
  int nodeSize_ = 1;
  OverlapPlan overlap_;
  Preprocessing preprocessing_;
  Plan plan_;
  std::optional<IluSolver> ilu_;
  IluVariant fastest_, plainest_;           ///< on this rank
  Relaxation fastestRelaxation_;            ///< on this rank
  Relaxation sharedRelaxation_;             ///< the most sweeps and the least omega of all ranks
  bool fastestIsPlainest_ = true;           ///< on all ranks
  PetscInt mostSweepsBesideCheapSteps_ = 1; ///< on all ranks
  std::optional<bool> hasPlainest_;         ///< rather than the fastest factors; nothing after a failure
  bool residualIsCurrent_ = false, doubleFactors_ = false, takesSingle_ = false, isRescaled_ = false;
  std::optional<PetscInt> firstIterations_; ///< with these choices
  bool choicesHold_ = false;
  Choices choices_;
};

} // namespace splitkit::ilu
