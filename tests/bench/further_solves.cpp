// Transposed solves, and solves for several right-hand sides, beside plain ones on the same set-up.
#include "bench.hpp"
#include "timing.hpp"

#include "support/collective.hpp"
#include "support/matrices.hpp"
#include "support/op.hpp"
#include "support/vectors.hpp"

namespace splitkit::bench {

namespace {

struct Timing {
  double seconds = 0, residual = 0; ///< the true relative residual, of the worst column
  PetscInt steps = 0;
  bool converged = true;
};

/// Collective, and the same on all ranks.
Timing timed(KSP ksp, const std::function<void()> &solve) {
  SkCallMPI(MPI_Barrier(commOf(ksp)));
  const double seconds = reduced(commOf(ksp), MPI_MAX, secondsOf(solve));
  return {seconds, 0, query(KSPGetIterationNumber, ksp), query(KSPGetConvergedReason, ksp) > 0};
}

double trueResidualOf(KSP ksp, Vec rhs, Vec solution, Op op) {
  const Owned<Vec> residual = vectorLike(rhs);
  SkCall((op == Op::plain ? MatMult : MatMultTranspose)(operatorOf(tool::preconditionerOf(ksp)), solution, residual));
  SkCall(VecAXPY(residual, -1, rhs));
  const double size = normOf(residual) / normOf(rhs);
  return std::isnan(size) ? INFINITY : size;
}

Timing timedVector(KSP ksp, Vec rhs, Op op) {
  const Owned<Vec> solution = vectorLike(rhs);
  SkCall(VecZeroEntries(solution));
  Timing timing = timed(ksp, [&] { SkCall((op == Op::plain ? KSPSolve : KSPSolveTranspose)(ksp, rhs, solution)); });
  timing.residual = trueResidualOf(ksp, rhs, solution, op);
  return timing;
}

Owned<Mat> denseOf(const std::vector<Owned<Vec>> &columns) {
  Owned<Mat> dense;
  const auto count = static_cast<PetscInt>(columns.size());
  SkCall(MatCreateDense(commOf(columns[0]), query(VecGetLocalSize, columns[0]), PETSC_DECIDE, PETSC_DETERMINE, count,
                        nullptr, dense.out()));
  SkCall(MatAssemblyBegin(dense, MAT_FINAL_ASSEMBLY));
  SkCall(MatAssemblyEnd(dense, MAT_FINAL_ASSEMBLY));
  for (PetscInt k = 0; k < count; ++k) {
    Vec column = query(MatDenseGetColumnVecWrite, dense, k);
    SkCall(VecCopy(columns[k], column));
    SkCall(MatDenseRestoreColumnVecWrite(dense, k, &column));
  }
  return dense;
}

Timing timedTogether(KSP ksp, const std::vector<Owned<Vec>> &loads) {
  const Owned<Mat> rhs = denseOf(loads), solutions = denseOf(loads);
  SkCall(MatZeroEntries(solutions));
  Timing timing = timed(ksp, [&] { SkCall(KSPMatSolve(ksp, rhs, solutions)); });
  const Owned<Vec> solution = vectorLike(loads[0]);
  for (std::size_t k = 0; k < loads.size(); ++k) {
    SkCall(MatGetColumnVector(solutions, solution, static_cast<PetscInt>(k)));
    timing.residual = std::max(timing.residual, trueResidualOf(ksp, loads[k], solution, Op::plain));
  }
  return timing;
}

/// A solve that has failed gets no ratio.
void printTiming(KSP ksp, const char *label, const Timing &timing, const Timing *reference = nullptr) {
  const auto counts = [](const Timing &t) { return t.converged && t.residual < acceptedResidual; };
  std::string text = format("%s: %.4f s, %" PetscInt_FMT " steps, residual %.2e", label, timing.seconds, timing.steps,
                            timing.residual);
  if (!counts(timing))
    text += ", NOT converged";
  else if (reference && counts(*reference))
    text += format(", ratio %.2f", timing.seconds / reference->seconds);
  SkCall(PetscPrintf(commOf(ksp), "%s\n", text.c_str()));
}

} // namespace

void timeTransposedSolves(KSP ksp, Vec rhs) {
  const Timing forward = timedVector(ksp, rhs, Op::plain);
  printTiming(ksp, "forward", forward);
  for (const char *label : {"first transposed", "later transposed"})
    printTiming(ksp, label, timedVector(ksp, rhs, Op::transposed), &forward);
}

void timeColumns(KSP ksp, Vec rhs, int count) {
  std::vector<Owned<Vec>> loads;
  Timing singly;
  for (int k = 0; k < count; ++k) {
    // Random weights keep the load where it is, so that it stays as hard as the system's own.
    Vec load = loads.emplace_back(vectorLike(rhs));
    fillSeeded(load, 3 + k);
    SkCall(VecPointwiseMult(load, load, rhs));
    const Timing one = timedVector(ksp, load, Op::plain);
    singly = {singly.seconds + one.seconds, std::max(singly.residual, one.residual), singly.steps + one.steps,
              singly.converged && one.converged};
  }
  printTiming(ksp, "one by one", singly);
  for (const char *label : {"first together", "later together"})
    printTiming(ksp, label, timedTogether(ksp, loads), &singly);
}

} // namespace splitkit::bench
