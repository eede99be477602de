#include "solvers/adapters/paired_splitting.hpp"

namespace splitkit {

void PairedSplitting::apply(Vec r, Vec z, Op op) {
  Vec rhs = order_->inPairs(r, order_->signOfResidual(op));
  method_.apply(rhs, workLike(solution_, rhs), op);
  order_->fromPairs(solution_, order_->signOfSolution(op), z);
}

Solver *PairedSplitting::solver() {
  Solver *const inner = method_.solver();
  if (!inner) return nullptr;
  if (!solver_ || &solver_->inner() != inner) solver_.emplace(*inner, order_, givenRows_);
  return &*solver_;
}

} // namespace splitkit
