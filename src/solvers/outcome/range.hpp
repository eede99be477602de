// Proving that a system has no solution, before much work has gone into it.
#pragma once

#include "petsc/stand_in.hpp"

#include <optional>
#include <vector>

namespace splitkit {

/// Follows one solve. If y·A = 0 then no x changes y·(b − Ax), so a few such y show what no method can reach. It looks
/// for them among the constants of each field and the modes that the user has attached. All methods are collective.
class RangeWatch {
public:
  explicit RangeWatch(KSP ksp);
  ~RangeWatch();
  RangeWatch(const RangeWatch &) = delete;
  RangeWatch &operator=(const RangeWatch &) = delete;

  /// To be called in each step of any solve. If that is watched, has stalled and cannot succeed, it lowers its limit of
  /// steps to those taken.
  static void noteStep(KSP ksp, const std::function<bool()> &hasDirectSolver = {});

  /// Whether it has done so.
  bool hasStoppedSolve() const { return usersLimit_.has_value(); }

  /// After the solve: whether the part of b outside the range is more than the tolerance allows.
  bool findsNoSolution();

  /// Then this solves for the rest of b, which leaves the least residual that there is, and gives the reason.
  void endWithLeastResidual(SolveFunction solve);

private:
  void search();
  bool restartsInVain(const std::function<bool()> &hasDirectSolver);
  void restoreLimit();

  KSP ksp_;
  RangeWatch *&current_;
  PetscInt step_ = -1, stepOfLowest_ = 0, patienceWithRestarts_ = 64;
  PetscReal lowest_ = PETSC_MAX_REAL;
  std::optional<PetscInt> usersLimit_;
  PetscReal outside_ = 0;         ///< the norm of that part of b, once it has been looked for
  std::vector<Owned<Vec>> basis_; ///< orthonormal, and orthogonal to the range
  bool hasSearched_ = false, hasConstants_ = false;
};

} // namespace splitkit
