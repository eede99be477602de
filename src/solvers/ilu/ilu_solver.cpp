#include "solvers/ilu/ilu_solver.hpp"

#include "kernels/flow_order.hpp"
#include "matrix/system/dense_lines.hpp"
#include "support/logging.hpp"

namespace splitkit::ilu {

PetscReal strengtheningAfter(PetscReal share, const RowNorms &norms) {
  PetscReal weakest = strengthenings.back();
  for (std::size_t row = 0; row < norms.ofRow.size(); ++row)
    if (const PetscReal size = roughAbs(norms.diagonal[row]); size > 0 && size < weakest * (norms.ofRow[row] - size))
      weakest = size / (norms.ofRow[row] - size);
  return *std::upper_bound(strengthenings.begin(), strengthenings.end() - 1, std::max(share, weakest));
}

IluSolver::IluSolver(const kernels::Csr &matrix, kernels::IluPattern pattern, const kernels::Renumbering *arranged,
                     kernels::Isa isa)
    : pattern_(std::move(pattern)), arranged_(arranged && !arranged->empty() ? arranged : nullptr), isa_(isa) {
  const PetscInt dense = shortestDenseLine(matrix.rows);
  const int size = pattern_.blockSize;
  kernels::postponeNodes(matrix.rows / size, pattern_.order,
                         [&](int node) { return matrix.length(node * size) >= dense; });
  analyse(matrix);
}

void IluSolver::analyse(const kernels::Csr &matrix) {
  if (matrix.rows == 0) return;
  const LogScope log(LogScope::analyse);
  layout_ = ilu_.emplace(matrix, pattern_, isa_).layout();
  if (!arranged_) return;
  composed_ = arranged_->positionOf;
  for (std::int32_t &position : composed_) position = layout_.positionOf(position);
  layout_.positions = composed_.data();
}

std::optional<IluSolver::Failure> IluSolver::factorise(const kernels::Csr &matrix, const RowNorms &norms,
                                                       const IluVariant &variant, const Usage &usage) {
  variant_ = variant;
  scale_ = norms.scale();
  std::optional<Failure> failure = ilu_ ? ilu_->factorise(matrix, norms, variant, usage) : std::nullopt;
  if (failure && arranged_) failure->row = arranged_->rowAt[failure->row];
  return failure;
}

std::optional<IluSolver::Failure> IluSolver::factoriseStably(const kernels::Csr &matrix, const RowNorms &norms,
                                                             const Ladder &ladder, const Usage &usage) {
  for (PetscReal share = ladder.firstStrengthening;;) {
    std::optional<Failure> failure = factorise(matrix, norms, {0, share}, usage);
    if (share >= strengthenings.back() || (!failure && errorGrowth(matrix) <= ladder.tolerableGrowth)) return failure;
    if (ladder.mayDropFill && pattern_.fillLevels > 0) {
      pattern_.fillLevels = 0;
      analyse(matrix);
    } else {
      share = strengtheningAfter(share, norms);
    }
  }
}

void IluSolver::setResidualMatrix(const kernels::Csr &matrix) {
  if (ilu_) ilu_->setResidualMatrix(matrix);
  residualEntries_ = static_cast<double>(matrix.entries());
}

ArnoldiEstimate IluSolver::estimateSpectrum() {
  if (!ilu_) return {};
  const LogScope log(LogScope::analyse);
  const PlaneLayout &layout = ilu_->layout();
  const auto estimateIn = [&](auto precision) {
    using Value = decltype(precision);
    const kernels::FlushDenormals flush;
    PackedVectors<Value> vectors;
    vectors.reserve(layout, 3);
    for (int row = 0; row < layout.rows; ++row) vectors[2][layout.positionOf(row)] = static_cast<Value>(noiseAt(row));
    return ArnoldiEstimate::of<Value>(vectors[1], vectors[2], (planeCount - 1) * layout.stride + layout.size,
                                      [&] { ilu_->applyToProduct(vectors[0], vectors[1], vectors[2]); });
  };
  return ilu_->doubleCoefficients() ? estimateIn(double{}) : estimateIn(float{});
}

Cost IluSolver::cost() const {
  if (!ilu_) return {};
  const Cost sweep{static_cast<double>(ilu_->entries()), ilu_->bytes()};
  // Further sweeps find much of what they read in the cache.
  constexpr double shareFromMemory = 0.5;
  const double further = static_cast<double>(relaxation_.sweeps - 1) * (1 + residualEntries_ / sweep.entries);
  return sweep + Cost{sweep.entries, shareFromMemory * sweep.bytes} * further;
}

void IluSolver::run(const AnyOperands &operands) {
  if (!ilu_) return;
  std::visit([&](auto v) { ilu_->solve(v.r, v.z, v.op, relaxation_.sweeps, relaxation_.omega, v.columns); }, operands);
}

} // namespace splitkit::ilu
