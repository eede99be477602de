// Sweeps with any PETSc solver as B.
#pragma once

#include "methods/multisplit/subdomain_solver.hpp"
#include "solvers/inner/inner_solver.hpp"

#include <map>

namespace splitkit::multisplit {

/// The sequential KSPs under multisplit_<k>_, which read the options under multisplit_ first. They outlive set-ups.
class SubSolvers {
public:
  explicit SubSolvers(PC owner) : owner_(owner), common_(owner, "multisplit_", PETSC_COMM_SELF) {}

  InnerSolver &operator[](PetscInt splitting);
  bool isNamed(PetscInt splitting) { return common_.isNamed() || (*this)[splitting].isNamed(); }

  /// Whether the user has a wish for this splitting's solver.
  bool isChosen(PetscInt splitting) { return isNamed(splitting) || fillLevels(splitting); }

  /// From -multisplit_<k>_pc_factor_levels.
  std::optional<PetscInt> fillLevels(PetscInt splitting) const;

  void setUp(PetscInt splitting, Mat matrix, PetscInt fillLevels);
  void reset();

private:
  PC owner_;
  InnerSolver common_;
  std::map<PetscInt, InnerSolver> solvers_;
};

class KspSubdomainSolver : public SubdomainSolver {
public:
  KspSubdomainSolver(const Subdomain &subdomain, SubSolvers &solvers, PetscInt fillLevels);

  std::optional<std::string> factorise(const kernels::Csr &m, const RowNorms &, const IluVariant &,
                                       const Usage &usage) override;
  void setResidualMatrix(const kernels::Csr &c) override;
  void adapt(const Usage &usage) override;
  SplitKitPrecision precision() const override { return SPLITKIT_PRECISION_DOUBLE; }
  void run(const Sweeps &sweeps) override;
  std::string description() const override;

private:
  void solve(Vec rhs, Vec solution, Op op);

  const Subdomain &subdomain_;
  SubSolvers &solvers_;
  const PetscInt fillLevels_;
  std::vector<PetscInt> inside_; ///< the places of the subdomain in the region
  Owned<Mat> block_, residualMatrix_;
  Owned<Vec> inverseDiagonal_, rhs_, iterate_, residual_, correction_, blockRhs_, blockSolution_;
};

} // namespace splitkit::multisplit
