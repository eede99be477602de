// When each rank works on which rows of a triangular solve, and what it tells its neighbours in between.
#pragma once

#include "matrix/order/row_order.hpp"
#include "matrix/storage/sparse_rows.hpp"
#include "solvers/splitting.hpp"

namespace splitkit {

/// The strictly lower triangle: each row waits for its columns.
struct Dependencies : SparseRows {
  std::vector<std::pair<int, int>> ghostsWaiting; ///< (owned row, ghost column that waits for it)
};

/// The blocks are grouped in stages, and a block needs only results of earlier stages from other ranks. Colours are
/// stages. A natural order is cut along its wavefronts, so that a rank starts before the one below it has finished.
/// Only neighbours communicate.
class SweepSchedule {
public:
  SweepSchedule() = default;
  /// Collective.
  SweepSchedule(const MirroredRows &rows, const RowOrder &order, const Dependencies &dependencies);

  /// Calls `work(begin, end)` on the blocks of each stage, and keeps the ghosts of x up to date. Transposed, the stages
  /// run backwards, and what `work` has accumulated in the ghosts is added to their owners. Collective.
  using Work = std::function<void(const int *begin, const int *end)>;
  void run(PetscScalar *x, Op op, const Work &work);

private:
  struct Message {
    int rank;
    std::vector<int> columns; ///< by increasing global index, on both sides
    std::vector<PetscScalar> values;
  };
  struct Stage {
    std::size_t begin = 0, end = 0; ///< in `blocks_`
    std::vector<Message> results, ghosts;
  };
  struct Planner;

  void send(std::vector<Message> &messages, const PetscScalar *x);
  void receive(std::vector<Message> &messages, PetscScalar *x, InsertMode mode) const;

  MPI_Comm comm_ = MPI_COMM_NULL;
  PetscMPIInt tag_ = 0;
  kernels::Buffer<int> blocks_;
  std::vector<Stage> stages_;
  std::vector<MPI_Request> requests_;
};

} // namespace splitkit
