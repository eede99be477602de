// Forming a sparse product row by row, as Gustavson does.
#pragma once

#include "kernels/short_sort.hpp"
#include "matrix/storage/aij_builder.hpp"
#include "matrix/storage/entries.hpp"
#include "matrix/storage/halo.hpp"

#include <cstdint>
#include <cstring>

namespace splitkit {

/// A row that is summed in a dense array, with the list of the columns that it has met. The others hold minus zero,
/// which no sum gives. That spares an array of marks, and with it half the cache misses.
class SparseAccumulator {
public:
  /// Works from registers, and without a branch.
  template <bool lists>
  class Adder {
  public:
    explicit Adder(SparseAccumulator &target)
        : target_(target), sum_(target.sum_.data()), next_(target.met_.data() + target.count_) {}
    ~Adder() { target_.count_ = static_cast<int>(next_ - target_.met_.data()); }
    Adder(const Adder &) = delete;
    Adder &operator=(const Adder &) = delete;

    void operator()(std::ptrdiff_t column, PetscScalar term) {
      if constexpr (lists) {
        std::uint64_t bits = 0;
        std::memcpy(&bits, reinterpret_cast<const PetscReal *>(sum_ + column), sizeof bits);
        *next_ = static_cast<int>(column);
        next_ += bits == std::uint64_t{1} << 63 ? 1 : 0;
        term += 0.0;
      }
      sum_[column] += term;
    }

  private:
    SparseAccumulator &target_;
    PetscScalar *const sum_;
    int *next_;
  };

  static constexpr int lookAhead = kernels::rankPadding;

  void resize(std::size_t columns) {
    sum_.resize(columns, -0.0);
    met_.resize(columns + lookAhead, 0);
  }

  /// For a few terms: many are added faster by one Adder.
  template <bool lists>
  void add(std::ptrdiff_t column, PetscScalar term) {
    Adder<lists>{*this}(column, term);
  }

  void startRow() { count_ = 0; }
  void neverList(int column) { sum_[column] = 0; }
  PetscScalar take(PetscInt column) { return std::exchange(sum_[column], -0.0); }

  int *begin() { return met_.data(); }
  int *end() { return met_.data() + count_; }

private:
  kernels::Buffer<PetscScalar> sum_;
  kernels::Buffer<int> met_;
  int count_ = 0;
};

/// A square AIJ matrix whose rows are summed in an accumulator, one after another. Its diagonal is stored.
class AccumulatedMatrix {
public:
  /// The halo numbers the columns, and must outlive this. What is added to the `spare` columns after those is ignored.
  AccumulatedMatrix(const Halo &columns, int spare, std::size_t expectedEntries);

  /// The local numbers of some global columns, for terms that come from other ranks. Those that the halo lacks follow
  /// the spare ones. Call this once, before the first row.
  kernels::Buffer<int> numberColumns(const std::vector<PetscInt> &global);

  /// Takes the next row from the columns that `sum` has listed.
  void appendRow();

  /// The same for a row that has the columns of the one `shift` rows earlier, moved along by as many, and no ghost.
  /// They need not be listed.
  void appendShiftedRow(int shift);

  /// On this rank, until finish().
  std::size_t entries() const { return builder_.own.filled + builder_.foreign.filled; }

  /// Follows the last row. A communicator of its own need only have the ranks with rows. Collective.
  void finish(int blockSize, std::optional<MPI_Comm> comm = {}) {
    matrix_ = builder_.finish(comm.value_or(columns_.comm()), blockSize);
  }

  /// Takes new values on the same pattern. `sumRow(row)` adds the terms of a row to `sum`, and need not list them.
  template <class SumRow>
  void refill(SumRow sumRow) {
    const LocalRows pattern(matrix_);
    const WritableRows values(matrix_);
    for (int row = 0; row < pattern.own.rows; ++row) {
      sumRow(row);
      for (PetscInt k = pattern.own.start[row], end = pattern.own.start[row + 1]; k < end; ++k)
        values.own[k] = sum.take(pattern.own.column[k]);
      if (foreignColumns_.empty()) continue;
      for (PetscInt k = pattern.foreign.start[row]; k < pattern.foreign.start[row + 1]; ++k)
        values.foreign[k] = sum.take(foreignColumns_[k]);
    }
  }

  Mat matrix() const { return matrix_; }

  SparseAccumulator sum;

private:
  const Halo &columns_;
  std::vector<PetscInt> ghosts_;    ///< the global index of each column beyond the owned
  std::vector<int> foreignColumns_; ///< the local column of each entry of the foreign block
  AijBuilder builder_;
  Owned<Mat> matrix_;
};

} // namespace splitkit
