#include "methods/btss/reduced_skew.hpp"

#include "solvers/inner/row_names.hpp"

namespace splitkit {

BlockReader ReducedSkewStep::start(const MirroredRows &rows, const Scaling &scaling, Change change, const Usage &) {
  if (change == Change::precision) return {};
  if (change == Change::pattern) {
    kept_.emplace(rows, parts_.orderOn(rows), parts_.firstKey());
    eliminated_.emplace(rows, parts_.orderOn(rows), parts_.firstKey() + 1);
    if (query(ISGetSize, kept_->rows) == parts_.partition().largest()) std::swap(kept_, eliminated_);
  }
  Owned<Mat> skew, gram;
  bounds_ = assemblePart(rows, scaling, parts_.skew(), skew);
  SkCall(MatScale(skew, -1));
  intoKept_ = kept_->rowsOf(skew, eliminated_->rows);
  intoEliminated_ = eliminated_->rowsOf(skew, kept_->rows);
  constexpr PetscReal expectedFill = 2;
  SkCall(MatMatMult(intoKept_, intoEliminated_, MAT_INITIAL_MATRIX, expectedFill, gram.out()));
  SkCall(MatProductClear(gram));
  SkCall(MatScale(gram, -1));
  gram_.set(std::move(gram), change);
  return {};
}

void ReducedSkewStep::adapt(PetscReal alpha, const Usage &usage) {
  alpha_ = alpha;
  // The elimination can magnify the right-hand side by ‖S‖/α.
  const PetscReal norm = bounds_.radius();
  const PetscReal accuracy = roughShiftedAccuracy(alpha, norm, usage) * alpha / (alpha + norm);
  explainingRows([&] { gram_.adapt(alpha * alpha, usage, accuracy); },
                 [&](PetscInt row) { return describeRowOf("the reduced matrix", row, kept_->rows); });
}

void ReducedSkewStep::solve(Vec r, Vec z, Op op, Vec iterate) {
  const bool plain = op == Op::plain;
  const auto multiplyAdd = plain ? MatMultAdd : MatMultTransposeAdd;
  kept_->takeRhs(r);
  eliminated_->takeRhs(r);
  SkCall(VecScale(kept_->rhs, alpha_));
  SkCall(multiplyAdd(plain ? intoKept_ : intoEliminated_, eliminated_->rhs, kept_->rhs, kept_->rhs));
  gram_.solve(kept_->rhs, kept_->solution, op, kept_->partOf(iterate));
  SkCall(multiplyAdd(plain ? intoEliminated_ : intoKept_, kept_->solution, eliminated_->rhs, eliminated_->solution));
  SkCall(VecScale(eliminated_->solution, 1 / alpha_));
  kept_->putSolution(z);
  eliminated_->putSolution(z);
}

void ReducedSkewStep::view(const View &view) const {
  gram_.view(
      view, format("alpha*I + S, reduced to a definite system of order %" PetscInt_FMT, query(ISGetSize, kept_->rows)));
}

} // namespace splitkit
