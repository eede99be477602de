#include "solvers/alternating/alternating.hpp"

#include "support/logging.hpp"

namespace splitkit {

AlternatingSplitting::AlternatingSplitting(Mat aij) {
  const LogScope log(LogScope::analyse);
  rows_ = MirroredRows::of(aij);
}

void AlternatingSplitting::update(Change change, SplitKitScaling scaling, const Usage &usage) {
  {
    const LogScope log(LogScope::analyse);
    if (change == Change::values) rows_->refresh();
    system_.update(*rows_, chooseScaling(*rows_, scaling));
  }
  pack(change, usage);
}

void AlternatingSplitting::pack(Change change, const Usage &usage) {
  const LogScope log(LogScope::pack);
  withDirichletRows_.reset();
  packed_.reset();
  const std::array readers{steps_[0]->start(*rows_, scaling(), change, usage),
                           steps_[1]->start(*rows_, scaling(), change, usage)};
  std::vector<BlockReader> inGivenOrder, inKernelOrder;
  for (std::size_t k = 0; k < readers.size(); ++k) {
    if (!readers[k]) continue;
    const bool renumbered = steps_[k]->readsKernelBlocks() && !rows_->kernelOrder().empty();
    (renumbered ? inKernelOrder : inGivenOrder).push_back(readers[k]);
  }
  const auto scaledFor = [&](const std::vector<BlockReader> &group) {
    return [&](RowBlock &block) {
      scaling().applyTo(block);
      for (const BlockReader &reader : group) reader(block);
    };
  };
  if (!inGivenOrder.empty()) rows_->forEachBlock(scaledFor(inGivenOrder));
  if (!inKernelOrder.empty()) rows_->forEachKernelBlock(scaledFor(inKernelOrder));
  for (HalfStep *step : steps_) step->finish(commOf(rows_->matrix()));
}

void AlternatingSplitting::adapt(const Usage &usage) {
  usage_ = usage.forSpread(scaling().spread);
  for (HalfStep *step : steps_) step->adapt(alpha_, usage_);
}

void AlternatingSplitting::solveTuned(std::initializer_list<const ChebyshevSolve *> solves, PetscReal factor, Vec r,
                                      Vec z, Op op) {
  chain_.solve(solves, scaling(), factor, usage_, system_.dirichlet.reduce(r, op), z, op);
  system_.dirichlet.complete(r, z, op);
}

void AlternatingSplitting::apply(Vec r, Vec z, Op op) {
  if (steps_[0]->chebyshev() && steps_[1]->chebyshev())
    return solveTuned({steps_[0]->chebyshev(), steps_[1]->chebyshev()}, 2 * alpha_, r, z, op);
  const int first = op == Op::plain ? 0 : 1;
  system_.solve(1, r, z, op, nullptr, [&](Vec rhs, Vec solution, Vec) {
    Vec between = workLike(between_, rhs);
    steps_[first]->solve(rhs, between, op, nullptr);
    // Here, so that the second right-hand side is about as large as the first.
    SkCall(VecScale(between, 2 * alpha_));
    steps_[1 - first]->solve(between, solution, op, nullptr);
  });
}

Solver *AlternatingSplitting::solver() {
  const std::vector solves{steps_[0]->chebyshev(), steps_[1]->chebyshev()};
  if (!solves[0] || !solves[1]) return nullptr;
  if (!packed_) packed_.emplace(solves, scaling());
  packed_->setFactor(2 * alpha_);
  packed_->adapt(usage_);
  if (scaling().dirichletRows == 0) return &*packed_;
  if (!withDirichletRows_) withDirichletRows_.emplace(system_.dirichlet);
  withDirichletRows_->surround(*packed_);
  return &*withDirichletRows_;
}

void AlternatingSplitting::solveStage(int stage, Vec r, Vec z, Op op, Vec iterate) {
  if (const ChebyshevSolve *polynomial = steps_[stage]->chebyshev()) return solveTuned({polynomial}, 1, r, z, op);
  system_.solve(1, r, z, op, iterate,
                [&](Vec rhs, Vec solution, Vec start) { steps_[stage]->solve(rhs, solution, op, start); });
}

void AlternatingSplitting::advanceStage(int stage, Vec r, Vec x, Vec work, Op op) {
  solveStage(stage, r, work, op, x);
  SkCall(VecAXPY(x, 1, work));
}

void AlternatingSplitting::viewHalfSteps(const View &view) const {
  for (const HalfStep *step : steps_) step->view(view);
}

} // namespace splitkit
