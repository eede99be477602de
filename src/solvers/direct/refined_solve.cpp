#include "solvers/direct/refined_solve.hpp"

#include "matrix/storage/prefetched_product.hpp"
#include "support/collective.hpp"

namespace splitkit::direct {

RefinedSolve::RefinedSolve(Mat aij, const RowSizes &sizes, Factorisation &factors, Op op)
    : matrix_(aij), factors_(factors), op_(op), layout_(static_cast<int>(sizes.ofRow.size()), 0, nullptr),
      weights_(sizes.ofRow), residual_(vectorFor(aij)), correction_(vectorFor(aij)),
      packed_(2 * planeCount * std::size_t(layout_.stride)) {
  if (op != Op::plain) {
    // The columns' parts on this rank are weights as good as any.
    const LocalRows local(aij);
    std::fill(weights_.begin(), weights_.end(), 0);
    for (PetscInt k = 0; k < local.own.nonzeros(); ++k) weights_[local.own.column[k]] += roughAbs(local.own.value[k]);
  }
  for (PetscReal &weight : weights_) weight = std::isnormal(weight) ? 1 / weight : sizes.scale();
}

void RefinedSolve::applyFactors(Vec r, Vec z) {
  double *const in = packed_.data(), *const out = in + packed_.size() / 2;
  loadPacked(layout_, r, {}, in);
  factors_.solve(Operands<double>{in, out, op_, 1}, layout_.stride, 1);
  storePacked(layout_, out, {}, z);
}

PetscReal RefinedSolve::weightedNorm(Vec vector) const {
  const ReadEntries entries(vector);
  PetscReal sum = 0;
  for (PetscInt i = 0; i < entries.size(); ++i) sum += weights_[i] * roughAbs(entries[i]);
  return reduced(commOf(matrix_), MPI_SUM, sum);
}

/// The norm of |A|·|x|, less the couplings between ranks.
PetscReal RefinedSolve::sizeOfTerms(Vec x) const {
  const LocalRows local(matrix_);
  const ReadEntries entries(x);
  PetscReal sum = 0;
  for (int i = 0; i < local.own.rows; ++i) {
    PetscReal ofRow = 0;
    local.own.csr().forEachEntry(i, [&](PetscInt j, PetscScalar value) {
      ofRow += roughAbs(value) * (op_ == Op::plain ? roughAbs(entries[j]) : weights_[j]);
    });
    sum += ofRow * (op_ == Op::plain ? weights_[i] : roughAbs(entries[i]));
  }
  return reduced(commOf(matrix_), MPI_SUM, sum);
}

RefinedSolve::Result RefinedSolve::solve(Vec b, Vec x) {
  applyFactors(b, x);
  const PetscReal first = weightedNorm(b), terms = first + sizeOfTerms(x);
  if (first == 0) return {1, 0, 0};
  constexpr PetscReal roundingLevel = 2 * PETSC_MACHINE_EPSILON, slowestRate = 0.25;
  PetscReal last = PETSC_MAX_REAL;
  for (int solves = 1;; ++solves) {
    multiplyPrefetching(matrix_, x, residual_, op_);
    SkCall(VecAYPX(residual_, -1, b));
    const PetscReal norm = weightedNorm(residual_);
    if (norm <= roundingLevel * terms || !(norm < slowestRate * std::exchange(last, norm)))
      return {solves, norm / terms, norm / first};
    applyFactors(residual_, correction_);
    SkCall(VecAXPY(x, 1, correction_));
  }
}

PetscReal RefinedSolve::contraction() {
  const Owned<Vec> error = vectorLike(residual_);
  fillSeeded(error, 1);
  const auto correct = [&] {
    multiplyPrefetching(matrix_, error, residual_, op_);
    applyFactors(residual_, correction_);
    SkCall(VecAXPY(error, -1, correction_));
    return normOf(error, NORM_1);
  };
  const PetscReal first = normOf(error, NORM_1), second = correct();
  // Even a direction that a random vector hardly has would have left more.
  constexpr PetscReal harmless = 1e-5;
  return second <= harmless * first ? second / first : correct() / second;
}

} // namespace splitkit::direct
