// B = ω Σ E_k P_k, where P_k is s(k) relaxed sweeps of splitting k from zero.
#pragma once

#include "methods/multisplit/ksp_subdomain_solver.hpp"
#include "methods/multisplit/packed_schwarz.hpp"
#include "methods/multisplit/plan.hpp"

#include <memory>

namespace splitkit::multisplit {

class Multisplitting : public Splitting {
public:
  /// Finds the subdomains. The matrix may be BAIJ if none of them divides a block. Collective.
  Multisplitting(Mat matrix, Settings settings, SubSolvers &solvers);

  /// Takes up the entries of the matrix. Collective.
  void factorise(Mat aij, const Usage &usage);

  /// The same in two steps, for one splitting on each rank whose matrix the caller has made. The first is collective.
  void factorise(const kernels::Csr &local, const RowNorms &norms, const Usage &usage);
  void setResidualMatrix(const kernels::Csr &local);
  RowSet regions() const { return decomposition_.allRegions(); }

  /// Of the latest factors, if all are on the tuned kernels and prepared for several sweeps. Collective.
  Contractions contractions();

  /// The largest PackedIlu::errorGrowth() of those factors. Collective.
  PetscReal errorGrowth(const kernels::Csr &local);

  /// These replace the settings. Several sweeps need a residual matrix, and the last two wait for factorise().
  void setRelaxation(const Relaxation &relaxation);
  void setVariant(const IluVariant &variant) { settings_.variant = variant; }
  void setFillLevels(PetscInt levels);

  /// Anew, for another pattern. Collective.
  void makeSubdomainSolvers();

  void adapt(const Usage &usage) override;
  void apply(Vec r, Vec z, Op op) override;

  /// For the factors of such a local matrix, unless it was rescaled.
  PackedSolver *packed() override;

  const Settings &settings() const { return settings_; }

  /// The highest precision in use on this rank, if it has splittings.
  SplitKitPrecision precision() const;

  /// Whether every B_k is ILU of A, as the theorem for H-matrices needs.
  bool isPlainIlu() const { return tunedOnA_ && settings_.variant == IluVariant{}; }

  void view(const View &view) const;

private:
  IluSubdomainSolver *onlyIlu() const {
    return subdomainSolvers_.empty() ? nullptr : dynamic_cast<IluSubdomainSolver *>(subdomainSolvers_[0].get());
  }
  std::optional<std::string> factoriseOne(std::size_t k, const RowSource &source, const Usage &usage);
  PetscInt sweepsNow(PetscInt splitting) const;

  MPI_Comm comm_;
  Settings settings_;
  SubSolvers &solvers_;
  Decomposition decomposition_;
  std::vector<std::unique_ptr<SubdomainSolver>> subdomainSolvers_;
  std::vector<PetscScalar> ghostsIn_, ghostsOut_;
  std::optional<PackedSchwarz> packed_;
  std::optional<PetscReal> sharedScale_; ///< of the factors on all ranks, if packed() can use them
  bool doubleFactors_ = false;
  Usage usage_;
  bool tunedOnA_ = true;
  PetscInt applications_ = 0; ///< in this solve
};

} // namespace splitkit::multisplit
