// The visits of MirroredRows, which copy the rows into one block after another.
#include "matrix/parts/mirrored_rows.hpp"

#include <algorithm>
#include <numeric>

namespace splitkit {

class MirroredRows::BlockFiller {
public:
  explicit BlockFiller(const MirroredRows &source) : source_(source), local_(source.matrix_) {}

  const CsrArrays &own() const { return local_.own; }

  void start(int first) {
    block_.first = first;
    block_.rows = filled_ = 0;
  }

  /// The stored entries of consecutive rows.
  void addRows(int first, int end) {
    const PetscInt from = own().start[first], length = own().start[end] - from;
    makeRoom(length);
    for (int i = first; i < end; ++i, ++block_.rows) {
      block_.row[block_.rows] = i;
      block_.start[block_.rows] = filled_ + static_cast<int>(own().start[i] - from);
      block_.diagonal[block_.rows] = block_.start[block_.rows] + source_.diagonalAt_[i];
    }
    const PetscScalar *const values = own().value;
    std::copy_n(own().column + from, length, block_.column.data() + filled_);
    std::copy_n(values + from, length, block_.entry.data() + filled_);
    const PetscInt *const mirrorOf = source_.mirrorOf_.data() + from;
    PetscScalar *const toMirror = block_.mirror.data() + filled_;
    for (PetscInt k = 0; k < length; ++k) toMirror[k] = PetscConj(valueAt(values, mirrorOf[k]));
    filled_ += static_cast<int>(length);
  }

  /// A further position of the last row.
  void addOther(const Other &other) {
    makeRoom(1);
    const PetscScalar *mirrors = other.column < source_.rows_ ? own().value : source_.received_.data();
    block_.column[filled_] = other.column;
    block_.entry[filled_] = valueAt(local_.foreign.value, other.entry);
    block_.mirror[filled_++] = PetscConj(valueAt(mirrors, other.mirror));
  }

  RowBlock &finish() {
    std::fill(block_.start.begin() + block_.rows, block_.start.end(), filled_);
    return block_;
  }

  /// Mirrors lie in several streams, or anywhere, and the hardware does not foresee them.
  void prefetchMirrors(int first, int end) const {
    // On a grid, neighbouring rows share cache lines. A prime step meets every stream.
    for (PetscInt k = own().start[first], last = own().start[end]; k < last; k += 11)
      __builtin_prefetch(own().value + std::max<PetscInt>(source_.mirrorOf_[k], 0));
  }

private:
  static PetscScalar valueAt(const PetscScalar *values, PetscInt k) { return k == absent ? PetscScalar(0) : values[k]; }

  void makeRoom(std::size_t more) {
    if (block_.column.size() >= filled_ + more) return;
    block_.column.resize(filled_ + more);
    block_.entry.resize(filled_ + more);
    block_.mirror.resize(filled_ + more);
  }

  const MirroredRows &source_;
  const LocalRows local_;
  RowBlock block_;
  int filled_ = 0;
};

void MirroredRows::forEachBlock(const std::function<void(RowBlock &)> &visit) const {
  using kernels::sliceRows;
  BlockFiller filler(*this);
  auto other = others_.begin();
  for (int first = 0; first < rows_; first += sliceRows) {
    const int last = std::min(first + sliceRows, rows_);
    filler.prefetchMirrors(last, std::min(last + sliceRows, rows_));
    filler.start(first);
    for (int i = first; i < last;) {
      // Rows up to the next with other positions are copied as one run.
      const int runEnd = other == others_.end() ? last : std::min(other->row + 1, last);
      filler.addRows(std::exchange(i, runEnd), runEnd);
      for (; other != others_.end() && other->row < i; ++other) filler.addOther(*other);
    }
    visit(filler.finish());
  }
}

void MirroredRows::forEachKernelBlock(const std::function<void(RowBlock &)> &visit) const {
  using kernels::sliceRows;
  const kernels::Renumbering &order = kernelOrder();
  if (order.empty()) return forEachBlock(visit);
  std::vector<std::size_t> otherStart(others_.empty() ? 0 : rows_ + 1, 0);
  for (const Other &other : others_) ++otherStart[other.row + 1];
  std::partial_sum(otherStart.begin(), otherStart.end(), otherStart.begin());

  BlockFiller filler(*this);
  for (int first = 0; first < rows_; first += sliceRows) {
    filler.start(first);
    for (int position = first; position < std::min(first + sliceRows, rows_); ++position) {
      order.prefetchAhead(filler.own().csr(), position);
      if (position + sliceRows < rows_)
        __builtin_prefetch(mirrorOf_.data() + filler.own().start[order.rowAt[position + sliceRows]]);
      const int i = order.rowAt[position];
      filler.addRows(i, i + 1);
      if (otherStart.empty()) continue;
      for (std::size_t k = otherStart[i]; k < otherStart[i + 1]; ++k) filler.addOther(others_[k]);
    }
    visit(filler.finish());
  }
}

} // namespace splitkit
