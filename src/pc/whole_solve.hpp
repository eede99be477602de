// Programs that default to a direct solver keep preonly when the user names only a preconditioner.
#pragma once

#include "support/op.hpp"
#include "support/owned.hpp"

#include <functional>

namespace splitkit {

/// Gives them what they expect: it iterates around a PC until the residual is at the level of rounding errors. The PC
/// may own it. The solves are collective, and throw NumericalFailure.
class WholeSolve {
public:
  void solve(PC pc, Vec rhs, Vec solution, Op op);
  void solveColumns(PC pc, Mat rhs, Mat solutions);
  void reset() { ksp_.reset(); }

private:
  void run(PC pc, const std::function<void()> &solve);

  Owned<KSP> ksp_;
  PetscObjectId matrix_ = -1; ///< whose vectors it has
};

/// Or else tells them, once, that one application has left this residual. Collective.
void warnOfUnsolvedSystem(PC pc, PetscReal relativeResidual);

} // namespace splitkit
