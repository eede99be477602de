#include "methods/user/user_splitting.hpp"

#include "matrix/storage/aij.hpp"
#include "support/collective.hpp"
#include "support/matrices.hpp"
#include "support/vectors.hpp"

namespace splitkit {

namespace {

template <Op op>
PetscErrorCode solveWithOwnOperation(PC pc, Vec r, Vec z) {
  return (op == Op::plain ? MatSolve : MatSolveTranspose)(pmatOf(pc), r, z);
}

enum class Capability { unknown, entries, product, solve };

Capability capabilityOf(Mat matrix) {
  if (hasType(matrix, MATSHELL) && query(MatHasOperation, matrix, MATOP_SOLVE)) return Capability::solve;
  const bool factorable =
      hasEntries(matrix) && !hasType(matrix, MATNEST) && query(MatHasOperation, matrix, MATOP_GET_ROW);
  return factorable ? Capability::entries : Capability::product;
}

void chooseSolverFor(Capability capability, const InnerSolver &inner, KSP ksp) {
  if (capability != Capability::solve || inner.namesPreconditioner())
    return defaultTypes(inner, KSPGMRES, capability == Capability::entries ? PCBJACOBI : PCNONE)(ksp);
  PC pc = query(KSPGetPC, ksp);
  defaultTypes(inner, KSPPREONLY, PCSHELL)(ksp);
  SkCall(PCShellSetName(pc, "the MatSolve() of the shell matrix"));
  SkCall(PCShellSetApply(pc, solveWithOwnOperation<Op::plain>));
  SkCall(PCShellSetApplyTranspose(pc, solveWithOwnOperation<Op::transposed>));
}

void setUpSolver(InnerSolver &inner, Mat matrix) {
  const Capability capability = capabilityOf(matrix);
  const auto choose = [&](KSP ksp) { chooseSolverFor(capability, inner, ksp); };
  // The solver outlives its matrix, and the defaults for one kind of matrix cannot serve another.
  const Capability before =
      std::exchange(attachment<Capability>(asObject(inner.ksp()), "SplitKitMatrixCapability"), capability);
  if (before != Capability::unknown && before != capability) choose(inner.ksp());
  inner.setUp(matrix, choose);
}

} // namespace

void UserSplitting::setUp(Mat matrix, Mat first, Mat second) {
  matrix_ = Owned<Mat>::share(matrix);
  stages_ = second ? 2 : 1;
  for (int stage = 0; stage < stages_; ++stage) {
    Mat given = stage == 0 ? first : second;
    requireLaidOutLike(matrix, given, stage == 0 ? "The first splitting matrix" : "The second splitting matrix");
    setUpSolver(*solvers_[stage], given);
  }
}

void UserSplitting::adapt(const Usage &usage) {
  // Nothing is known of the margin by which the user's method contracts.
  for (int stage = 0; stage < stages_; ++stage)
    solvers_[stage]->adapt(usage, usage.role == Usage::stationary ? 1e-4 : 1e-2);
}

void UserSplitting::apply(Vec r, Vec z, Op op) {
  const int first = op == Op::plain ? 0 : stages_ - 1;
  solveStage(first, r, z, op);
  if (stages_ == 1) return;
  Vec residual = workLike(residual_, r), correction = workLike(correction_, r);
  SkCall((op == Op::plain ? MatMult : MatMultTranspose)(matrix_, z, residual));
  SkCall(VecAYPX(residual, -1, r));
  solveStage(1 - first, residual, correction, op);
  SkCall(VecAXPY(z, 1, correction));
}

void UserSplitting::view(const View &view) const {
  solvers_[0]->view(view, stages_ == 1 ? "M" : "M1");
  if (stages_ == 2) solvers_[1]->view(view, "M2");
}

} // namespace splitkit
