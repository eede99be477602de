#include "solvers/adapters/solver_splitting.hpp"

namespace splitkit {

void VecConversion::apply(Solver &solver, const Usage &usage, Vec r, Vec z, Op op) {
  const PlaneLayout &layout = solver.layout();
  const auto run = [&](auto precision, bool needsUnitSize) {
    // A power of two, so that the result does not depend on the estimate.
    const PetscReal shrink = needsUnitSize ? kernels::inversePowerOfTwo(usage.magnitudeOf(r)) : 1;
    const auto [rhs, solution] = vectors_.take<2>(&precision, layout);
    loadPacked(layout, r, {shrink}, rhs);
    solver.solve(rhs, solution, op);
    storePacked(layout, solution, {solver.scale() / shrink}, z);
    // The kernels multiply the padding by zero, so NaN must not stay there.
    if (isFinite(layout, solution)) return;
    vectors_.clear();
    solver.discardWork();
  };
  if (usage.precision == SPLITKIT_PRECISION_SINGLE && solver.takesSingle())
    run(float{}, true);
  else
    run(double{}, !solver.isLinear());
}

void SolverSplitting::take(Solver &solver) {
  solver_ = &solver;
  conversion_.discardWork();
}

void SolverSplitting::adapt(const Usage &usage) {
  usage_ = usage;
  solver_->adapt(usage);
}

} // namespace splitkit
