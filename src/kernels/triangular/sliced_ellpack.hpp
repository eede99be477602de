// One sweep with triangular factors, on plain arrays, once per instruction set.
#pragma once

#include "kernels/slices.hpp"

#include "kernels/planes.hpp"

namespace splitkit::kernels {

/// How a gathered column of sixteen rows finds its entries of the vector.
struct ColumnHead {
  enum Kind : std::uint32_t {
    near,        ///< at 16-bit distances from `first`
    consecutive, ///< from `first` on
    far          ///< at the positions in `index`, from 16·first on
  };
  std::uint32_t kind : 2, first : 30;
};

/// The end of a row that is far longer than the others in its slice. It lies across all lanes of its own columns, which
/// follow those that the rows share, so that it does not pad them.
struct Fold {
  std::int32_t lane;       ///< of the row
  std::int32_t first, end; ///< columns, counted from the start of the slice
};

struct Folds {
  const Fold *first = nullptr, *last = nullptr;

  [[gnu::always_inline]] const Fold *begin() const { return first; }
  [[gnu::always_inline]] const Fold *end() const { return last; }
};

/// A matrix in slices of `height` rows, 16 or 1. Slice s has the columns from start[s] to start[s + 1].
template <class Coefficient>
struct SlicedEllpack {
  int slices = 0, height = 1;
  bool gathered = true; ///< if not, each column lies on a diagonal, by increasing offset
  const std::int64_t *start = nullptr;
  const std::int32_t *index = nullptr; ///< of each column: its offset, or at a height of 1 its position
  const ColumnHead *head = nullptr;
  const std::uint16_t *distance = nullptr; ///< sixteen for each column
  const Coefficient *value = nullptr;
  const std::int64_t *valueShift = nullptr; ///< of each slice, in columns: not zero if it repeats an earlier one
  const std::int32_t *rowOf = nullptr;      ///< of each column, if single rows vary in length. Before and after is −1
  const std::int32_t *foldStart = nullptr;  ///< of each slice, or null if none has a fold
  const Fold *folds = nullptr;

  [[gnu::always_inline]] Folds foldsOf(std::ptrdiff_t slice) const {
    return foldStart ? Folds{folds + foldStart[slice], folds + foldStart[slice + 1]} : Folds{};
  }

  /// Of the columns that hold one entry of each row.
  [[gnu::always_inline]] std::int64_t sharedEnd(std::ptrdiff_t slice) const {
    const Folds own = foldsOf(slice);
    return own.first == own.last ? start[slice + 1] : start[slice] + own.first->first;
  }

  /// Calls `visit(column, lane)` for each slot of a fold.
  template <class Visit>
  [[gnu::always_inline]] void forEachSlot(std::ptrdiff_t slice, const Fold &fold, Visit visit) const {
    for (std::int64_t column = start[slice] + fold.first; column < start[slice] + fold.end; ++column)
      for (int lane = 0; lane < sliceRows; ++lane) visit(column, lane);
  }

  /// The position that a row multiplies in one of its columns.
  [[gnu::always_inline]] std::ptrdiff_t partner(std::int64_t column, std::ptrdiff_t row) const {
    if (height == 1) return index[column];
    if (!gathered) return row + index[column];
    const std::ptrdiff_t first = head[column].first, lane = row & (sliceRows - 1);
    return head[column].kind == ColumnHead::far ? index[first * sliceRows + lane]
                                                : first + distance[column * sliceRows + lane];
  }
};

/// iterate += (LDU)⁻¹(rhs − omega·matrix·iterate), or iterate = (LDU)⁻¹rhs in a first sweep.
/// `lower` holds I − L, and `upper` D⁻¹ + I − U. Unless they are gathered, the rows of a slice form a chain: the
/// diagonals next to the main one are always stored, and no other is closer to it than a slice is high.
template <class Coefficient, class Value>
struct Sweep {
  SlicedEllpack<Coefficient> lower, upper, matrix;
  bool first = true;
  Value omega = 1;
  std::ptrdiff_t planeStride = 0; ///< each plane has a slice of zeros before and after it
  const Value *rhs = nullptr;
  Value *iterate = nullptr, *work = nullptr;
  int columns = 1; ///< or `panelColumns`
};

namespace avx2 {
template <class Coefficient, class Value>
void sweepSlices(const Sweep<Coefficient, Value> &sweep);
template <class Coefficient, class Value>
void multiplySlices(const SlicedEllpack<Coefficient> &matrix, const Product<Value> &product);
} // namespace avx2

namespace avx512 {
template <class Coefficient, class Value>
void sweepSlices(const Sweep<Coefficient, Value> &sweep);
template <class Coefficient, class Value>
void multiplySlices(const SlicedEllpack<Coefficient> &matrix, const Product<Value> &product);
} // namespace avx512

} // namespace splitkit::kernels
