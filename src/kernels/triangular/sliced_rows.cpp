#include "kernels/triangular/sliced_rows.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <iterator>
#include <limits>
#include <numeric>

namespace splitkit::kernels {

namespace {

std::size_t mostSlots(const RowShapes &shapes, Triangle part) { return 2 * (shapes.entries(part) + shapes.rows()); }

std::vector<std::int32_t> chainDiagonals(Triangle part) {
  if (part == Triangle::lower) return {-1};
  if (part == Triangle::upper) return {0, 1};
  return {};
}

/// The columns that take as long as adding up the lanes of a fold.
constexpr std::int32_t costOfFold = 3;

struct Width {
  std::int32_t columns; ///< that the rows of a slice share
  std::int32_t cost;    ///< in columns, with the folds of the longer rows
};

/// For the sixteen lengths of a slice. It is at least one unless all are zero, so that the pivots are never folded.
Width cheapestWidth(const std::int32_t *lengths) {
  std::int32_t longest = 0, total = 0;
#pragma GCC unroll 1
  for (int lane = 0; lane < sliceRows; ++lane) longest = std::max(longest, lengths[lane]), total += lengths[lane];
  Width best{longest, longest};
  if (longest <= total / sliceRows + costOfFold + 1) return best;
  // Each length is tried as the width, eight at a time.
  using Eight = ShortVector<std::int32_t, 8>::Type;
  for (const std::int32_t *tried : {lengths, lengths + 8}) {
    Eight widths;
    std::memcpy(&widths, tried, sizeof widths);
    widths = widths < 1 ? 1 : widths;
    Eight costs = widths;
    for (int lane = 0; lane < sliceRows; ++lane) {
      const Eight excess = lengths[lane] - widths;
      costs += excess > 0 ? (excess + (sliceRows - 1)) / sliceRows + costOfFold : 0;
    }
    for (int k = 0; k < 8; ++k) best = costs[k] < best.cost ? Width{widths[k], costs[k]} : best;
  }
  return best;
}

} // namespace

bool SliceLayout::layOnDiagonals(const RowShapes &shapes, Triangle part) {
  const int slices = wholeSlices(shapes.rows()) / sliceRows;
  height_ = sliceRows;
  gathered_ = false;
  start_.assign(slices + 1, 0);
  index_.clear();
  index_.reserve(mostSlots(shapes, part) / sliceRows);
  const std::vector<std::int32_t> always = chainDiagonals(part);
  std::vector<std::int32_t> diagonals, merged;
  for (int slice = 0; slice < slices; ++slice) {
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

bool SliceLayout::slicesPay(const Buffer<std::int32_t> &lengths) {
  constexpr std::size_t mostPadding = 3;
  const std::size_t affordable = mostPadding * std::accumulate(lengths.begin(), lengths.end(), lengths.size());
  const auto paysWith = [&](auto columnsOf) {
    std::size_t columns = 0;
    for (std::size_t first = 0; first < lengths.size(); first += sliceRows) columns += columnsOf(&lengths[first]);
    return sliceRows * columns <= affordable;
  };
  return paysWith([](const std::int32_t *slice) { return *std::max_element(slice, slice + sliceRows); }) ||
         paysWith([](const std::int32_t *slice) { return cheapestWidth(slice).cost; });
}

void SliceLayout::makeRoom(Buffer<std::int32_t> lengths, int height) {
  height_ = height;
  gathered_ = true;
  length_ = std::move(lengths);
  start_.assign(length_.size() / height + 1, 0);
  rowOf_ = {};
  folds_ = {};
  if (height == 1) {
    std::inclusive_scan(length_.begin(), length_.end(), start_.begin() + 1, std::plus(), std::int64_t{0});
    return numberRowsIfUneven();
  }
  runOnNarrow(bestIsa(), [&] { laySlices(); });
  index_ = {};
  head_.resize(start_.back());
  distance_.resize(slots());
}

void SliceLayout::laySlices() {
  foldStart_.assign(start_.size(), 0);
  for (std::size_t slice = 0; slice + 1 < start_.size(); ++slice) {
    const std::int32_t *const lengths = &length_[slice * sliceRows];
    const std::int32_t shared = cheapestWidth(lengths).columns;
    std::int32_t columns = shared;
    for (int lane = 0; lane < sliceRows; ++lane) {
      if (lengths[lane] <= shared) continue;
      folds_.push_back({lane, columns, columns + wholeSlices(lengths[lane] - shared) / sliceRows});
      columns = folds_.back().end;
    }
    start_[slice + 1] = start_[slice] + columns;
    foldStart_[slice + 1] = static_cast<std::int32_t>(folds_.size());
  }
  if (folds_.empty()) foldStart_ = {};
}

/// A loop over a row mispredicts its end, unless the last row was as long or the processor has learnt all lengths.
void SliceLayout::numberRowsIfUneven() {
  constexpr std::size_t entriesPerMisprediction = 8, mostLearnt = 20000;
  std::size_t changes = 0;
  for (std::size_t row = 1; row < length_.size(); ++row) changes += length_[row] != length_[row - 1] ? 1 : 0;
  if (changes <= std::max(mostLearnt, slots() / entriesPerMisprediction)) return;
  rowOf_.assign(slots() + 2, -1);
  for (std::size_t row = 0; row < length_.size(); ++row) std::fill_n(&rowOf_[start_[row] + 1], length_[row], row);
}

void SliceLayout::layGathered(Buffer<std::int32_t> lengths, int height, const RowPartners &partnersOf) {
  makeRoom(std::move(lengths), height);
  const int slices = static_cast<int>(start_.size()) - 1;
  if (height == 1) {
    index_.resize(slots());
    for (int row = 0; row < slices; ++row)
      if (length_[row] > 0) partnersOf(row, &index_[start_[row]], 1);
    return;
  }
  std::vector<std::int32_t> partners, ofLongRow;
  const Isa isa = bestIsa();
  for (int slice = 0; slice < slices; ++slice) {
    const std::int64_t begin = start_[slice], end = start_[slice + 1];
    const Folds folds = foldsOf(slice);
    const std::int64_t shared = folds.first == folds.last ? end - begin : folds.first->first;
    partners.assign((end - begin) * sliceRows, -1);
    for (int lane = 0, position = slice * sliceRows; lane < sliceRows; ++lane, ++position) {
      if (length_[position] > shared) {
        ofLongRow.resize(length_[position]);
        partnersOf(position, ofLongRow.data(), 1);
        forEachSlotOfRow(position, [&](int k, std::int64_t column, int across) {
          partners[(column - begin) * sliceRows + across] = ofLongRow[k];
        });
      } else if (length_[position] > 0) {
        partnersOf(position, &partners[lane], sliceRows);
      }
    }
    compressColumns(begin, end, partners.data(), isa);
  }
}

double SliceLayout::bytes(std::size_t coefficientBytes) const {
  const auto gathers =
      std::count_if(head_.begin(), head_.end(), [](ColumnHead head) { return head.kind == ColumnHead::near; });
  const std::size_t slotBytes = scalarParts * coefficientBytes;
  const std::size_t ofFolds = folds_.size() * costOfFold * sliceRows * (slotBytes + sizeof(std::uint16_t));
  return static_cast<double>(slots() * slotBytes + gathers * sliceRows * sizeof(std::uint16_t) + ofFolds +
                             bytesOf(head_) + bytesOf(index_) + bytesOf(rowOf_) + bytesOf(start_));
}

/// `partners` has sixteen for each column, negative in the padding.
void SliceLayout::compressColumns(std::int64_t begin, std::int64_t end, std::int32_t *partners, Isa isa) {
  runOn(isa, [&] {
    for (std::int64_t k = begin; k < end; ++k) compressColumn(k, partners + (k - begin) * sliceRows);
  });
}

/// Padding reads the highest entry that the column uses, since any other may still hold the NaN of an earlier solve.
void SliceLayout::compressColumn(std::int64_t column, std::int32_t *__restrict partners) {
  std::int32_t highest = 0, departures = 0;
#pragma GCC unroll 1
  for (int lane = 0; lane < sliceRows; ++lane) highest = std::max(highest, partners[lane]);
  constexpr std::int32_t longest = std::numeric_limits<std::uint16_t>::max();
#pragma GCC unroll 1
  for (int lane = 0; lane < sliceRows; ++lane) partners[lane] = partners[lane] < 0 ? highest : partners[lane];
#pragma GCC unroll 1
  for (int lane = 0; lane < sliceRows; ++lane) departures |= partners[lane] - (highest - (sliceRows - 1) + lane);

  const std::int32_t first = departures == 0 ? partners[0] : std::max(highest - longest, 0);
  std::int32_t overflow = 0;
  std::uint16_t *const distance = &distance_[column * sliceRows];
#pragma GCC unroll 1
  for (int lane = 0; lane < sliceRows; ++lane) {
    overflow |= partners[lane] - first;
    distance[lane] = static_cast<std::uint16_t>(partners[lane] - first);
  }
  ColumnHead &head = head_[column];
  head.kind = overflow < 0 ? ColumnHead::far : departures == 0 ? ColumnHead::consecutive : ColumnHead::near;
  head.first = overflow < 0 ? index_.size() / sliceRows : first;
  if (overflow < 0) index_.insert(index_.end(), partners, partners + sliceRows);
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
    // In chains that do not wait for each other. A column is at least as long as all of them.
    std::array<std::uint64_t, 8> chains{}, words{};
    for (const char *bytes = at(begin); bytes != at(end); bytes += sizeof words) {
      std::memcpy(words.data(), bytes, sizeof words);
      for (std::size_t k = 0; k < chains.size(); ++k) chains[k] = 5 * chains[k] + words[k];
    }
    std::uint64_t hash = end - begin;
    for (const std::uint64_t chain : chains) hash = (hash << 7 | hash >> 57) + chain;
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
