#include "kernels/matrix_packer.hpp"

#include "kernels/short_sort.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>

namespace splitkit::kernels {

namespace {

/// A gathered column costs about three diagonals in time and two in memory.
constexpr int diagonalsPerGather = 3;

/// A column with fewer entries than this is cheaper as overflow than as a gather.
constexpr int fewestGatheredLanes = 3;

constexpr std::size_t freeMapItems = 1 << 16;

constexpr int widestSlice = std::numeric_limits<decltype(Slice::width)>::max();

std::uint32_t narrowed(std::size_t position) {
  if (position > std::numeric_limits<std::uint32_t>::max())
    throw std::length_error("The local part of the matrix is too large for SplitKit's kernels: use more ranks");
  return static_cast<std::uint32_t>(position);
}

} // namespace

template <class Coefficient>
MatrixPacker<Coefficient>::MatrixPacker(std::size_t expectedNonzeros, double negligible)
    : room_(expectedNonzeros + expectedNonzeros / 2), negligible_(negligible) {
  restart({});
}

template <class Coefficient>
void MatrixPacker<Coefficient>::restart(PackedMatrix<Coefficient> &&finished) {
  matrix_ = {};
  indices_.start(room_, std::move(finished.indices_));
  values_.start(room_, std::move(finished.values_));
  if (discardedMaps_ <= mapOf_.size() / 2) return;
  maps_ = {};
  mapOf_.clear();
  discardedMaps_ = 0;
}

template <class Coefficient>
Coefficient *MatrixPacker<Coefficient>::scratchValues(int width) {
  sliceValues_.resize(std::max<std::size_t>(sliceValues_.size(), (width + 1) * sliceRows));
  return sliceValues_.data() + sliceRows;
}

template <class Coefficient>
bool MatrixPacker<Coefficient>::findMap(std::int32_t firstRow, const SliceEntries &entries) {
  const auto widthFor = [](int count) { return std::min(diagonalsPerGather * count / sliceRows + 1, widestSlice); };
  const auto hashOf = [](std::int32_t offset) { return static_cast<std::uint32_t>(offset) * 0x9e3779b1U >> 22; };
  const int count = entries.count(), limit = widthFor(count);
  sliceIndices_.resize(2 + count + limit + rankPadding);
  std::int32_t *const places = sliceIndices_.data() + 2, *const offsets = places + count;

  int width = 0, kept = count;
  for (int lane = 0; lane < sliceRows; ++lane)
    for (int at = entries.start[lane], end = entries.start[lane + 1]; at < end; ++at) {
      if (!isKept(entries.value[at])) {
        places[at] = -1;
        --kept;
        continue;
      }
      const std::int32_t offset = entries.column[at] - firstRow - lane;
      // The table is never cleared: an entry counts if it points at a diagonal of this slice with its hash.
      int k = diagonalByHash_[hashOf(offset)];
      if (k >= width || offsets[k] != offset) {
        const bool collides = k < width && hashOf(offsets[k]) == hashOf(offset);
        k = collides ? static_cast<int>(std::find(offsets, offsets + width, offset) - offsets) : width;
        if (k == limit) return false;
        if (k == width) offsets[width++] = offset;
        diagonalByHash_[hashOf(offset)] = static_cast<std::uint16_t>(k);
      }
      places[at] = k * sliceRows + lane;
    }
  if (width > widthFor(kept)) return false;
  if (!std::is_sorted(offsets, offsets + width)) sortDiagonals(offsets, width, places, count);
  sliceIndices_[0] = width;
  sliceIndices_[1] = kept;
  return true;
}

/// So that equal slices are stored alike, in whatever order their rows had the columns.
template <class Coefficient>
void MatrixPacker<Coefficient>::sortDiagonals(std::int32_t *offsets, int width, std::int32_t *places, int count) {
  ranks_.resize(2 * std::size_t{1} * width);
  std::int32_t *const rankOf = ranks_.data(), *const sorted = rankOf + width;
  forEachRank(offsets, width, [=](int k, int rank) { sorted[rankOf[k] = rank] = offsets[k]; });
  std::copy_n(sorted, width, offsets);
  for (int at = 0; at < count; ++at)
    if (places[at] >= 0) places[at] = rankOf[places[at] / sliceRows] * sliceRows + places[at] % sliceRows;
}

template <class Coefficient>
SliceEntries MatrixPacker<Coefficient>::withoutDropped(const SliceEntries &entries) {
  keptColumns_.resize(entries.count());
  keptValues_.resize(entries.count());
  SliceEntries kept{{}, keptColumns_.data(), keptValues_.data()};
  for (int lane = 0, count = 0; lane < sliceRows; kept.start[++lane] = count)
    for (int at = entries.start[lane], end = entries.start[lane + 1]; at < end; ++at) {
      keptColumns_[count] = entries.column[at];
      keptValues_[count] = entries.value[at];
      count += isKept(entries.value[at]) ? 1 : 0;
    }
  return kept;
}

template <class Coefficient>
int MatrixPacker<Coefficient>::layGathered(std::int32_t firstRow, const SliceEntries &entries) {
  std::array<int, sliceRows> lengths;
  for (int lane = 0; lane < sliceRows; ++lane) lengths[lane] = entries.length(lane);
  std::nth_element(lengths.begin(), lengths.end() - fewestGatheredLanes, lengths.end());
  const int width = std::min(lengths[sliceRows - fewestGatheredLanes], widestSlice);

  sliceIndices_.assign(width * sliceRows, 0);
  Coefficient *const values = scratchValues(width);
  std::fill_n(values, width * sliceRows, Coefficient{0});
  for (int lane = 0; lane < sliceRows; ++lane) {
    const std::int32_t *column = entries.column + entries.start[lane];
    const double *value = entries.value + entries.start[lane];
    const int length = entries.length(lane);
    for (int k = 0; k < std::min(length, width); ++k) {
      sliceIndices_[k * sliceRows + lane] = column[k] - firstRow;
      values[k * sliceRows + lane] = static_cast<Coefficient>(value[k]);
    }
    if (length <= width) continue;
    for (int k = width; k < length; ++k) {
      matrix_.overflowColumns_.push_back(column[k]);
      matrix_.overflowValues_.push_back(static_cast<Coefficient>(value[k]));
    }
    matrix_.overflow_.push_back({firstRow + lane, matrix_.overflowColumns_.size()});
  }
  return width;
}

template <class Coefficient>
void MatrixPacker<Coefficient>::append(std::int32_t firstRow, Region region, int width, bool gathered,
                                       const std::int32_t *indices) {
  const std::size_t firstIndex = indices_.add(indices, gathered ? width * sliceRows : width);
  const std::size_t firstValue = values_.add(scratchValues(width), width * sliceRows);
  (region == Region::interior ? matrix_.interior_ : matrix_.boundary_)
      .push_back(Slice{firstRow, static_cast<std::uint16_t>(width), gathered, narrowed(firstIndex),
                       narrowed(firstValue / sliceRows)});
  matrix_.summary_.slices += 1;
  matrix_.summary_.gatheredSlices += gathered ? 1 : 0;
}

template <class Coefficient>
bool MatrixPacker<Coefficient>::addAsBefore(std::int32_t firstRow, Region region, const double *values, int count) {
  const std::size_t slice = matrix_.summary_.slices;
  if (slice == mapOf_.size() || mapOf_[slice] == noMap) return false;
  return addBy(mapIn(maps_.at(mapOf_[slice]), count), firstRow, region, values, count);
}

template <class Coefficient>
bool MatrixPacker<Coefficient>::addBy(const DiagonalMap &map, std::int32_t firstRow, Region region,
                                      const double *values, int count) {
  Coefficient *const laid = scratchValues(map.width);
  std::fill_n(laid, map.width * sliceRows, Coefficient{0});
  const double negligible = negligible_;
  for (int at = 0; at < count; ++at) {
    const double value = values[at];
    if ((std::abs(value) > negligible) != (map.places[at] >= 0)) return false;
    laid[map.places[at]] = static_cast<Coefficient>(value);
  }
  append(firstRow, region, map.width, false, map.offsets);
  matrix_.summary_.nonzeros += map.kept;
  return true;
}

template <class Coefficient>
Region MatrixPacker<Coefficient>::add(std::int32_t firstRow, Region region, const SliceEntries &entries) {
  const std::size_t slice = matrix_.summary_.slices;
  if (slice == mapOf_.size()) mapOf_.push_back(noMap);
  discardedMaps_ += std::exchange(mapOf_[slice], noMap) == noMap ? 0 : 1;
  if (findMap(firstRow, entries)) {
    const DiagonalMap map = mapIn(sliceIndices_.data(), entries.count());
    // Maps that are not shared would take as much memory as the matrix.
    if (maps_.size() < freeMapItems + matrix_.summary_.nonzeros / 8)
      mapOf_[slice] = maps_.add(sliceIndices_.data(), 2 + entries.count() + map.width);
    addBy(map, firstRow, region, entries.value, entries.count());
    return region;
  }

  const SliceEntries kept = withoutDropped(entries);
  const std::size_t overflowingRows = matrix_.overflow_.size();
  const int width = layGathered(firstRow, kept);
  if (matrix_.overflow_.size() > overflowingRows) region = Region::boundary;
  append(firstRow, region, width, true, sliceIndices_.data());
  matrix_.summary_.nonzeros += kept.count();
  return region;
}

template <class Coefficient>
PackedMatrix<Coefficient> MatrixPacker<Coefficient>::finish() {
  PackedMatrix<Coefficient> &m = matrix_;
  maps_.trim();
  m.indices_ = indices_.take();
  m.values_ = values_.take();
  m.summary_.bytes = bytesOf(m.interior_) + bytesOf(m.boundary_) + bytesOf(m.indices_) + bytesOf(m.values_) +
                     bytesOf(m.overflow_) + bytesOf(m.overflowColumns_) + bytesOf(m.overflowValues_);
  return std::move(matrix_);
}

template class MatrixPacker<float>;
template class MatrixPacker<double>;

} // namespace splitkit::kernels
