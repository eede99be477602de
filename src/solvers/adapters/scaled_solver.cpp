#include "solvers/adapters/scaled_solver.hpp"

namespace splitkit {

void ScaledSolver::discardWork() {
  work_.clear();
  inner_.discardWork();
}

void ScaledSolver::run(const AnyOperands &operands) {
  std::visit(
      [&](auto v) {
        const auto [rhs] = work_.take<1>(v.r, layout(), v.columns);
        copyRows(layout(), v.r, {1, units_->ofResidual(v.op).data()}, layout(), rhs, v.columns);
        inner_.solve(rhs, v.z, v.op, v.columns);
        copyRows(layout(), v.z, {inner_.scale() / scale(), units_->ofSolution(v.op).data()}, layout(), v.z, v.columns);
      },
      operands);
}

} // namespace splitkit
