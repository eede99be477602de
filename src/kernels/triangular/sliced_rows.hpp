// The storage behind SlicedEllpack: laid out once for a pattern, and refilled row by row.
#pragma once

#include "kernels/isa.hpp"
#include "kernels/plain_planes.hpp"
#include "kernels/triangular/schedule.hpp"
#include "kernels/triangular/sliced_ellpack.hpp"

#include <algorithm>
#include <functional>
#include <optional>

namespace splitkit::kernels {

/// The coefficients for a SliceLayout. Every slice keeps its own, so that they can be refilled, but the SIMD loops read
/// those of an equal earlier slice, which are likely to be in the cache.
template <class Coefficient>
struct SliceValues {
  Buffer<Coefficient> values;
  Buffer<std::int64_t> shift;
};

/// Where the entries of one triangle, or of both, are stored.
class SliceLayout {
public:
  /// Gives up, and returns false, if padding would outweigh the entries.
  bool layOnDiagonals(const RowShapes &shapes, Triangle part);

  /// Writes the positions that the row at a position multiplies, each `stride` after the last.
  using RowPartners = std::function<void(int position, std::int32_t *partners, int stride)>;

  /// For rows of these lengths, by position.
  void layGathered(Buffer<std::int32_t> lengths, int height, const RowPartners &partnersOf);
  static bool slicesPay(const Buffer<std::int32_t> &lengths);

  /// For this part of a transpose, whose opposite part is `source`. If that is gathered, this has `size` positions, in
  /// slices of the given height or else of the best.
  void layTransposed(const SliceLayout &source, Triangle part, int size, std::optional<int> height);

  bool isGathered() const { return gathered_; }
  int height() const { return height_; }
  std::size_t slots() const { return start_.empty() ? 0 : static_cast<std::size_t>(start_.back()) * height_; }

  /// Of the indices and the coefficients that a product reads, and as many as its folds take the time of.
  double bytes(std::size_t coefficientBytes) const;

  /// For a gathered layout: writes the positions that a row multiplies, and returns their number.
  int partnersOf(int position, std::int32_t *partners) const {
    const SlicedEllpack<float> pattern = view(SliceValues<float>{});
    forEachSlotOfRow(position, [&](int k, std::int64_t column, int lane) {
      partners[k] = static_cast<std::int32_t>(pattern.partner(column, lane));
    });
    return length_[position];
  }

  /// The array for put(), with zeros as its padding. That of a transpose comes from one more column of them.
  template <class Coefficient>
  Coefficient *allocate(SliceValues<Coefficient> &stored) const {
    if (stored.values.empty()) stored.values.assign((slots() + height_) * scalarParts, 0);
    return stored.values.data();
  }

  /// Follows the last put().
  template <class Coefficient>
  void findRepeats(SliceValues<Coefficient> &stored) const {
    if (height_ > 1)
      stored.shift = shiftsToRepeats(stored.values.data(), sizeof(Coefficient) * sliceRows * scalarParts);
  }

  /// For a transpose, which is searched only if its source had some.
  template <class Coefficient>
  void findRepeats(SliceValues<Coefficient> &stored, const SliceValues<Coefficient> &given) const {
    if (std::any_of(given.shift.begin(), given.shift.end(), [](std::int64_t shift) { return shift != 0; }))
      findRepeats(stored);
    else if (height_ > 1)
      stored.shift.assign(start_.size() - 1, 0);
  }

  template <class Coefficient>
  SlicedEllpack<Coefficient> view(const SliceValues<Coefficient> &stored) const {
    if (start_.empty()) return {};
    return {static_cast<int>(start_.size()) - 1,
            height_,
            gathered_,
            start_.data(),
            index_.data(),
            head_.data(),
            distance_.data(),
            stored.values.data(),
            stored.shift.data(),
            rowOf_.empty() ? nullptr : rowOf_.data() + 1,
            folds_.empty() ? nullptr : foldStart_.data(),
            folds_.data()};
  }

