#include "ksp/refinement/panel_iteration.hpp"

#include "matrix/storage/prefetched_product.hpp"
#include "pc/preconditioner.hpp"
#include "support/dense_column.hpp"
#include "support/matrices.hpp"

namespace splitkit::refinement {

PanelIteration::PanelIteration(KSP ksp, PackedSystem &system, VectorPool *pools, const Strategy &requested, Op op,
                               Mat rhs, Mat solutions)
    : state_(stateOf(ksp)), system_(system), pools_(pools), requested_(requested), used_(requested), op_(op), rhs_(rhs),
      solutions_(solutions), residual_(state_.work[0]), correction_(state_.work[1]) {}

bool PanelIteration::run(PetscInt first, int count, PetscInt *steps) {
  std::deque<Column> columns;
  for (int k = 0; k < count; ++k) columns.push_back({first + k, steps[k]});
  const auto takesPart = [](const Column &column) { return column.corrector.has_value(); };
  system_.beginSolve();
  for (bool isNew = true; isNew || std::any_of(columns.begin(), columns.end(), takesPart);
       isNew = changesPreconditioner(columns)) {
    if (isNew) {
      system_.prepare(requested_.precision, op_, true);
      if (!system_.takesPanels()) return false;
      for (int k = 0; k < count; ++k) start(columns[k], pools_[k]);
    }
    for (Column &column : columns)
      if (takesPart(column)) column.corrector->request();
    system_.serveRequests();
    for (Column &column : columns)
      if (takesPart(column)) advance(column);
  }
  if (std::exchange(isSpoilt_, false)) system_.discardVectors();
  return true;
}

PetscReal PanelIteration::computeResidual(const Column &column) {
  const DenseColumn<Access::read> b(rhs_, column.index), x(solutions_, column.index);
  multiplyPrefetching(operatorOf(state_.pc), x, residual_, op_);
  SkCall(VecAYPX(residual_, -1, b));
  return normOf(residual_);
}

void PanelIteration::start(Column &column, VectorPool &pool) {
  SkCall(VecCopy(DenseColumn<Access::read>(rhs_, column.index), residual_));
  PetscReal norm = normOf(residual_);
  column.target = std::max(state_.rtol * norm, state_.abstol);
  if (!state_.guessIsZero || column.steps > 0) norm = computeResidual(column);
  if (std::isfinite(norm) && norm > column.target && column.steps < state_.maxIts)
    column.corrector.emplace(system_, pool, requested_).start(residual_, norm);
}

void PanelIteration::addCorrection(Column &column) {
  column.corrector->storeCorrection(correction_);
  SkCall(VecAXPY(DenseColumn<Access::update>(solutions_, column.index), 1, correction_));
}

void PanelIteration::advance(Column &column) {
  Corrector &corrector = *column.corrector;
  const std::optional<Corrector::Step> step = corrector.advance(column.target, column.target, state_.divtol);
  if (!step) return;
  const bool isLast = ++column.steps >= state_.maxIts || step->claimed.users <= column.target ||
                      step->verdict == StrategyControl::failing;
  if (!isLast && !step->needsTrueResidual) return;
  if (step->verdict != StrategyControl::failing || corrector.hasGained()) addCorrection(column);
  if (!std::isfinite(step->claimed.users)) isSpoilt_ = true;
  if (!isLast) {
    const PetscReal norm = computeResidual(column);
    const StrategyControl::Verdict verdict = corrector.judge(*step, residual_, norm);
    if (verdict != StrategyControl::failing && norm > column.target) return corrector.resume(verdict, residual_);
  }
  used_ = corrector.strategyInUse();
  column.corrector.reset();
}

/// The column that is furthest from its target speaks for all.
bool PanelIteration::changesPreconditioner(std::deque<Column> &columns) {
  PetscReal furthest = 0;
  for (const Column &column : columns)
    if (column.corrector && column.target > 0)
      furthest = std::max(furthest, column.corrector->balancedNorm() / column.corrector->balanced(column.target));
  const Progress progress{system_.applications(), furthest, 1, false, state_.rtol > 0 ? 1 / state_.rtol : 0};
  if (furthest == 0 || !Preconditioner::of(state_.pc)->reconsider(progress)) return false;
  for (Column &column : columns) {
    if (column.corrector && column.corrector->hasGained()) addCorrection(column);
    column.corrector.reset();
  }
  system_.discardVectors();
  return true;
}

} // namespace splitkit::refinement
