// The direct solve on the last level.
#pragma once

#include "solvers/adapters/vec_solver.hpp"
#include "solvers/direct/local_factors.hpp"
#include "solvers/multilevel/hierarchy.hpp"

namespace splitkit::multilevel {

/// Each rank that owns rows factors a copy of the whole matrix. If that is singular, it gives one of the solutions of a
/// consistent system.
class CoarsestSolver : public VecSolver {
public:
  CoarsestSolver(const Level &level, bool hasNullSpace);

  void refresh(const Usage &usage) override;
  PetscReal scale() const override { return level_.sizes->scale(); }
  Cost cost() const override;
  std::string description() const override { return "LU"; }

  /// The largest modulus among the owned entries of the solution.
  PetscReal largestSolutionFor(const Weights &rhs);

private:
  void solveVec(Vec r, Vec z, Op op) override;
  template <class T>
  void gather(const T *owned, T *whole) const;

  const Level &level_;
  bool hasNullSpace_;
  Ranges ranges_;
  int tag_ = 0;
  std::vector<PetscInt> allRows_; ///< empty on a rank that owns none
  std::optional<direct::LocalFactors> factors_;
  std::vector<PetscScalar> whole_;
  std::vector<double> planes_;
};

} // namespace splitkit::multilevel
