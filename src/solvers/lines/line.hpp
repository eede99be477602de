// Block relaxation over grid lines.
#pragma once

#include "kernels/banded_lines.hpp"
#include "matrix/storage/sparse_rows.hpp"
#include "solvers/lines/line_schedule.hpp"
#include "solvers/splitting.hpp"

namespace splitkit {

/// M = D/ω + L, where D couples the unknowns of a line, and L couples a line to those that the sweep solves before it.
/// M does not depend on the number of ranks. All methods are collective.
class LineSplitting : public Splitting {
public:
  /// Analyses the pattern. Call factor() next.
  LineSplitting(Mat aij, const GridPoints &grid, int axis, SweepOrder order, PetscReal omega);

  /// Throws NumericalFailure if a line is singular, or the matrix is not finite.
  void factor(Mat aij);

  void apply(Vec r, Vec z, Op op) override;

  std::string description() const;

private:
  /// Independent lines that are solved together.
  struct Batch {
    int phase;
    int first; ///< in `slots_`, and among the rows of `earlier_`
    kernels::BandedLines factors;

    int size() const { return factors.length() * factors.lanes(); }
  };

  void addBatch(const ScheduledLine *lines, int count);
  void fill(Batch &batch, const LocalRows &rows);
  int spareSlot() const { return static_cast<int>(work_.size()) - 1; }
  void sweep();
  void sweepTransposed();

  MPI_Comm comm_;
  SweepOrder order_;
  PetscReal omega_;
  LineLayout layout_;
  LineRows rows_;
  LineSchedule schedule_;
  Halo halo_;
  std::vector<Batch> batches_;
  kernels::Buffer<int> slots_;        ///< the local slot behind each entry of each batch, or the spare one
  SparseRows earlier_;                ///< L, with columns that index `work_`
  kernels::Buffer<PetscScalar> work_; ///< the local slots, the ghosts and a spare: r at first, and z once solved
  kernels::Buffer<PetscScalar> interleaved_;
  PetscLogDouble flops_ = 0;
};

} // namespace splitkit
