// The storage behind Bands: laid out once for a pattern, and refilled row by row.
#pragma once

#include "kernels/triangular/bands.hpp"
#include "kernels/triangular/schedule.hpp"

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
  /// Each gives up, and returns false, if padding would outweigh the entries. A plain schedule has no padding.
  bool layOnDiagonals(const RowShapes &shapes, Triangle part, const Schedule &schedule);
  bool layGathered(const RowShapes &shapes, Triangle part, const Schedule &schedule, bool whateverItCosts = false);

  /// The array for put(), with zeros as its padding.
  template <class Coefficient>
  Coefficient *allocate(SliceValues<Coefficient> &stored) const {
    if (stored.values.empty()) stored.values.assign(static_cast<std::size_t>(start_.back()) * height_ * scalarParts, 0);
    return stored.values.data();
  }

  /// Follows the last put().
  template <class Coefficient>
  void findRepeats(SliceValues<Coefficient> &stored) const {
    if (height_ > 1)
      stored.shift = shiftsToRepeats(stored.values.data(), sizeof(Coefficient) * sliceRows * scalarParts);
  }

  template <class Coefficient>
  Bands<Coefficient> bands(const SliceValues<Coefficient> &stored) const {
    if (start_.empty()) return {};
    return {static_cast<int>(start_.size()) - 1,
            height_,
            gathered_,
            start_.data(),
            index_.data(),
            runStart_.data(),
            stored.values.data(),
            stored.shift.data()};
  }

  /// Stores `entry(k)` for each offset k of the row at that position.
  template <class Coefficient, class Entry>
  void put(Coefficient *values, int position, Offsets offsets, Entry entry) const {
    const int height = height_, slice = height == 1 ? position : position / sliceRows;
    const std::int64_t first = start_[slice];
    Coefficient *row = values + first * height * scalarParts + (position - slice * height);
    const auto store = [&](std::ptrdiff_t column, PetscScalar value) {
      row[column * height * scalarParts] = static_cast<Coefficient>(PetscRealPart(value));
      if constexpr (scalarParts == 2)
        row[(column * scalarParts + 1) * height] = static_cast<Coefficient>(PetscImaginaryPart(value));
    };
    if (gathered_ || start_[slice + 1] - first == offsets.size) {
      for (int k = 0; k < offsets.size; ++k) store(k, entry(k));
      return;
    }
    const std::int32_t *diagonal = index_.data() + first;
    for (int k = 0, column = 0; k < offsets.size; ++k, ++column) {
      while (diagonal[column] != offsets.data[k]) ++column;
      store(column, entry(k));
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

private:
  void markConsecutiveColumns();
  Buffer<std::int64_t> shiftsToRepeats(const void *values, std::size_t columnBytes) const;

  int height_ = 1;
  bool gathered_ = true;
  Buffer<std::int64_t> start_;
  Buffer<std::int32_t> index_, runStart_;
};

} // namespace splitkit::kernels
