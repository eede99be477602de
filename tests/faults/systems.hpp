// The systems that the tests of faults share.
#pragma once

#include "support/harness.hpp"
#include "support/matrices.hpp"

namespace splitkit::test {

constexpr PetscInt side = 16;

inline bool isOnEdge(PetscInt point) {
  return point < side || point >= side * (side - 1) || point % side == 0 || point % side == side - 1;
}

/// Centred convection and diffusion on a square.
inline SparseRow convectionRow(PetscInt point, PetscReal peclet = 0.5) {
  SparseRow row{{point, 4}, {point - side, -1 - peclet}, {point + side, -1 + peclet}};
  if (point % side > 0) row.emplace_back(point - 1, -1 - peclet);
  if (point % side < side - 1) row.emplace_back(point + 1, -1 + peclet);
  return row;
}

inline Owned<Mat> convection(PetscReal peclet = 0.5) {
  return matrixByRows(side * side, [=](PetscInt i) { return convectionRow(i, peclet); });
}

inline Owned<Mat> withIdentityRows(PetscReal stiffness = 1) {
  return matrixByRows(side * side, [=](PetscInt i) {
    SparseRow row = convectionRow(i);
    for (auto &entry : row) entry.second *= stiffness;
    return isOnEdge(i) ? SparseRow{{i, 1}} : row;
  });
}

inline void driveByBoundary(const Solver &solver) {
  PetscInt first = 0;
  SkCall(VecGetOwnershipRange(solver.rhs(), &first, nullptr));
  const WriteEntries rhs(solver.rhs());
  for (PetscInt i = 0; i < rhs.size(); ++i) rhs[i] = isOnEdge(first + i) ? 1 : 0;
}

/// The rows sum to zero, and without convection the columns do too.
inline Owned<Mat> neumann(PetscReal peclet = 0) {
  return matrixByRows(side * side, [=](PetscInt i) {
    SparseRow row;
    for (const auto &[j, value] : convectionRow(i, peclet))
      if (j != i && j >= 0 && j < side * side) row.insert(row.end(), {{j, value}, {i, -value}});
    return row;
  });
}

/// A convergence test of the application's that only compares norms, as that of deal.II does.
class OwnTest {
public:
  OwnTest(const Solver &solver, PetscReal reduction) : reduction_(reduction) {
    const auto test = [](KSP, PetscInt step, PetscReal norm, KSPConvergedReason *reason, void *context) {
      const OwnTest &self = *static_cast<OwnTest *>(context);
      if (step == 0) self.first_ = norm;
      *reason = norm <= self.reduction_ * self.first_ ? KSP_CONVERGED_RTOL : KSP_CONVERGED_ITERATING;
      return PetscErrorCode{};
    };
    SkCall(KSPSetConvergenceTest(solver.ksp(), test, this, nullptr));
  }

private:
  PetscReal reduction_;
  mutable PetscReal first_ = 0;
};

/// Of a Solver whose right-hand side is the one that it started with.
inline PetscReal relativeError(const Solver &solver) {
  const Owned<Vec> error = vectorLike(solver.solution());
  fillSeeded(error, 1);
  const PetscReal size = normOf(error);
  SkCall(VecAXPY(error, -1, solver.solution()));
  return normOf(error) / size;
}

inline testing::AssertionResult reaches(const Solver &solver, PetscReal trueResidual) {
  const Outcome outcome = solver.solve();
  if (outcome.converged() && outcome.trueResidual < trueResidual) return testing::AssertionSuccess();
  return testing::AssertionFailure() << KSPConvergedReasons[outcome.reason] << " with true residual "
                                     << outcome.trueResidual << ". " << solver.failureCause();
}

} // namespace splitkit::test
