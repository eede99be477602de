// The smoother of a level, unless the user names another.
#pragma once

#include "solvers/ilu/ilu_solver.hpp"
#include "solvers/multilevel/hierarchy.hpp"

namespace splitkit::multilevel {

/// One where anisotropy runs across the mesh of a scalar problem, since ILU(0) then hardly smooths; else zero.
/// Collective.
int fillLevelsFor(const Level &finest);

/// ILU of each rank's own block. Where the factors would be unstable, they are those of a stronger diagonal.
class IluSmoother final : public ilu::IluSolver {
public:
  IluSmoother(const Level &level, int fillLevels);

  void refresh(const Usage &usage) override;
  bool takesSingle() const override { return !hasDoubleFactors_; }
  std::string description() const override;

private:
  std::optional<Failure> factoriseToSmooth(const Usage &usage);
  bool factoriseShifted(const kernels::Csr &matrix, const Usage &usage);

  const Level &level_;
  PetscReal strengthening_ = 0, shift_ = 0; ///< the most on any rank
  bool isShifted_ = false, hasDoubleFactors_ = false;
};

} // namespace splitkit::multilevel