  /// Stores `entry(k)` for each offset k of the row at that position. A gathered layout does not read them.
  template <class Coefficient, class Entry>
  void put(Coefficient *values, int position, Offsets offsets, Entry entry) const {
    const int height = height_;
    const auto store = [&](int k, std::int64_t column, int lane) {
      writeNumber(values + column * height * scalarParts + lane, height, PetscScalar(entry(k)));
    };
    if (gathered_) return forEachSlotOfRow(position, store);
    const int slice = position / sliceRows, lane = position % sliceRows;
    const std::int64_t first = start_[slice];
    if (start_[slice + 1] - first == offsets.size) {
      for (int k = 0; k < offsets.size; ++k) store(k, first + k, lane);
      return;
    }
    const std::int32_t *diagonal = index_.data() + first;
    for (int k = 0, column = 0; k < offsets.size; ++k, ++column) {
      while (diagonal[column] != offsets.data[k]) ++column;
      store(k, first + column, lane);
    }
  }

  /// Stores a whole slice of a layout on diagonals. `diagonal(offset)` gives a factor and sixteen entries.
  template <class Coefficient, class Diagonal>
  void putDiagonals(Coefficient *values, int slice, Diagonal diagonal) const {
    for (std::int64_t column = start_[slice]; column < start_[slice + 1]; ++column) {
      const auto [factor, entries] = diagonal(index_[column]);
      Coefficient *__restrict const to = values + column * sliceRows * scalarParts;
      for (int lane = 0; lane < sliceRows; ++lane) {
        to[lane] = static_cast<Coefficient>(factor * PetscRealPart(entries[lane]));
        if constexpr (scalarParts == 2)
          to[sliceRows + lane] = static_cast<Coefficient>(factor * PetscImaginaryPart(entries[lane]));
      }
    }
  }

  /// These follow layTransposed(). The pivots of an upper part come from the upper part of the source.
  template <class Coefficient>
  void putTransposed(SliceValues<Coefficient> &stored, const SliceLayout &source, const SliceValues<Coefficient> &given,
                     Triangle part) const;
  template <class Coefficient>
  void putPivots(Coefficient *values, const SliceLayout &source, const Coefficient *given) const;

private:
  Folds foldsOf(std::size_t slice) const {
    return folds_.empty() ? Folds{} : Folds{folds_.data() + foldStart_[slice], folds_.data() + foldStart_[slice + 1]};
  }

  /// Calls `visit(k, column, lane)` for the k-th entry of a row of a gathered layout.
  template <class Visit>
  void forEachSlotOfRow(int position, Visit visit) const {
    const int slice = height_ == 1 ? position : position / sliceRows, lane = position - slice * height_;
    const std::int64_t first = start_[slice];
    const Folds folds = foldsOf(slice);
    const int length = length_[position];
    const int shared = folds.first == folds.last ? length : std::min(length, folds.first->first);
    for (int k = 0; k < shared; ++k) visit(k, first + k, lane);
    if (shared == length) return;
    const std::int64_t folded = first + std::ranges::find(folds, lane, &Fold::lane)->first;
    for (int k = 0; k < length - shared; ++k) visit(shared + k, folded + k / sliceRows, k % sliceRows);
  }

  void layTransposedDiagonals(const SliceLayout &source, Triangle part);
  template <class Coefficient>
  void putTransposedDiagonals(Coefficient *values, const SliceLayout &source, const SliceValues<Coefficient> &given,
                              Triangle part) const;
  template <class Coefficient>
  void gatherOrigins(Coefficient *values, const Coefficient *given, int givenHeight) const;
  template <class Visit>
  void forEachSlice(int skipped, std::uint32_t spare, const Visit &visit) const;
  void findOrigins(const SliceLayout &source, PivotColumns pivots);
  void findPartners(const SliceLayout &source, PivotColumns pivots);

  void makeRoom(Buffer<std::int32_t> lengths, int height);
  void laySlices();
  void numberRowsIfUneven();
  void compressColumns(std::int64_t begin, std::int64_t end, std::int32_t *partners, Isa isa);
  void compressColumn(std::int64_t column, std::int32_t *partners);
  Buffer<std::int64_t> shiftsToRepeats(const void *values, std::size_t columnBytes) const;

  int height_ = 1;
  bool gathered_ = true;
  Buffer<std::int64_t> start_;
  Buffer<std::int32_t> index_, length_, rowOf_, foldStart_;
  Buffer<Fold> folds_;
  Buffer<ColumnHead> head_;
  Buffer<std::uint16_t> distance_;
  Buffer<std::uint32_t> origin_; ///< in a gathered transpose: the slot of the source for each slot
};

} // namespace splitkit::kernels
