// The PC type multisplit.
#pragma once

#include "analysis/h_matrix.hpp"
#include "methods/multisplit/automatic_splitting.hpp"
#include "pc/preconditioner.hpp"

namespace splitkit {

class MultisplitPreconditioner : public Preconditioner {
public:
  explicit MultisplitPreconditioner(PC pc);

  void setSplittings(PetscInt count);
  void setLocalSplittings(PetscInt count, const IS *subdomains, const Mat *matrices, const Vec *weights);
  void setOverlap(PetscInt overlap);
  void setStages(PetscInt stages);
  void setSweeps(PetscInt count, const PetscInt *sweeps);
  void setSweepFunction(PetscInt most, PCMultisplitSweepFn *function, void *context);
  void setOmega(PetscReal omega);
  void setOmegas(PetscInt count, const PetscReal *omegas);
  void setWeights(PCMultisplitWeightType type);
  void setFactorLevels(PetscInt levels);
  void setCompensation(PetscReal fraction);

  PetscInt splittings() const { return current().splittings; }
  PetscInt overlap() const { return current().overlap; }
  PetscInt stages() const { return current().stages; }
  const std::vector<PetscInt> &sweeps() const { return current().sweeps; }
  PetscReal omega() const { return current().omega; }
  const std::vector<PetscReal> &omegas() const { return current().omegas; }
  PCMultisplitWeightType weights() const { return current().weights; }
  PetscInt factorLevels() const { return current().fillLevels; }
  PetscReal compensation() const { return current().variant.compensation; }
  KSP subSolver(PetscInt splitting);

  /// Both limits are zero if nothing is proven. Collective.
  void getProvenRange(PetscReal *radius, PetscReal *omegasLimit, PetscReal *omegaLimit);

  std::string advice() override;
  void noteSolve(PetscInt iterations, bool converged) override {
    if (automatic_) automatic_->noteSolve(iterations, converged);
  }

private:
  void readOptions(Options &options) override;
  void readOverlap(Options &options);
  std::optional<PetscInt> readFactorLevels();
  Splitting &build(Mat aij, Change change, const Usage &usage) override;
  bool readsBaij() override { return isAutomatic(); }
  void release() override;
  void describe(const View &view) override;
  SplitKitPrecision precisionInUse() const override { return method_->precision(); }

  const multisplit::Settings &current() const { return isReady() ? method_->settings() : asked_; }
  void requireConsistency() const;
  bool isAutomatic();
  const HMatrixTest *hMatrixTest(const Effort &effort);
  std::string guarantee();

  /// Changes a setting that the defaults would otherwise be free to choose.
  template <class Setting>
  void fix(Setting &setting, const Setting &value) {
    change(setting, value);
    change(anyGiven_, true);
  }

  multisplit::Settings asked_;
  multisplit::GivenSplittings given_;
  bool anyGiven_ = false;
  multisplit::SubSolvers solvers_;
  std::unique_ptr<multisplit::Multisplitting> asAsked_;
  std::unique_ptr<multisplit::AutomaticSplitting> automatic_;
  multisplit::Multisplitting *method_ = nullptr; ///< of whichever of the two is in use
  std::optional<HMatrixTest> hMatrixTest_;
  PetscInt hMatrixEffort_ = 0;
};

} // namespace splitkit
