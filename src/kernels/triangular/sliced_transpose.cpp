// The transpose of sliced rows, made from their storage alone.
#include "kernels/triangular/sliced_rows.hpp"

#include <algorithm>
#include <cstring>
#include <limits>
#include <numeric>
#include <stdexcept>

namespace splitkit::kernels {

namespace {

/// Rounds down, also below zero.
std::ptrdiff_t sliceHolding(std::ptrdiff_t position) { return (position - (position & (sliceRows - 1))) / sliceRows; }

// Both of these load a batch before they store any of it. A processor that lets no load pass a store to an unknown
// address would otherwise wait at every entry.

/// Calls `store(i, index[i])` for each i up to `count`.
template <class Store>
void scatter(const std::uint32_t *index, std::size_t count, const Store &store) {
  constexpr std::size_t batchSize = 8;
  std::size_t first = 0;
  for (; first + batchSize <= count; first += batchSize) {
    std::size_t batch[batchSize];
#pragma GCC unroll 8
    for (std::size_t i = 0; i < batchSize; ++i) batch[i] = index[first + i];
#pragma GCC unroll 8
    for (std::size_t i = 0; i < batchSize; ++i) store(first + i, batch[i]);
  }
  for (; first < count; ++first) store(first, index[first]);
}

/// to[lane] = load(lane) for a column of a slice.
template <class T, class Load>
void gatherColumn(T *to, const Load &load) {
  using Quarter = typename ShortVector<T, 4>::Type;
  Quarter column[4];
#pragma GCC unroll 4
  for (int k = 0; k < 4; ++k) column[k] = Quarter{load(4 * k), load(4 * k + 1), load(4 * k + 2), load(4 * k + 3)};
  std::memcpy(to, column, sizeof column);
}

void requireCountableSlots(std::size_t slots) {
  if (slots > std::numeric_limits<std::uint32_t>::max() - 2 * sliceRows)
    throw std::length_error("The local part of the matrix is too large for SplitKit's kernels: use more ranks");
}

} // namespace

/// Calls `visit(partners, count, lastSlot)` for the slots of each slice of a gathered layout, backwards, so that the
/// rows of a regular transpose come out sorted. Padding, and the first `skipped` entries of a row, have partners from
/// `spare` on, one for each lane. The visitor may overwrite them.
template <class Visit>
void SliceLayout::forEachSlice(int skipped, std::uint32_t spare, const Visit &visit) const {
  Buffer<std::uint32_t> partners;
  for (std::size_t slice = 0; slice + 1 < start_.size(); ++slice) {
    const std::int64_t begin = start_[slice], end = start_[slice + 1];
    if (end - begin <= skipped) continue;
    const std::size_t count = (end - begin - skipped) * height_;
    if (partners.size() < count) partners.resize(count);
    std::uint32_t *__restrict to = partners.data();
    const Folds folds = foldsOf(slice);
    const Fold *fold = folds.last;
    for (std::int64_t column = end - 1; column >= begin + skipped; --column, to += height_) {
      if (height_ == 1) {
        *to = index_[column];
        continue;
      }
      const std::int32_t *const length = &length_[slice * sliceRows], k = static_cast<std::int32_t>(column - begin);
      const auto expand = [&](std::uint32_t base, const auto *index) {
        if (fold != folds.first) {
          const std::int32_t left = length[fold[-1].lane] - folds.first->first - (k - fold[-1].first) * sliceRows;
          for (int lane = 0; lane < sliceRows; ++lane) to[lane] = lane < left ? base + index[lane] : spare + lane;
          fold -= k == fold[-1].first ? 1 : 0;
          return;
        }
#pragma GCC unroll 1
        for (int lane = 0; lane < sliceRows; ++lane) {
          const std::uint32_t partner = base + index[lane];
          to[lane] = k < length[lane] ? partner : spare + lane;
        }
      };
      const std::size_t first = head_[column].first;
      head_[column].kind == ColumnHead::far ? expand(0, &index_[first * sliceRows])
                                            : expand(first, &distance_[column * sliceRows]);
    }
    visit(partners.data(), count, end * height_ - 1);
  }
}

void SliceLayout::layTransposed(const SliceLayout &source, Triangle part, int size, std::optional<int> height) {
  if (!source.gathered_) return layTransposedDiagonals(source, part);
  const PivotColumns pivots(part);
  requireCountableSlots(source.slots());
  Buffer<std::int32_t> lengths(size + sliceRows, pivots.reserved);
  runOnNarrow(bestIsa(), [&] {
    source.forEachSlice(pivots.skipped, size,
                        [counts = lengths.data()](std::uint32_t *partners, std::size_t count, auto) {
                          scatter(partners, count, [=](std::size_t, std::size_t partner) { ++counts[partner]; });
                        });
  });
  lengths.resize(size);
  if (!height) height = slicesPay(lengths) ? sliceRows : 1;
  makeRoom(std::move(lengths), *height);
  findOrigins(source, pivots);
  findPartners(source, pivots);
}

/// Padding comes from the zeros after the last slot of the source, and that of the source goes to a spare slot. A row
/// with a fold is first collected after that.
void SliceLayout::findOrigins(const SliceLayout &source, PivotColumns pivots) {
  struct Cursor {
    std::uint32_t slot, step;
  };
  const std::size_t size = length_.size();
  const auto spareSlot = static_cast<std::uint32_t>(slots()), height = static_cast<std::uint32_t>(height_);
  const auto forEachFoldedRow = [&](const auto &visit) {
    for (std::size_t slice = 0; slice + 1 < foldStart_.size(); ++slice)
      for (const Fold &fold : foldsOf(slice)) visit(static_cast<int>(slice * sliceRows + fold.lane));
  };
  Buffer<Cursor> cursors(size + sliceRows, {spareSlot, 0});
  for (std::size_t slice = 0, position = 0; position < size; ++slice)
    for (int lane = 0; lane < height_; ++lane)
      cursors[position++] = {static_cast<std::uint32_t>((start_[slice] + pivots.reserved) * height_ + lane), height};
  std::size_t room = spareSlot + std::size_t{1};
  forEachFoldedRow([&](int position) {
    cursors[position] = {static_cast<std::uint32_t>(room + pivots.reserved), 1};
    room += length_[position];
  });
  requireCountableSlots(room);
  origin_.assign(room, source.slots());

  const auto place = [origin = origin_.data(), next = cursors.data(),
                      lanes = source.height_ - 1](std::uint32_t *targets, std::size_t count, std::size_t lastSlot) {
    scatter(targets, count, [=](std::size_t i, std::size_t partner) {
      const Cursor cursor = next[partner];
      next[partner].slot = cursor.slot + cursor.step;
      targets[i] = cursor.slot;
      __builtin_prefetch(origin + cursor.slot, 1);
    });
    scatter(targets, count, [=](std::size_t i, std::size_t target) { origin[target] = (lastSlot - i) ^ lanes; });
  };
  runOnNarrow(bestIsa(), [&] { source.forEachSlice(pivots.skipped, size, place); });
  forEachFoldedRow([&](int position) {
    const std::uint32_t *const collected = &origin_[cursors[position].slot - length_[position]];
    forEachSlotOfRow(position,
                     [&](int k, std::int64_t column, int lane) { origin_[column * sliceRows + lane] = collected[k]; });
  });
}

/// An entry multiplies the position of the row that it comes from.
void SliceLayout::findPartners(const SliceLayout &source, PivotColumns pivots) {
  struct RowsOfColumn {
    std::int32_t first, laneMask;
  };
  Buffer<RowsOfColumn> rowsOfColumns(source.start_.back() + 1, {-1, 0});
  for (std::int32_t slice = 0; slice + 1 < std::ssize(source.start_); ++slice) {
    RowsOfColumn *const columns = &rowsOfColumns[source.start_[slice]];
    std::fill(columns, &rowsOfColumns[source.start_[slice + 1]],
              RowsOfColumn{slice * source.height_, source.height_ - 1});
    for (const Fold &fold : source.foldsOf(slice))
      std::fill(columns + fold.first, columns + fold.end, RowsOfColumn{slice * sliceRows + fold.lane, 0});
  }
  const std::uint32_t laneBits = __builtin_popcount(source.height_ - 1), *const origin = origin_.data();
  const auto partnerAt = [=, rowsOf = rowsOfColumns.data()](std::int64_t slot) {
    const RowsOfColumn rows = rowsOf[origin[slot] >> laneBits];
    return rows.first + static_cast<std::int32_t>(origin[slot] & rows.laneMask);
  };
  if (height_ == 1) {
    index_.resize(slots());
    for (std::size_t slot = 0; slot < index_.size(); ++slot) index_[slot] = partnerAt(slot);
    for (std::size_t row = 0; row < length_.size() && pivots.reserved > 0; ++row) index_[start_[row]] = row;
    return;
  }
  Buffer<std::int32_t> partners;
  const Isa isa = bestIsa();
  for (std::size_t slice = 0; slice + 1 < start_.size(); ++slice) {
    const std::int64_t begin = start_[slice], end = start_[slice + 1];
    partners.resize((end - begin) * sliceRows);
    runOnNarrow(isa, [=, to = partners.data()] {
      for (std::int64_t k = begin; k < end; ++k)
        gatherColumn(to + (k - begin) * sliceRows, [=](int lane) { return partnerAt(k * sliceRows + lane); });
    });
    std::iota(partners.begin(), partners.begin() + pivots.reserved * sliceRows, slice * sliceRows);
    compressColumns(begin, end, partners.data(), isa);
  }
}

/// The sixteen entries of a column fall into one or two slices of the transpose.
void SliceLayout::layTransposedDiagonals(const SliceLayout &source, Triangle part) {
  const PivotColumns pivots(part);
  const auto slices = static_cast<std::ptrdiff_t>(source.start_.size()) - 1;
  const auto forEachPiece = [&](const auto &visit) {
    for (std::ptrdiff_t slice = 0; slice < slices; ++slice)
      for (std::int64_t k = source.start_[slice + 1] - 1; k >= source.start_[slice] + pivots.skipped; --k) {
        const std::int32_t offset = source.index_[k];
        const std::ptrdiff_t target = slice + sliceHolding(offset);
        if (target >= 0) visit(target, -offset);
        if (offset % sliceRows != 0 && target + 1 < slices) visit(target + 1, -offset);
      }
  };
  height_ = sliceRows;
  gathered_ = false;
  start_.assign(slices + 1, pivots.reserved);
  start_[0] = 0;
  forEachPiece([&](std::ptrdiff_t slice, std::int32_t) { ++start_[slice + 1]; });
  std::partial_sum(start_.begin(), start_.end(), start_.begin());

  // The offsets of a slice arrive almost in order, most of them twice. That of the pivots is zero.
  index_.assign(start_.back(), 0);
  Buffer<std::int32_t> counts(slices, pivots.reserved);
  forEachPiece([&](std::ptrdiff_t slice, std::int32_t offset) {
    std::int32_t *const first = &index_[start_[slice]], *const end = first + counts[slice], *place = end;
    while (place != first && place[-1] > offset) --place;
    if (place != first && place[-1] == offset) return;
    for (; place != end; ++place) std::swap(*place, offset);
    *end = offset;
    ++counts[slice];
  });
  std::int64_t kept = 0;
  for (std::ptrdiff_t slice = 0; slice < slices; ++slice)
    for (std::int64_t k = std::exchange(start_[slice], kept), end = k + counts[slice]; k < end; ++k)
      index_[kept++] = index_[k];
  start_.back() = kept;
  index_.resize(kept);
}

template <class Coefficient>
void SliceLayout::putTransposed(SliceValues<Coefficient> &stored, const SliceLayout &source,
                                const SliceValues<Coefficient> &given, Triangle part) const {
  stored.values.resize(slots() * scalarParts);
  if (gathered_)
    gatherOrigins(stored.values.data(), given.values.data(), source.height_);
  else
    putTransposedDiagonals(stored.values.data(), source, given, part);
}

template <class Coefficient>
void SliceLayout::gatherOrigins(Coefficient *values, const Coefficient *given, int givenHeight) const {
  const auto entryAt = [=, origin = origin_.data()](std::size_t slot) {
    return given + origin[slot] + (scalarParts - 1) * std::size_t{origin[slot] & -givenHeight};
  };
  const std::size_t count = slots();
  if (height_ == 1) {
    for (std::size_t slot = 0; slot < count; ++slot)
      for (int p = 0; p < scalarParts; ++p) values[slot * scalarParts + p] = entryAt(slot)[p * givenHeight];
    return;
  }
  for (std::size_t slot = 0; slot < count; slot += sliceRows) {
    constexpr std::size_t ahead = 4 * sliceRows;
    if (slot + ahead < count)
      for (int lane = 0; lane < sliceRows; ++lane) __builtin_prefetch(entryAt(slot + ahead + lane));
    for (int p = 0; p < scalarParts; ++p)
      gatherColumn(values + slot * scalarParts + p * sliceRows,
                   [=](int lane) { return entryAt(slot + lane)[p * givenHeight]; });
  }
}

template <class Coefficient>
void SliceLayout::putTransposedDiagonals(Coefficient *values, const SliceLayout &source,
                                         const SliceValues<Coefficient> &given, Triangle part) const {
  constexpr int columnValues = scalarParts * sliceRows;
  static constexpr Coefficient zeros[columnValues] = {};
  const auto slices = static_cast<std::ptrdiff_t>(start_.size()) - 1;
  // In a regular pattern, a column is as far from the end of its slice as its mirror image is from the start.
  const auto columnOf = [&](std::ptrdiff_t slice, std::int32_t offset, std::ptrdiff_t fromEnd) -> const Coefficient * {
    if (slice < 0 || slice >= slices) return zeros;
    const std::int32_t *const index = source.index_.data(), *const end = index + source.start_[slice + 1];
    const std::int32_t *found = index + source.start_[slice];
    found = end - found > fromEnd && end[-1 - fromEnd] == offset ? end - 1 - fromEnd : std::find(found, end, offset);
    return found == end ? zeros : given.values.data() + (found - index + given.shift[slice]) * columnValues;
  };
  for (std::ptrdiff_t slice = 0; slice < slices; ++slice) {
    const std::int64_t begin = start_[slice] + PivotColumns(part).reserved;
    for (std::int64_t k = begin; k < start_[slice + 1]; ++k) {
      const std::int32_t offset = index_[k], lane = offset & (sliceRows - 1);
      const std::ptrdiff_t first = slice + sliceHolding(offset);
      const Coefficient *const low = columnOf(first, -offset, k - begin);
      const Coefficient *const high = lane == 0 ? zeros : columnOf(first + 1, -offset, k - begin);
      for (int p = 0; p < columnValues; p += sliceRows) {
        Coefficient both[2 * sliceRows];
        std::copy_n(low + p, sliceRows, both);
        std::copy_n(high + p, sliceRows, both + sliceRows);
        std::copy_n(both + lane, sliceRows, values + k * columnValues + p);
      }
    }
  }
}

template <class Coefficient>
void SliceLayout::putPivots(Coefficient *values, const SliceLayout &source, const Coefficient *given) const {
  const int columnValues = scalarParts * height_;
  for (std::size_t slice = 0; slice + 1 < start_.size(); ++slice)
    std::copy_n(given + source.start_[slice] * columnValues, columnValues, values + start_[slice] * columnValues);
}

template void SliceLayout::putTransposed(SliceValues<float> &, const SliceLayout &, const SliceValues<float> &,
                                         Triangle) const;
template void SliceLayout::putTransposed(SliceValues<double> &, const SliceLayout &, const SliceValues<double> &,
                                         Triangle) const;
template void SliceLayout::putPivots(float *, const SliceLayout &, const float *) const;
template void SliceLayout::putPivots(double *, const SliceLayout &, const double *) const;

} // namespace splitkit::kernels
