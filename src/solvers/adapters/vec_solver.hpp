// What works on PETSc's vectors, as a Solver.
#pragma once

#include "solvers/solver.hpp"

namespace splitkit {

class VecSolver : public Solver {
public:
  const PlaneLayout &layout() const override { return natural_; }
  bool takesSingle() const override { return true; }
  bool converts() const override { return true; }

protected:
  /// Its vectors are like `model`, which it takes over.
  explicit VecSolver(Owned<Vec> model);

  /// z = B·r.
  virtual void solveVec(Vec r, Vec z, Op op) = 0;

  void run(const AnyOperands &operands) override;

private:
  Owned<Vec> rhs_, solution_;
  PlaneLayout natural_;
};

} // namespace splitkit
