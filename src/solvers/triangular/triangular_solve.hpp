// Exact solves with a distributed matrix that is triangular, by points or by small blocks, in some order of its rows.
#pragma once

#include "matrix/parts/part.hpp"
#include "matrix/scaling/scaling.hpp"
#include "solvers/solver.hpp"
#include "solvers/triangular/sweep_schedule.hpp"

namespace splitkit {

/// Throws NumericalFailure on every rank if any names one of its rows. Collective.
void failOnZeroPivot(const MirroredRows &rows, std::optional<int> row);

/// Solves with shift·I + factor·K, where K is the lower triangle of a Part with its diagonal blocks. What the Part
/// gives above them is ignored. No coupling between ranks is dropped, and a solve makes no reduction.
class TriangularSolve final : public Solver {
public:
  /// `rows` must outlive this. A block of the order must lie on one rank.
  TriangularSolve(const MirroredRows &rows, RowOrder order);
  explicit TriangularSolve(const MirroredRows &rows) : TriangularSolve(rows, RowOrder::natural(rows)) {}

  /// Takes K from the scaled matrix. Later calls redo the numbers only. Call setShift() next. Collective.
  void fill(const Scaling &scaling, const Part &part);

  /// The same in pieces, to share a pass over the matrix: every block in order, and then finish(), which is collective.
  void add(const RowBlock &block, const PetscScalar *values);
  void finish();

  /// Throws NumericalFailure on every rank if a diagonal block is singular. Collective.
  void setShift(PetscScalar shift, PetscScalar factor = 1);

  /// r may be z. Collective.
  void solveVec(Vec r, Vec z, Op op);

  /// On packed vectors, in the given order of the rows. The substitution itself is always in double precision.
  const PlaneLayout &layout() const override { return layout_; }
  PetscReal scale() const override { return largestInverse_; }
  bool takesSingle() const override { return true; }
  Cost cost() const override { return Cost::ofAij(static_cast<double>(lower_.value.size() + inverse_.size())); }

private:
  void run(const AnyOperands &operands) override;
  void substitute(Op op); ///< in `x_`
  void addPattern(const RowBlock &block);
  int blockCount() const { return static_cast<int>(denseStart_.size()) - 1; }
  std::optional<int> invertPoints(PetscScalar shift);
  std::optional<int> invertBlocks(PetscScalar shift);
  void substitutePoints(const int *begin, const int *end, Op op);
  void substituteBlocks(const int *begin, const int *end, Op op);

  const MirroredRows &rows_;
  PlaneLayout layout_{rows_.rows(), rows_.columns() - rows_.rows(), nullptr};
  RowOrder order_;
  bool byPoints_, scheduled_ = false;
  Dependencies lower_;
  SweepSchedule schedule_;

  std::vector<int> blockOf_;                        ///< of each row, unless by points
  std::vector<std::size_t> denseStart_;             ///< of each block, in the next two
  kernels::Buffer<PetscScalar> diagonal_, inverse_; ///< by rows
  PetscScalar factor_ = 1;
  PetscReal largestInverse_ = 1;
  kernels::Buffer<PetscScalar> x_, blockWork_;
};

} // namespace splitkit
