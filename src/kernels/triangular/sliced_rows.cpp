#include "kernels/triangular/sliced_rows.hpp"

#include <algorithm>
#include <cstring>
#include <iterator>
#include <numeric>

namespace splitkit::kernels {

namespace {

std::size_t mostSlots(const RowShapes &shapes, Triangle part) { return 2 * (shapes.entries(part) + shapes.rows()); }

std::vector<std::int32_t> chainDiagonals(Triangle part) {
  if (part == Triangle::lower) return {-1};
  if (part == Triangle::upper) return {0, 1};
  return {};
}

} // namespace

bool SliceLayout::layOnDiagonals(const RowShapes &shapes, Triangle part, const Schedule &schedule) {
  height_ = sliceRows;
  gathered_ = false;
  start_.assign(schedule.slices() + 1, 0);
  index_.clear();
  index_.reserve(mostSlots(shapes, part) / sliceRows);
  const std::vector<std::int32_t> always = chainDiagonals(part);
  std::vector<std::int32_t> diagonals, merged;
  for (int slice = 0; slice < schedule.slices(); ++slice) {
    const int first = slice * sliceRows, end = std::min(first + sliceRows, shapes.rows());
    diagonals = always;
    for (int row = first; row < end; ++row) {
      if (row > first && shapes.repeatsPrevious(row)) continue;
      const Offsets own = shapes.of(row, part);
      if (std::includes(diagonals.begin(), diagonals.end(), own.begin(), own.end())) continue;
      merged.clear();
      std::set_union(diagonals.begin(), diagonals.end(), own.begin(), own.end(), std::back_inserter(merged));
      diagonals.swap(merged);
    }
    index_.insert(index_.end(), diagonals.begin(), diagonals.end());
    start_[slice + 1] = static_cast<std::int64_t>(index_.size());
    if (index_.size() * sliceRows > mostSlots(shapes, part)) return false;
  }
  return true;
}

bool SliceLayout::layGathered(const RowShapes &shapes, Triangle part, const Schedule &schedule, bool whateverItCosts) {
  height_ = schedule.height();
  gathered_ = true;
  const int shift = height_ == 1 ? 0 : 4;
  static_assert(sliceRows == 1 << 4);
  start_.assign(schedule.slices() + 1, 0);
  for (int row = 0; row < shapes.rows(); ++row) {
    std::int64_t &width = start_[(schedule.positionOf(row) >> shift) + 1];
    width = std::max<std::int64_t>(width, shapes.of(row, part).size);
  }
  std::partial_sum(start_.begin(), start_.end(), start_.begin());
  const std::size_t slots = static_cast<std::size_t>(start_.back()) * height_;
  if (slots > mostSlots(shapes, part) && !whateverItCosts) return false;

  // Padding reads the zero before the vector.
  index_.assign(slots, -1);
  for (int row = 0; row < shapes.rows(); ++row) {
    const int position = schedule.positionOf(row);
    std::int64_t slot = start_[position >> shift] * height_ + (position & (height_ - 1));
    for (const int offset : shapes.of(row, part)) {
      index_[slot] = schedule.positionOf(row + offset);
      slot += height_;
    }
  }
  if (height_ > 1) markConsecutiveColumns();
  return true;
}

void SliceLayout::markConsecutiveColumns() {
  runStart_.resize(start_.back());
  for (std::size_t column = 0; column < runStart_.size(); ++column) {
    const std::int32_t *index = index_.data() + column * sliceRows;
    int departures = 0;
    for (int lane = 0; lane < sliceRows; ++lane) departures |= index[lane] - index[0] - lane;
    runStart_[column] = departures == 0 ? index[0] : -1;
  }
}

Buffer<std::int64_t> SliceLayout::shiftsToRepeats(const void *values, std::size_t columnBytes) const {
  constexpr int hashBits = 12;
  struct Seen {
    std::uint64_t hash = 0;
    std::int64_t begin = 0, end = 0;
  };
  std::vector<Seen> seen(1 << hashBits);
  const auto at = [=](std::int64_t column) { return static_cast<const char *>(values) + column * columnBytes; };
  Buffer<std::int64_t> shifts(start_.size() - 1, 0);
  for (std::size_t slice = 0; slice < shifts.size(); ++slice) {
    const std::int64_t begin = start_[slice], end = start_[slice + 1];
    if (begin == end) continue;
    // The first and the last column tell most slices apart.
    std::uint64_t hash = end - begin;
    for (const char *column : {at(begin), at(end - 1)})
      for (std::size_t byte = 0; byte < columnBytes; byte += sizeof hash) {
        std::uint64_t word = 0;
        std::memcpy(&word, column + byte, sizeof word);
        hash = (hash << 7 | hash >> 57) + word;
      }
    Seen &earlier = seen[hash * 0x9e3779b97f4a7c15ULL >> (64 - hashBits)];
    if (earlier.hash == hash && earlier.end - earlier.begin == end - begin &&
        std::memcmp(at(earlier.begin), at(begin), (end - begin) * columnBytes) == 0)
      shifts[slice] = earlier.begin - begin;
    else
      earlier = {hash, begin, end};
  }
  return shifts;
}

} // namespace splitkit::kernels
