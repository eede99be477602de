// An inner KSP as a Solver.
#pragma once

#include "solvers/adapters/vec_solver.hpp"
#include "solvers/packed/kept_layout.hpp"

namespace splitkit {

class InnerSolver;

/// A preconditioner that can lend its Solver, so that no KSP has to stand between it and its caller.
class SolverLender {
public:
  /// Adapted as for a solve of this KSP. Null if it has none, or may yet change its method. Collective.
  virtual Solver *lendSolver(KSP preonly) = 0;

  /// Changes, to a number that no PC has had, whenever the lent solver may have.
  virtual std::uint64_t revision() const = 0;

protected:
  ~SolverLender() = default;
};

/// If the KSP only applies one of SplitKit's preconditioners, that runs directly, on packed vectors. The layout is the
/// one that it had at first, whatever the user does to the KSP later.
class NestedSolver final : public VecSolver {
public:
  explicit NestedSolver(InnerSolver &inner);

  /// After each adapt() of the inner solver, and the first time after it has been set up. Collective.
  void follow(bool hasNewValues, bool isLinear);

  void discardWork() override;
  const PlaneLayout &layout() const override { return layout_.get(); }
  PetscReal scale() const override { return scale_; }
  Cost cost() const override { return lent() ? lent_->cost() : cost_; }
  bool takesSingle() const override { return !lent() || lent_->takesSingle(); }
  bool takesColumns(int columns) const override { return lent() && lent_->takesColumns(columns); }
  bool isLinear() const override { return lent() ? lent_->isLinear() : isLinear_; }
  bool converts() const override { return !lent() || lent_->converts(); }
  std::string description() const override;

private:
  void run(const AnyOperands &operands) override;
  void solveVec(Vec r, Vec z, Op op) override;
  SolverLender *lender() const;
  bool lent() const { return lent_ && lender() && lender()->revision() == revision_; }

  InnerSolver &inner_;
  Solver *lent_ = nullptr;
  std::uint64_t revision_ = 0;
  KeptLayout layout_;
  bool hasLayout_ = false, sharesLayout_ = false, isLinear_ = true;
  std::optional<PetscReal> scaleOfMatrix_;
  PetscReal scale_ = 1;
  Cost cost_; ///< a guess, for a solver of PETSc's
  WorkVectors work_;
};

} // namespace splitkit
