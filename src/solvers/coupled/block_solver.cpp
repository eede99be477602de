#include "solvers/coupled/block_solver.hpp"

namespace splitkit::coupled {

void BlockSolver::Part::setUp(Mat matrix, PCType type) const {
  KSP ksp = inner->ksp();
  SkCall(KSPSetReusePreconditioner(ksp, PETSC_FALSE));
  inner->setUp(matrix, defaultTypes(*inner, KSPPREONLY, type));
  // The matrix may be the application's own, which can change under a frozen PC.
  SkCall(KSPSetReusePreconditioner(ksp, PETSC_TRUE));
}

void BlockSolver::Part::adapt(const Usage &usage) {
  constexpr PetscReal roughTolerance = 0.1;
  if (own) return;
  inner->adapt(usage, roughTolerance);
  solver = &inner->solver();
}

void BlockSolver::adapt(const Usage &usage) {
  for (Part &part : parts_) part.adapt(usage);
}

void BlockSolver::discardWork() {
  for (Part &part : parts_) {
    part.work.clear();
    part.solver->discardWork();
  }
}

Cost BlockSolver::cost() const {
  const Cost ofVectors{0, 6.0 * sizeof(float) * planeCount * layout().rows};
  return parts_[0].solver->cost() + parts_[1].solver->cost() + coupling_->cost() + ofVectors;
}

bool BlockSolver::takesSingle() const {
  return !coupling_->doubleCoefficients() && parts_[0].solver->takesSingle() && parts_[1].solver->takesSingle();
}

void BlockSolver::fillCoupling(Mat matrix, const Usage &usage) {
  const bool partsTakeSingle = parts_[0].solver->takesSingle() && parts_[1].solver->takesSingle();
  coupling_->fill(matrix, 1 / scale(), usage.needsDoubleFor(sizes_->spread()) || !partsTakeSingle);
}

} // namespace splitkit::coupled
