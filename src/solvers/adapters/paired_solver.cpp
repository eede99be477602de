#include "solvers/adapters/paired_solver.hpp"

namespace splitkit {

void PairedSolver::discardWork() {
  ofInner_.clear();
  inner_.discardWork();
}

void PairedSolver::run(const AnyOperands &operands) {
  std::visit(
      [&](auto v) {
        const auto [moved] = moved_.take<1>(v.r, paired_, v.columns);
        const auto [rhs, solution] = ofInner_.take<2>(v.r, inner_.layout(), v.columns);
        const std::ptrdiff_t givenPlane = std::ptrdiff_t{given_.stride} * v.columns,
                             pairedPlane = std::ptrdiff_t{paired_.stride} * v.columns;
        for (int plane = 0; plane < planeCount; ++plane)
          order_->toPairs(v.r + plane * givenPlane, order_->signOfResidual(v.op), moved + plane * pairedPlane,
                          v.columns);
        copyRows(paired_, moved, {}, inner_.layout(), rhs, v.columns);
        inner_.solve(rhs, solution, v.op, v.columns);
        copyRows(inner_.layout(), solution, {}, paired_, moved, v.columns);
        for (int plane = 0; plane < planeCount; ++plane)
          order_->fromPairs(moved + plane * pairedPlane, order_->signOfSolution(v.op), v.z + plane * givenPlane,
                            v.columns);
      },
      operands);
}

} // namespace splitkit
