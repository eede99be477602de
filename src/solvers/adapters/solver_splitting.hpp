// A Solver on PETSc's vectors.
#pragma once

#include "solvers/splitting.hpp"

namespace splitkit {

/// One pass orders a vector and converts its precision, and one brings the result back.
class VecConversion {
public:
  /// z = B·r. Collective.
  void apply(Solver &solver, const Usage &usage, Vec r, Vec z, Op op);

  /// After the solver has been set up.
  void discardWork() { vectors_.clear(); }

private:
  WorkVectors vectors_;
};

/// A method of one stage, which is a Solver.
class SolverSplitting final : public Splitting {
public:
  /// After each set-up of the solver, which must outlive its use here.
  void take(Solver &solver);

  void adapt(const Usage &usage) override;
  void apply(Vec r, Vec z, Op op) override { conversion_.apply(*solver_, usage_, r, z, op); }
  Solver *solver() override { return solver_; }

private:
  Solver *solver_ = nullptr;
  Usage usage_;
  VecConversion conversion_;
};

} // namespace splitkit
