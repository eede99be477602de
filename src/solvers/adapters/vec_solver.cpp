#include "solvers/adapters/vec_solver.hpp"

namespace splitkit {

VecSolver::VecSolver(Owned<Vec> model)
    : rhs_(std::move(model)), solution_(vectorLike(rhs_)),
      natural_(static_cast<int>(query(VecGetLocalSize, rhs_)), 0, nullptr) {}

void VecSolver::run(const AnyOperands &operands) {
  std::visit(
      [&](auto v) {
        storePacked(layout(), v.r, {}, rhs_);
        solveVec(rhs_, solution_, v.op);
        loadPacked(layout(), solution_, {1 / scale()}, v.z);
      },
      operands);
}

} // namespace splitkit
