#include "solvers/multilevel/coarsest.hpp"

#include "matrix/storage/aij_builder.hpp"
#include "matrix/storage/fetched_rows.hpp"
#include "support/logging.hpp"

#include <numeric>
#include "support/matrices.hpp"

namespace splitkit::multilevel {

namespace {

/// The matrix is scaled so that its rounding errors are near machine precision. A pivot that is no more than those is
/// replaced by one, which ties down an unknown that the equations leave free.
Owned<Mat> factorSingularToo(Mat scaled, bool hasNullSpace) {
  MatFactorInfo info;
  SkCall(MatFactorInfoInitialize(&info));
  info.fill = 5;
  info.shifttype = MAT_SHIFT_INBLOCKS;
  info.zeropivot = hasNullSpace ? 1e-9 : 1e-13;
  info.shiftamount = 1;
  Owned<IS> rowOrder, columnOrder;
  Owned<Mat> factors;
  SkCall(MatGetOrdering(scaled, MATORDERINGRCM, rowOrder.out(), columnOrder.out()));
  SkCall(MatGetFactor(scaled, MATSOLVERPETSC, MAT_FACTOR_LU, factors.out()));
  SkCall(MatLUFactorSymbolic(factors, scaled, rowOrder, columnOrder, &info));
  SkCall(MatLUFactorNumeric(factors, scaled, &info));
  return factors;
}

} // namespace

CoarsestSolver::CoarsestSolver(const Level &level, bool hasNullSpace)
    : VecSolver(vectorFor(level.matrix)), level_(level), hasNullSpace_(hasNullSpace), allRows_(layout().rows > 0 ? level.rows : 0) {
  SkCall(MatGetOwnershipRange(level.matrix, &firstRow_, nullptr));
  std::iota(allRows_.begin(), allRows_.end(), 0);
  if (level.ranks > 1) toAll_ = {level.matrix, allRows_};
}

void CoarsestSolver::refresh(const Usage &) {
  const LogScope log(LogScope::factor);
  const GlobalRows whole = fetchRows(level_.matrix, allRows_);
  Weights weights = level_.inheritedSizes();
  weights.resize(allRows_.size());
  toAll_.toGhosts(level_.inheritedSizes().data(), weights.data());
  if (allRows_.empty()) return;
  for (PetscReal &weight : weights) weight = weight > 0 ? 1 / std::sqrt(weight) : 1;

  // The factors need every diagonal entry to be stored.
  const kernels::Csr given = viewOf(whole);
  AijBuilder scaled(given.entries() + given.rows);
  for (PetscInt row = 0; row < given.rows; ++row) {
    const auto append = [&](PetscInt column, PetscScalar value) {
      const std::size_t at = scaled.own.extend(1);
      scaled.own.column[at] = column;
      scaled.own.value[at] = weights[row] * value * weights[column];
    };
    PetscInt k = given.start[row];
    const PetscInt end = given.start[row + 1];
    for (; k < end && given.column[k] < row; ++k) append(given.column[k], given.value[k]);
    if (k == end || given.column[k] != row) append(row, 0);
    for (; k < end; ++k) append(given.column[k], given.value[k]);
    scaled.endRow();
  }
  factors_ = factorSingularToo(scaled.finish(PETSC_COMM_SELF, 1), hasNullSpace_);
  factorEntries_ = storedEntriesOf(factors_);
  weights_ = std::move(weights);
  wholeRhs_ = vectorFor(factors_);
  wholeSolution_ = vectorFor(factors_);
}

void CoarsestSolver::solveVec(Vec r, Vec z, Op op) {
  const ReadEntries given(r);
  const WriteEntries result(z);
  if (allRows_.empty()) return toAll_.toGhosts<PetscScalar>(given.data(), nullptr);
  {
    const WriteEntries rhs(wholeRhs_);
    std::copy(given.begin(), given.end(), rhs.data() + firstRow_);
    toAll_.toGhosts(given.data(), rhs.data());
    for (PetscInt row = 0; row < rhs.size(); ++row) rhs[row] *= weights_[row];
  }
  SkCall((op == Op::plain ? MatSolve : MatSolveTranspose)(factors_, wholeRhs_, wholeSolution_));
  const ReadEntries solution(wholeSolution_);
  for (PetscInt row = 0; row < result.size(); ++row)
    result[row] = weights_[firstRow_ + row] * solution[firstRow_ + row];
}

PetscReal CoarsestSolver::largestSolutionFor(const Weights &rhs) {
  const Owned<Vec> r = vectorFor(level_.matrix), z = vectorFor(level_.matrix);
  std::copy(rhs.begin(), rhs.end(), WriteEntries(r).data());
  solveVec(r, z, Op::plain);
  PetscReal largest = 0;
  for (const PetscScalar entry : ReadEntries(z)) largest = std::max(largest, roughAbs(entry));
  return largest;
}

} // namespace splitkit::multilevel
