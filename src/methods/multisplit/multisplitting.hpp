// B = ω Σ E_k P_k, where P_k is s(k) relaxed sweeps of splitting k from zero.
#pragma once

#include "methods/multisplit/ksp_subdomain_solver.hpp"
#include "methods/multisplit/settings.hpp"
#include "solvers/schwarz/schwarz.hpp"

namespace splitkit::multisplit {

class Multisplitting final : public schwarz::Schwarz {
public:
  /// Finds the subdomains. Call refresh() next. Collective.
  Multisplitting(Mat aij, Settings settings, SubSolvers &solvers);

  void refresh(const Usage &usage) override;
  void adapt(const Usage &usage) override;
  bool takesSingle() const override { return takesSingle_; }
  bool isLinear() const override { return isLinear_; }
  bool converts() const override { return converts_; }

  bool hasDoubleFactors() const { return doubleFactors_; }

  /// Whether every B_k is ILU of A, as the theorem for H-matrices needs.
  bool isIluOfA() const { return !hasNamed_ && !(settings_.given && settings_.given->haveMatrices); }

  /// Of the first splitting, if the user has named one.
  void viewNamedSolver(const View &view) const;

private:
  /// The sweeps of one splitting, with incomplete factors or else with the solver that the user has named.
  struct Sweeps {
    std::unique_ptr<ilu::IluSolver> ilu;
    std::unique_ptr<KspSubdomainSolver> named;
  };

  std::optional<std::string> factorise(std::size_t k, const schwarz::RowSource &source, const Usage &usage);
  void relax(std::size_t k, PetscInt count);
  void run(const AnyOperands &operands) override;

  Owned<Mat> matrix_;
  Settings settings_;
  SubSolvers &solvers_;
  std::vector<Sweeps> sweeps_;
  bool hasNamed_ = false, isArranged_ = false, doubleFactors_ = false, takesSingle_ = false, isLinear_ = true;
  bool converts_ = false, isSpectral_ = false;
  PetscInt applications_ = 0; ///< in this solve
};

} // namespace splitkit::multisplit
