// The entries of the scaled matrix, sorted by the step of the elimination that first needs them.
#pragma once

#include "kernels/arithmetic.hpp"
#include "kernels/frontal/analysis.hpp"

namespace splitkit::kernels::frontal {

/// Each step has its row from the diagonal on and, unless the matrix is symmetric, its column below the diagonal.
template <class Real, class Scalar>
class Arrowheads {
public:
  struct Entry {
    int step; ///< the later one of its row and its column
    Real value[partsOf<Scalar>];
  };

  struct Range {
    Entry *first, *last;
    const Entry *begin() const { return first; }
    const Entry *end() const { return last; }
  };

  Arrowheads(const CsrOf<Scalar> &a, const Analysis &analysis)
      : start_(a.rows + 1), rowEnd_(a.rows), columnEnd_(a.rows) {
    const AssemblyTree &tree = analysis.tree();
    const Equilibration &scaling = analysis.scaling();
    const bool hasColumns = !scaling.isSymmetric;
    std::size_t room = 0;
    for (const int count : tree.laterNeighbours) room += (hasColumns ? 2 : 1) * count + 1;
    entries_.resize(room);
    start_[0] = entries_.data();
    for (int step = 0; step < a.rows; ++step) {
      start_[step + 1] = start_[step] + (hasColumns ? 2 : 1) * tree.laterNeighbours[step] + 1;
      columnEnd_[step] = start_[step + 1];
    }
    const int *const stepOf = tree.stepOf.data();
    const double *const columnScale = scaling.column.data();
    Buffer<Entry> leftPart(hasColumns ? a.rows + 1 : 0);
    for (int i = 0; i < a.rows; ++i) {
      a.prefetchBeyond(i);
      const int own = stepOf[analysis.placeOfRow().empty() ? i : analysis.placeOfRow()[i]];
      const double rowScale = scaling.row[i];
      Entry *right = start_[own], *left = leftPart.data();
      // The side of the diagonal is a toss of a coin, so each entry is written to both, with no branch.
      for (PetscInt k = a.start[i], end = a.start[i + 1]; k < end; ++k) {
        const Scalar value = a.value[k] * rowScale * columnScale[a.column[k]];
        Entry entry{stepOf[a.column[k]], {static_cast<Real>(std::real(value))}};
        if (partsOf<Scalar> == 2) entry.value[partsOf<Scalar> - 1] = static_cast<Real>(std::imag(value));
        *right = entry;
        right += entry.step >= own;
        if (!hasColumns) continue;
        *left = entry;
        left += entry.step < own;
      }
      rowEnd_[own] = right;
      for (Entry *entry = leftPart.data(); entry < left; ++entry) {
        Entry &place = *--columnEnd_[entry->step] = *entry;
        place.step = own;
      }
    }
  }

  Range row(int step) const { return {start_[step], rowEnd_[step]}; }
  Range column(int step) const { return {columnEnd_[step], start_[step + 1]}; }

private:
  Buffer<Entry> entries_; ///< a row fills the room of its step from the start, and a column from the end
  Buffer<Entry *> start_, rowEnd_, columnEnd_;
};

} // namespace splitkit::kernels::frontal
