// The dense formulas of the alternating methods, and checks against them.
#pragma once

#include "support/dense.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"

#include <splitkit/btss.h>
#include <splitkit/pss.h>
#include <splitkit/splitting.h>

namespace splitkit::test {

using BlockOf = std::function<PetscInt(PetscInt row)>;

inline BlockOf blocksOfSize(PetscInt size) {
  return [size](PetscInt row) { return row / size; };
}

inline Dense triangularPart(const Dense &a, int variant, const BlockOf &blockOf) {
  const Dense lower = a.keep([&](PetscInt i, PetscInt j) { return blockOf(j) < blockOf(i); });
  const Dense upper = a.keep([&](PetscInt i, PetscInt j) { return blockOf(j) > blockOf(i); });
  const Dense diagonal = a - lower - upper;
  return (variant <= 2 ? diagonal : diagonal.hermitianPart()) +
         (variant % 2 == 1 ? lower + upper.adjoint() : lower.adjoint() + upper);
}

inline Dense pssFormula(const Dense &a, const Dense &definite, PetscReal alpha) {
  const Dense shift = Dense::identity(a.rows()) * alpha;
  return (shift + a - definite).inverse() * (shift + definite).inverse() * (2 * alpha);
}

inline Dense btssFormula(const Dense &a, int variant, const BlockOf &blockOf, PetscReal alpha) {
  return pssFormula(a, triangularPart(a, variant, blockOf), alpha);
}

inline void expectApplies(const Solver &solver, const Dense &expected, PetscReal tolerance = 1e-11) {
  EXPECT_LT(relativeDistance(Dense::of(solver.pc()), expected), tolerance);
  EXPECT_LT(relativeDistance(Dense::of(solver.pc(), true), expected.transpose()), tolerance);
}

/// Options for a direct inner solve.
inline std::string direct(const std::string &prefix) {
  return " -" + prefix + "_ksp_type preonly -" + prefix + "_pc_type redundant";
}

/// Through the PC, since PETSc's GMRES leaks if KSPSetUp() is called again after an error.
inline std::string setUpError(const Solver &solver) {
  return errorOf([&] { SkCall(PCSetUp(solver.pc())); });
}

/// Two steps of both schemes, plain and transposed, are two steps of x ← x + B(b − Ax).
inline void expectBothSchemesFollow(Mat matrix, const std::string &options, const Dense &b,
                                    const std::function<void(PC)> &configure = {}) {
  const Dense twice = b * 2 - b * Dense::of(matrix) * b;
  for (const std::string scheme : {"residual", "direct"}) {
    const Solver solver(
        matrix,
        options + format(" -ksp_type stationary-residual -ksp_max_it 2 -ksp_stationary_scheme %s", scheme.c_str()));
    if (configure) configure(solver.pc());
    solver.solve();
    EXPECT_LT(relativeDistance(Dense::of(solver.solution()), twice * Dense::of(solver.rhs())), 1e-10) << scheme;
    solver.solveTranspose();
    EXPECT_LT(relativeDistance(Dense::of(solver.solution()), twice.transpose() * Dense::of(solver.rhs())), 1e-10)
        << scheme;
  }
}

} // namespace splitkit::test
