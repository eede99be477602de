// The rows of PᵀAP for a paired matrix, a complex row at a time.
#pragma once

#include "matrix/storage/sparse_accumulator.hpp"
#include "solvers/multilevel/interpolation.hpp"

namespace splitkit::multilevel {

/// Only the even rows of A and P are read, and only the even columns are listed.
class PairSums {
public:
  PairSums(const LocalRows &a, const Interpolation &p, const Restriction &r) : a_(a), p_(p), r_(r) {
    fine_.resize(a.own.rows + a.foreign.columns);
    coarse_.resize(p.paddedColumns() + 1);
    for (int spare = p.padding(); spare <= p.paddedColumns(); ++spare) coarse_.neverList(spare);
  }

  /// Calls `add(column, sum)`. The two rows of a pair must come in turn.
  template <class Add>
  void form(int row, Add &&add) {
    if (row % 2 == 0) {
      combineRows(row);
      withWidth(p_.width, [&](auto width) { interpolate(width); });
    }
    // An unknown that P does not use still has its whole block on the diagonal.
    add(row & ~1, 0);
    add(row | 1, 0);
    for (const auto &[column, first, second] : formed_) {
      add(column, row % 2 == 0 ? first : -second);
      add(column + 1, row % 2 == 0 ? second : first);
    }
  }

private:
  struct Sum {
    int column;
    PetscScalar first, second;
  };

  /// Adds to an even column and the next.
  struct PairAdder {
    explicit PairAdder(SparseAccumulator &target) : toFirst(target), toSecond(target) {}
    void operator()(std::ptrdiff_t column, PetscScalar first, PetscScalar second) {
      toFirst(column, first);
      toSecond(column + 1, second);
    }

    SparseAccumulator::Adder<true> toFirst; ///< it ends last, and so leaves its count
    SparseAccumulator::Adder<false> toSecond;
  };

  __attribute__((noinline)) void combineRows(int row) {
    fine_.startRow();
    PairAdder add(fine_);
    const auto addRow = [&](const CsrArrays &part, int i, PetscReal weight, std::ptrdiff_t offset) {
      const PetscInt *const column = part.column;
      const PetscScalar *const value = part.value;
      for (PetscInt k = part.start[i], end = part.start[i + 1]; k < end; k += 2)
        add(offset + column[k], weight * value[k], weight * value[k + 1]);
    };
    const Entry *const weights = r_.entries.data();
    for (PetscInt at = r_.start[row], last = r_.start[row + 1]; at < last; ++at) {
      r_.prefetchAhead<5>(a_.own, at);
      addRow(a_.own, weights[at].column, weights[at].value, 0);
      if (a_.foreign.rows > 0) addRow(a_.foreign, weights[at].column, weights[at].value, a_.own.rows);
    }
  }

  template <class Width>
  __attribute__((noinline)) void interpolate(Width width) {
    coarse_.startRow();
    {
      PairAdder add(coarse_);
      const Entry *const entries = p_.entries.data();
      for (const int *met = fine_.begin(), *const end = fine_.end(); met != end; ++met) {
        __builtin_prefetch(entries + std::size_t{1} * met[SparseAccumulator::lookAhead] * width);
        const Entry *const row = entries + std::size_t{1} * *met * width;
        const PetscScalar first = fine_.take(*met), second = fine_.take(*met + 1);
        for (int k = 0; k < width; ++k)
          add(row[k].column, first * PetscReal{row[k].value}, second * PetscReal{row[k].value});
      }
    }
    formed_.clear();
    for (const int column : coarse_) formed_.push_back({column, coarse_.take(column), coarse_.take(column + 1)});
  }

  const LocalRows &a_;
  const Interpolation &p_;
  const Restriction &r_;
  SparseAccumulator fine_, coarse_;
  std::vector<Sum> formed_;
};

} // namespace splitkit::multilevel
