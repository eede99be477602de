// The transpose of sliced rows, made from their storage alone.
#include "kernels/triangular/sliced_rows.hpp"

#include <algorithm>
#include <numeric>

namespace splitkit::kernels {

namespace {

/// Rounds down, also below zero.
std::ptrdiff_t sliceHolding(std::ptrdiff_t position) { return (position - (position & (sliceRows - 1))) / sliceRows; }

} // namespace

/// Calls `visit(position, partner, slot)` for the entries of each row of a gathered layout after its first `skipped`.
/// Slots number the places for values, the padding included.
template <class Visit>
void SliceLayout::forEachEntry(int skipped, const Visit &visit) const {
  const std::int32_t *const index = index_.data(), *const length = length_.data();
  const std::int64_t *const start = start_.data();
  const auto size = static_cast<int>(length_.size());
  if (height_ == 1) {
    for (int position = 0; position < size; ++position)
      for (std::int64_t k = start[position] + skipped, end = start[position + 1]; k < end; ++k)
        visit(position, index[k], k);
    return;
  }
  const ColumnHead *const heads = head_.data();
  const std::uint16_t *const distance = distance_.data();
  for (int position = 0; position < size; ++position) {
    const std::int64_t first = start[position / sliceRows], lane = position % sliceRows;
    for (std::int64_t k = first + skipped, end = first + length[position]; k < end; ++k) {
      const std::int64_t slot = k * sliceRows + lane, base = heads[k].first;
      visit(position, heads[k].kind == ColumnHead::far ? index[base * sliceRows + lane] : base + distance[slot], slot);
    }
  }
}

Buffer<std::int64_t> SliceLayout::firstSlots(int skipped) const {
  Buffer<std::int64_t> slots(length_.size());
  for (std::size_t slice = 0, position = 0; position < slots.size(); ++slice)
    for (int lane = 0; lane < height_; ++lane) slots[position++] = (start_[slice] + skipped) * height_ + lane;
  return slots;
}

void SliceLayout::layTransposed(const SliceLayout &source, Triangle part, int size, std::optional<int> height) {
  if (!source.gathered_) return layTransposedDiagonals(source, part);
  const auto [skipped, reserved] = PivotColumns(part);
  Buffer<std::int32_t> lengths(size, reserved);
  source.forEachEntry(skipped,
                      [counts = lengths.data()](int, std::ptrdiff_t partner, std::int64_t) { ++counts[partner]; });
  if (!height) height = slicesPay(lengths) ? sliceRows : 1;
  makeRoom(std::move(lengths), *height);

  Buffer<std::int32_t> partners(slots(), -1);
  Buffer<std::int64_t> next = firstSlots(reserved);
  for (int position = 0; position < size && reserved > 0; ++position) partners[next[position] - height_] = position;
  source.forEachEntry(skipped, [to = partners.data(), next = next.data(),
                                step = height_](int position, std::ptrdiff_t partner, std::int64_t) {
    to[std::exchange(next[partner], next[partner] + step)] = position;
  });
  if (height_ == 1)
    index_ = std::move(partners);
  else
    compressColumns(0, start_.back(), partners.data(), bestIsa());
}

/// The sixteen entries of a column fall into one or two slices of the transpose.
void SliceLayout::layTransposedDiagonals(const SliceLayout &source, Triangle part) {
  const auto [skipped, reserved] = PivotColumns(part);
  const auto slices = static_cast<std::ptrdiff_t>(source.start_.size()) - 1;
  const auto forEachPiece = [&, skipped = skipped](const auto &visit) {
    for (std::ptrdiff_t slice = 0; slice < slices; ++slice)
      for (std::int64_t k = source.start_[slice + 1] - 1; k >= source.start_[slice] + skipped; --k) {
        const std::int32_t offset = source.index_[k];
        const std::ptrdiff_t target = slice + sliceHolding(offset);
        if (target >= 0) visit(target, -offset);
        if (offset % sliceRows != 0 && target + 1 < slices) visit(target + 1, -offset);
      }
  };
  height_ = sliceRows;
  gathered_ = false;
  start_.assign(slices + 1, reserved);
  start_[0] = 0;
  forEachPiece([&](std::ptrdiff_t slice, std::int32_t) { ++start_[slice + 1]; });
  std::partial_sum(start_.begin(), start_.end(), start_.begin());

  // The offsets of a slice arrive almost in order, most of them twice. That of the pivots is zero.
  index_.assign(start_.back(), 0);
  Buffer<std::int32_t> counts(slices, reserved);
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
void SliceLayout::putTransposed(Coefficient *values, const SliceLayout &source, const SliceValues<Coefficient> &given,
                                Triangle part) const {
  if (!gathered_) return putTransposedDiagonals(values, source, given, part);
  const auto [skipped, reserved] = PivotColumns(part);
  Buffer<std::int64_t> next = firstSlots(reserved);
  const auto placeOf = [](std::int64_t slot, int height) { return slot + (scalarParts - 1) * (slot & -height); };
  source.forEachEntry(skipped, [=, from = given.values.data(), next = next.data(), height = height_,
                                givenHeight = source.height_](int, std::ptrdiff_t partner, std::int64_t slot) {
    Coefficient *const to = values + placeOf(std::exchange(next[partner], next[partner] + height), height);
    for (int p = 0; p < scalarParts; ++p) to[p * height] = from[placeOf(slot, givenHeight) + p * givenHeight];
  });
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

template void SliceLayout::putTransposed(float *, const SliceLayout &, const SliceValues<float> &, Triangle) const;
template void SliceLayout::putTransposed(double *, const SliceLayout &, const SliceValues<double> &, Triangle) const;
template void SliceLayout::putPivots(float *, const SliceLayout &, const float *) const;
template void SliceLayout::putPivots(double *, const SliceLayout &, const double *) const;

} // namespace splitkit::kernels
