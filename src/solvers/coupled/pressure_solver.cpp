#include "solvers/coupled/pressure_solver.hpp"

#include "kernels/blocks/block_rows.hpp"
#include "solvers/coupled/form.hpp"
#include "solvers/multilevel/smoother.hpp"
#include "solvers/packed/packed_space.hpp"
#include "support/logging.hpp"
#include "support/matrices.hpp"

#include <splitkit/multilevel.h>
#include <splitkit/multisplit.h>

namespace splitkit::coupled {

namespace {

bool hasDenseNodes(Mat aij, int size) {
  const LocalRows rows(aij);
  const kernels::Csr own = rows.own.csr();
  bool isDense = kernels::hasDenseBlocks(own, size) && kernels::hasDenseBlocks(rows.foreign.csr(), size);
  for (int row = 0; row < own.rows && isDense; row += size) isDense = own.find(row, row) >= 0;
  for (PetscInt k = 0; k < rows.foreign.columns && isDense; ++k) isDense = rows.globalColumn[k] % size == k % size;
  return !onAnyRank(commOf(aij), !isDense);
}

} // namespace

PressureSolver::PressureSolver(Mat aij, InnerSolver &ofPressure, InnerSolver &ofAll)
    : BlockSolver(aij, ofPressure, ofAll) {
  const LogScope log(LogScope::analyse);
  const std::shared_ptr<System> system = System::of(aij);
  std::optional<NodalOrder> order = NodalOrder::of(*system);
  if (!order)
    throw NumericalFailure(PC_SETUP_ERROR, "The form pressure found no nodes with several unknowns in the matrix: set "
                                           "its block size, and keep the rows of a node on one rank.");
  const int size = order->size;
  if (system->fields().nodeSize != size || !hasDenseNodes(aij, size)) order_ = std::move(order);
  equation_.emplace(byNodes(), size, std::min(mostEllipticField(*system), size - 1));
  level_.rows = orderOf(aij);
}

Mat PressureSolver::byNodes() {
  if (order_ && !nodal_) nodal_.emplace(aij_, *order_);
  level_.matrix = Owned<Mat>::share(nodal_ ? nodal_->matrix() : aij_.get());
  return level_.matrix;
}

void PressureSolver::dropCopy() {
  if (keepsCopy_ || !order_ || !parts_[1].own) return;
  level_.matrix.reset();
  level_.sizes.reset();
  nodal_.reset();
}

// The copy by nodes is done with before the levels of the pressure take up their memory.
void PressureSolver::refresh(const Usage &usage) {
  const bool isFirst = !sizes_;
  keepsCopy_ = !isFirst;
  sizes_ = System::of(aij_)->sharedSizes();
  sizes_->requireFinite(aij_);
  {
    const LogScope log(LogScope::analyse);
    if (nodal_ && !isFirst) nodal_->refill(aij_);
    equation_->refill(byNodes());
  }
  level_.sizes.reset();
  Part &ofAll = parts_[1];
  if (isFirst && !ofAll.inner->isNamed()) {
    ofAll.own = std::make_unique<multilevel::IluSmoother>(level_, ofAll.inner->givenFillLevels().value_or(0));
    ofAll.solver = ofAll.own.get();
  }
  if (!ofAll.own) ofAll.setUp(byNodes(), PCMULTISPLIT);
  ofAll.adapt(usage);
  if (isFirst) coupling_.emplace(byNodes(), ofAll.layout(), ofAll.layout());
  if (isFirst && order_) composed_.compose(order_->placeOfRow, ofAll.layout());
  factorAll(usage);
  coupling_->fill(byNodes(), 1 / scale(), usage.needsDoubleFor(sizes_->spread()) || !ofAll.solver->takesSingle());
  dropCopy();

  // The mobilities move with the fronts, and aggregates for one unknown of each node are cheap.
  parts_[0].inner->reset();
  parts_[0].setUp(equation_->matrix(), PCMULTILEVEL);
  adapt(usage);
  discardWork();
  if (!coupling_->doubleCoefficients() && !takesSingle()) fillCoupling(byNodes(), usage);
  dropCopy();
}

void PressureSolver::factorAll(const Usage &usage) {
  if (!parts_[1].own) return;
  Mat matrix = byNodes();
  if (!level_.sizes) level_.sizes = order_ ? std::make_shared<RowSizes>(matrix) : sizes_;
  parts_[1].own->refresh(usage);
}

void PressureSolver::repack(const Usage &usage) {
  adapt(usage);
  factorAll(usage);
  fillCoupling(byNodes(), usage);
  dropCopy();
}

/// Adds the correction for r to z, in units of scale().
template <class Value>
void PressureSolver::correctPressure(Value *r, Value *z, Op op) {
  Solver &solver = *parts_[0].solver;
  const auto [coarseRhs, coarse] = parts_[0].work.take<2>(r, solver.layout());
  const PackedEntries<Value> given(parts_[1].layout(), r), result(parts_[1].layout(), z),
      rhs(solver.layout(), coarseRhs), solution(solver.layout(), coarse, solver.scale() / scale());
  const int size = equation_->size, pressure = equation_->pressure, nodes = rhs.layout.rows;
  const PetscScalar *const weights = equation_->weights.data();
  for (int node = 0; node < nodes; ++node) {
    PetscScalar sum = 0;
    if (op == Op::plain)
      for (int row = node * size; row < (node + 1) * size; ++row) sum += kernels::times(weights[row], given[row]);
    rhs.set(node, op == Op::plain ? sum : given[node * size + pressure]);
  }
  solver.solve(coarseRhs, coarse, op);
  if (op == Op::plain)
    for (int node = 0, row = pressure; node < nodes; ++node, row += size) result.set(row, result[row] + solution[node]);
  else
    for (int row = 0; row < nodes * size; ++row)
      result.set(row, result[row] + kernels::times(weights[row], solution[row / size]));
}

void PressureSolver::run(const AnyOperands &operands) {
  std::visit(
      [&](auto v) {
        using Value = std::remove_pointer_t<decltype(v.r)>;
        Solver &ofAll = *parts_[1].solver;
        const PackedSpace<Value> space(PETSC_COMM_SELF, ofAll.layout(), isa_);
        const auto [left, step] = parts_[1].work.take<2>(v.r, ofAll.layout());
        const PetscReal factor = ofAll.scale() / scale();
        if (v.op == Op::plain) {
          std::fill_n(v.z, planeCount * ofAll.layout().stride, Value{0});
          correctPressure(v.r, v.z, v.op);
          coupling_->multiply<Value>(-scale(), v.z, 1, v.r, left);
          ofAll.solve(left, step, v.op);
          space.combine(v.z, {{1, v.z}, {factor, step}});
        } else {
          ofAll.solve(v.r, step, v.op);
          space.combine(v.z, {{factor, step}});
          coupling_->multiply<Value>(-scale(), v.z, 1, v.r, left, v.op);
          correctPressure(left, v.z, v.op);
        }
      },
      operands);
}

void PressureSolver::view(const View &view) const {
  view.value("unknowns of a node", std::to_string(equation_->size));
  view.value("pressure field", std::to_string(equation_->pressure));
  parts_[0].inner->view(view, "Solver of the pressure equation");
  if (parts_[1].own)
    view.value("solver of all fields", parts_[1].own->description());
  else
    parts_[1].inner->view(view, "Solver of all fields");
}

} // namespace splitkit::coupled
