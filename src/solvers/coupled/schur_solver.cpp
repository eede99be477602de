#include "solvers/coupled/schur_solver.hpp"

#include "kernels/blocks/block_rows.hpp"
#include "kernels/renumbering.hpp"
#include "support/logging.hpp"
#include "support/matrices.hpp"

#include <splitkit/multilevel.h>

#include <numeric>

namespace splitkit::coupled {

namespace {

/// The outer method multiplies by the whole matrix on this layout. Its rows differ much in length, and would pad their
/// slices, so those near each other are sorted.
kernels::Buffer<std::int32_t> positionsByLength(const kernels::Csr &matrix) {
  constexpr int window = 64 * kernels::sliceRows;
  kernels::Renumbering order;
  order.rowAt.resize(matrix.rows);
  std::iota(order.rowAt.begin(), order.rowAt.end(), 0);
  for (int first = 0; first < matrix.rows; first += window)
    std::stable_sort(order.rowAt.begin() + first, order.rowAt.begin() + std::min(first + window, matrix.rows),
                     [&](int a, int b) { return matrix.length(a) < matrix.length(b); });
  order.findPositions();
  return std::move(order.positionOf);
}

} // namespace

SchurSolver::SchurSolver(Mat aij, InnerSolver &primal, InnerSolver &dual) : BlockSolver(aij, primal, dual) {
  const LogScope log(LogScope::analyse);
  const LocalRows rows(aij);
  const kernels::Csr own = rows.own.csr();
  const int nodeSize = System::of(aij)->fields().nodeSize;
  const int blockSize = nodeSize <= kernels::largestBlock && kernels::hasDenseBlocks(own, nodeSize) ? nodeSize : 1;
  if (blockSize == 1 && !kernels::isGrid(own)) positions_ = positionsByLength(own);
  layout_ = PlaneLayout(kernels::Placement{own.rows, kernels::wholeSlices(own.rows),
                                           positions_.empty() ? nullptr : positions_.data(), blockSize});
}

void SchurSolver::refresh(const Usage &usage) {
  const std::shared_ptr<System> system = System::of(aij_);
  sizes_ = system->sharedSizes();
  sizes_->requireFinite(aij_);
  coupling_.reset();
  {
    const LogScope log(LogScope::analyse);
    std::optional<Constraints> constraints = Constraints::of(*system);
    if (!constraints)
      throw NumericalFailure(PC_SETUP_ERROR, "The form schur found no constraints among the rows of the matrix: give "
                                             "the fields through a MATNEST, the block size or a DM.");
    if (onAnyRank(commOf(aij_), !blocks_ || blocks_->constraints().includes != constraints->includes)) {
      for (const Part &part : parts_) part.inner->reset();
      blocks_.emplace(*system, std::move(*constraints));
    } else {
      const Owned<Mat> before = Owned<Mat>::share(blocks_->f);
      blocks_->refill(*system);
      if (blocks_->f.get() != before.get()) parts_[0].inner->reset();
    }
  }
  Part &primal = parts_[0];
  primal.setUp(blocks_->f, PCMULTILEVEL);
  // The fit must not depend on the outer method, and rough solves are enough for it.
  primal.adapt({Usage::flexible, usage.doubleCoefficients() ? SPLITKIT_PRECISION_DOUBLE : SPLITKIT_PRECISION_MIXED});
  complement_.emplace(*blocks_, [&](Vec r, Vec z) { primal.inner->solve(r, z, Op::plain); });
  parts_[1].setUp(complement_->matrix, PCMULTILEVEL);
  adapt(usage);
  discardWork();
  coupling_.emplace(blocks_->g, primal.layout(), parts_[1].layout());
  fillCoupling(blocks_->g, usage);
}

void SchurSolver::repack(const Usage &usage) {
  adapt(usage);
  fillCoupling(blocks_->g, usage);
}

/// The result is divided by the scale of the second solver.
template <class Value>
void SchurSolver::solveConstraints(Value *r, Value *z, Op op) {
  Solver &solver = *parts_[1].solver;
  solver.solve(r, z, op);
  const PackedEntries<Value> rhs(solver.layout(), r), solution(solver.layout(), z, solver.scale());
  const SchurApproximation &s = *complement_;
  if (!s.pointwise.empty())
    for (const int row : s.freeRows) solution.set(row, solution[row] + kernels::times(s.pointwise[row], rhs[row]));
  if (s.ofMean == 0.0) return;
  PetscScalar sum = 0;
  for (const int row : s.freeRows) sum += rhs[row];
  SkCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPIU_SCALAR, MPIU_SUM, commOf(aij_)));
  sum *= s.ofMean;
  for (const int row : s.freeRows) solution.set(row, solution[row] + sum);
}

template <class Value>
void SchurSolver::solveIn(const Operands<Value> &v) {
  const auto forEachPair = [&](std::size_t field, auto visit) {
    const PlaneLayout inner = parts_[field].layout();
    const int *const rows = blocks_->rows[field].data();
    for (int plane = 0; plane < planeCount; ++plane)
      for (int k = 0; k < inner.rows; ++k)
        visit(plane * layout_.stride + layout_.positionOf(rows[k]), plane * inner.stride + inner.positionOf(k));
  };
  std::array<Value *, 2> r{}, z{};
  for (std::size_t field = 0; field < 2; ++field) {
    const auto vectors = parts_[field].work.template take<2>(v.r, parts_[field].layout());
    r[field] = vectors[0], z[field] = vectors[1];
    forEachPair(field, [from = v.r, to = r[field]](int outer, int inner) { to[inner] = from[outer]; });
  }
  Solver &primal = *parts_[0].solver;
  if (v.op == Op::plain) {
    solveConstraints(r[1], z[1], v.op);
    coupling_->multiply<Value>(-parts_[1].solver->scale(), z[1], 1, r[0], r[0]);
    primal.solve(r[0], z[0], v.op);
  } else {
    primal.solve(r[0], z[0], v.op);
    coupling_->multiply<Value>(-primal.scale(), z[0], 1, r[1], r[1], v.op);
    solveConstraints(r[1], z[1], v.op);
  }
  for (std::size_t field = 0; field < 2; ++field) {
    const auto factor = static_cast<Value>(parts_[field].solver->scale() / scale());
    forEachPair(field, [factor, from = z[field], to = v.z](int outer, int inner) { to[outer] = factor * from[inner]; });
  }
}

void SchurSolver::run(const AnyOperands &operands) {
  std::visit([&](auto v) { solveIn(v); }, operands);
}

void SchurSolver::view(const View &view) const {
  view.value("primal rows", std::to_string(orderOf(blocks_->f)));
  view.value("constraints", std::to_string(orderOf(blocks_->c)));
  view.value("Schur complement", complement_->description);
  parts_[0].inner->view(view, "Solver of the primal block");
  parts_[1].inner->view(view, "Solver of the Schur complement");
}

} // namespace splitkit::coupled
