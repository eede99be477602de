#include "solvers/alternating/dirichlet_solver.hpp"

namespace splitkit {

void DirichletSolver::surround(Solver &inner) {
  inner_ = &inner;
  if (!rows_.coupling() || (coupling_ && coupling_->doubleCoefficients() != inner.takesSingle())) return;
  if (!coupling_) coupling_.emplace(rows_.coupling(), layout(), layout());
  coupling_->fill(rows_.coupling(), 1, !inner.takesSingle());
}

void DirichletSolver::run(const AnyOperands &operands) {
  std::visit(
      [&](auto v) {
        using Value = std::remove_pointer_t<decltype(v.r)>;
        Value *const between = coupling_ ? work_.take<1>(v.r, layout())[0] : nullptr;
        const bool reduces = coupling_ && v.op == Op::plain, completes = coupling_ && !reduces;
        if (reduces) coupling_->multiply<Value>(1, v.r, 1, v.r, between);
        inner_->solve(reduces ? between : v.r, completes ? between : v.z, v.op);
        if (completes) coupling_->multiply<Value>(1, between, 1, between, v.z, v.op);
        const PackedEntries<Value> r{layout(), v.r}, z{layout(), v.z, scale()};
        for (const DirichletRows::Row &row : rows_.rows()) z.set(row.index, z[row.index] + row.inverse * r[row.index]);
      },
      operands);
}

} // namespace splitkit
