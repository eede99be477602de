// Sweeps with any PETSc solver as B.
#pragma once

#include "solvers/adapters/vec_solver.hpp"
#include "solvers/ilu/ilu_solver.hpp"
#include "solvers/inner/inner_solver.hpp"
#include "solvers/schwarz/decomposition.hpp"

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

/// One sweep on the subdomain alone with one of SplitKit's preconditioners stays on packed vectors.
class KspSubdomainSolver final : public VecSolver {
public:
  KspSubdomainSolver(const schwarz::Subdomain &subdomain, SubSolvers &solvers, PetscInt fillLevels);

  /// Makes B from M, which covers the region. Returns the cause if that fails.
  std::optional<std::string> factorise(const kernels::Csr &m, const RowNorms &norms, const Usage &usage);

  /// As for IluSolver.
  void setResidualMatrix(const kernels::Csr &c);
  void setRelaxation(const ilu::Relaxation &relaxation) { relaxation_ = relaxation; }

  void adapt(const Usage &usage) override;
  void discardWork() override { nested_->discardWork(); }
  const PlaneLayout &layout() const override { return isPacked() ? nested_->layout() : VecSolver::layout(); }
  PetscReal scale() const override { return relaxation_.omega * (isPacked() ? nested_->scale() : scale_); }
  Cost cost() const override { return nested_->cost() * static_cast<double>(relaxation_.sweeps); }
  bool takesSingle() const override { return !isPacked() || nested_->takesSingle(); }
  bool takesColumns(int columns) const override { return isPacked() && nested_->takesColumns(columns); }
  bool converts() const override { return !isPacked() || nested_->converts(); }
  std::string description() const override;

private:
  bool isPacked() const { return !residualMatrix_ && subdomain_.region.size() == subdomain_.rows.size(); }
  void run(const AnyOperands &operands) override;
  void solveVec(Vec r, Vec z, Op op) override;
  void solveOnce(Vec rhs, Vec solution, Op op);

  const schwarz::Subdomain &subdomain_;
  SubSolvers &solvers_;
  const PetscInt fillLevels_;
  Solver *nested_ = nullptr;
  ilu::Relaxation relaxation_;
  PetscReal scale_ = 1;
  std::vector<PetscInt> inside_; ///< the places of the subdomain in the region
  Owned<Mat> block_, residualMatrix_;
  Owned<Vec> inverseDiagonal_, residual_, correction_, blockRhs_, blockSolution_;
};

} // namespace splitkit::multisplit
