#include "solvers/solver.hpp"

namespace splitkit {

void Solver::solveColumnByColumn(const AnyOperands &operands) {
  std::visit(
      [&](auto all) {
        const auto [r, z] = oneColumn_.take<2>(all.r, layout());
        const std::ptrdiff_t length = std::ptrdiff_t{planeCount} * layout().stride;
        for (int column = 0; column < all.columns; ++column) {
          for (std::ptrdiff_t i = 0; i < length; ++i) r[i] = all.r[i * all.columns + column], z[i] = 0;
          solve(r, z, all.op);
          for (std::ptrdiff_t i = 0; i < length; ++i) all.z[i * all.columns + column] = z[i];
        }
      },
      operands);
}

} // namespace splitkit
