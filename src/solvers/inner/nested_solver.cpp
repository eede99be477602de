#include "solvers/inner/nested_solver.hpp"

#include "matrix/system/row_sizes.hpp"
#include "petsc/pc_type.hpp"
#include "petsc/stand_in.hpp"
#include "solvers/inner/inner_solver.hpp"
#include "support/matrices.hpp"

namespace splitkit {

namespace {

Mat matrixOf(InnerSolver &inner) { return operatorOf(query(KSPGetPC, inner.ksp())); }

} // namespace

NestedSolver::NestedSolver(InnerSolver &inner) : VecSolver(vectorFor(matrixOf(inner))), inner_(inner) {}

SolverLender *NestedSolver::lender() const {
  return dynamic_cast<SolverLender *>(PcType::of(query(KSPGetPC, inner_.ksp())));
}

void NestedSolver::follow(bool hasNewValues, bool isLinear) {
  Mat matrix = matrixOf(inner_);
  const bool projects = query(MatGetNullSpace, matrix) || query(MatGetTransposeNullSpace, matrix);
  lent_ = lender() && isSilentPreonly(inner_.ksp()) && !projects ? lender()->lendSolver(inner_.ksp()) : nullptr;
  isLinear_ = isLinear;
  if (!std::exchange(hasLayout_, true)) layout_.keep(lent_ ? lent_->layout() : VecSolver::layout());
  if (hasNewValues) scaleOfMatrix_.reset();
  if (lent_) {
    revision_ = lender()->revision();
    scale_ = lent_->scale();
    sharesLayout_ = layout_.equals(lent_->layout());
    if (hasNewValues) work_.clear();
    return;
  }
  if (!scaleOfMatrix_) {
    scaleOfMatrix_ = RowSizes(matrix).scale();
    constexpr double products = 4;
    cost_ = Cost::ofAij(products * LocalRows(matrix).own.csr().entries());
  }
  scale_ = *scaleOfMatrix_;
}

void NestedSolver::discardWork() {
  work_.clear();
  if (lent()) lent_->discardWork();
}

void NestedSolver::solveVec(Vec r, Vec z, Op op) { inner_.solve(r, z, op); }

void NestedSolver::run(const AnyOperands &operands) {
  if (!lent()) return VecSolver::run(operands);
  std::visit(
      [&](auto v) {
        if (sharesLayout_) return lent_->solve(v.r, v.z, v.op, v.columns);
        const auto [r, z] = work_.take<2>(v.r, lent_->layout(), v.columns);
        copyRows(layout(), v.r, {}, lent_->layout(), r, v.columns);
        lent_->solve(r, z, v.op, v.columns);
        copyRows(lent_->layout(), z, {}, layout(), v.z, v.columns);
      },
      operands);
}

std::string NestedSolver::description() const { return "the solver with prefix -" + prefixOf(inner_.ksp()); }

} // namespace splitkit
