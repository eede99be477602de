// A complete factorisation as a Solver, which becomes more careful only when it has to.
#pragma once

#include "matrix/system/row_sizes.hpp"
#include "petsc/object.hpp"
#include "solvers/direct/factorisation.hpp"

namespace splitkit::direct {

/// Who makes up for the error of the factors.
enum class Duty {
  preconditions, ///< an outer method, which tells nothing. The factors are tried out before their first use
  standsAlone,   ///< an unknown caller, for whom it must be one fixed and accurate operator
  isSupervised,  ///< an outer method on the same matrix, which reports each step to reconsider()
  solves         ///< nobody, so each application is refined to working accuracy
};

/// What a PC has learnt of its matrices. It outlasts their patterns.
struct Experience {
  bool needsDouble = false, needsLargerPivots = false, needsLargestPivots = false, needsPackage = false;
};

/// It starts in single precision. If that does not serve, it goes to double, then to partial pivoting, and at last to
/// one of PETSc's packages.
class DirectSolver final : public Solver {
public:
  /// Only analyses the matrix. `dutyNow` is asked at each adapt(), and without it the solver preconditions. Collective.
  /// Throws NumericalFailure.
  explicit DirectSolver(Mat aij, const Settings &settings = {},
                        std::shared_ptr<Experience> experience = std::make_shared<Experience>(),
                        std::function<Duty()> dutyNow = {});

  /// What refresh() would cost now. Collective.
  Forecast forecast(const Usage &usage) { return factors_->forecast(careFor(usage).single); }

  /// Factorises the matrix as it is now.
  void refresh(const Usage &usage) override;
  void adapt(const Usage &usage) override;

  /// Hears of the residual norms of the outer method, and returns whether B has changed. If it finds that the system
  /// has no solution, or fails to factorise again, the next application throws. Collective.
  bool reconsider(PetscReal first, PetscReal norm, PetscReal target, bool isFailing);

  /// Hears of each outer solve that has converged. Enough of them pay for factors in double precision, with which one
  /// step would do.
  void noteSolve(PetscInt steps);

  const PlaneLayout &layout() const override { return layout_; }
  PetscReal scale() const override { return sizes_.scale(); }
  Cost cost() const override { return cost_; }
  bool takesSingle() const override { return takesSingle_ && duty_ == Duty::preconditions; }
  bool isLinear() const override {
    return !factors_->roundsVectors() || (mayWiden() && !usage_.forgivesNonlinearity());
  }
  bool isNearlyExact() const override { return duty_ == Duty::isSupervised; }
  bool takesColumns(int) const override { return true; }
  std::string description() const override { return factors_->description(); }

  Mat matrix() const { return matrix_; }
  const Factorisation &factors() const { return *factors_; }
  bool isSingle() const { return care_.single && factors_->offersSingle(); }
  bool isKnownSingular() const { return isSingular_.value_or(factors_->statistics().nullPivots > 0); }

private:
  void run(const AnyOperands &operands) override;

  Care careFor(const Usage &usage) const;
  void factorise();
  bool matrixIsUnchanged() const { return Version::of(matrix_) == version_; }
  bool mayWiden() const { return isSingle() && !usage_.precisionIsGiven; }

  /// Returns false if nothing is left to try.
  bool takeMoreCare();

  /// The price of factors in double precision, in solves with the present ones.
  double priceOfDouble();

  /// Whether the solves since the last factorisation would have paid for such a share of that price. Collective.
  bool hasEarnedDouble(double share);

  void tryOut();
  bool isBackwardStable();
  /// To working precision. It is only asked of factors in double precision.
  bool seemsSingular();
  bool needsRefinement();
  void solveAccurately(const Operands<double> &operands);

  Owned<Mat> matrix_;
  MPI_Comm comm_;
  Version version_;
  Settings settings_;
  std::shared_ptr<Experience> experience_;
  std::function<Duty()> dutyNow_;
  RowSizes sizes_;
  PlaneLayout layout_;
  std::unique_ptr<Factorisation> factors_;
  Usage usage_;
  Care care_;
  Cost cost_;
  Duty duty_ = Duty::preconditions;
  bool prefersDouble_ = false;    ///< for speed alone
  double solvesLostInSingle_ = 0; ///< by the last outer solve that used it
  bool isFactorised_ = false, isTriedOut_ = false, takesSingle_ = false;
  std::optional<bool> isStable_, isSingular_;
  double extraSolves_ = 0;       ///< that refinement in single precision has spent, or would have, on this matrix
  std::vector<PetscReal> norms_; ///< of this solve's steps with these factors
  std::optional<NumericalFailure> failure_;
};

/// A PC that can tell the price of its factors before it is set up.
class Appraiser {
public:
  /// The next set-up for this matrix goes on from the same analysis, if that is complete. Collective. Throws
  /// NumericalFailure.
  virtual Forecast appraise(Mat aij) = 0;

  /// Frees that analysis.
  virtual void dropAppraisal() = 0;

protected:
  ~Appraiser() = default;
};

} // namespace splitkit::direct
