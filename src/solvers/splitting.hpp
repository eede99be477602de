// A method as PETSc sees it: a short list of stages on its vectors, each a splitting A = M − N.
#pragma once

#include "matrix/operation.hpp"
#include "solvers/solver.hpp"

namespace splitkit {

/// A method that has been set up. A one-step method only has to define apply().
/// Numerical trouble is a NumericalFailure on all ranks, or else infinities in the output.
class Splitting {
public:
  virtual ~Splitting() = default;

  /// Follows a change of usage that leaves the stored coefficients as they are. It is also called after each set-up.
  virtual void adapt(const Usage &) {}

  /// z = B·r, for the B of x ← x + B(b − Ax).
  virtual void apply(Vec r, Vec z, Op op) = 0;

  /// The same B as a part that nests in others, or null on all ranks. It holds until the next set-up or adapt().
  virtual Solver *solver() { return nullptr; }

  virtual int stageCount() const { return 1; }

  /// The residual scheme: z = M⁻¹r, solving from zero.
  virtual void solveStage(int /*stage*/, Vec r, Vec z, Op op) { apply(r, z, op); }

  /// The direct scheme: solves M·x = N·x + b, which is M·x + r, starting from x. Only an inner solve that stops on a
  /// tolerance can tell this from the residual scheme.
  virtual void advanceStage(int stage, Vec r, Vec x, Vec work, Op op) {
    solveStage(stage, r, work, op);
    SkCall(VecAXPY(x, 1, work));
  }
};

} // namespace splitkit
