#include "solvers/adapters/scaled_splitting.hpp"

namespace splitkit {

void ScaledSplitting::apply(Vec r, Vec z, Op op) {
  {
    const ReadEntries from(r);
    const WriteEntries to(workLike(scaled_, r));
    std::transform(from.begin(), from.end(), units_->ofResidual(op).begin(), to.begin(), std::multiplies<>());
  }
  method_.apply(scaled_, z, op);
  const UpdateEntries result(z);
  std::transform(result.begin(), result.end(), units_->ofSolution(op).begin(), result.begin(), std::multiplies<>());
}

Solver *ScaledSplitting::solver() {
  Solver *const inner = method_.solver();
  if (!inner) return nullptr;
  if (!solver_ || &solver_->inner() != inner) solver_.emplace(*inner, units_, matrix_);
  return &*solver_;
}

} // namespace splitkit
