#include "kernels/triangular/row_shapes.hpp"
#include "kernels/node_rows.hpp"
#include "kernels/short_sort.hpp"

#include <algorithm>

namespace splitkit::kernels {

/// A row of the factors is fixed by the row of the matrix and the rows that it is eliminated with. Where those are a
/// shifted copy of an earlier row's, as nearly everywhere on a grid, the symbolic elimination is skipped.
class RowShapes::Builder {
public:
  Builder(RowShapes &result, const Csr &matrix, int fillLevels, int blockSize, const Renumbering &order)
      : result_(result), matrix_(matrix), fillLevels_(std::min<int>(fillLevels, absent - 1)), blockSize_(blockSize),
        order_(order), mayRepeat_(blockSize == 1 && order.empty()) {
    result_.shapeOf_.resize(matrix.rows / blockSize);
    // Pages that are never touched cost nothing.
    result_.shapes_.reserve(matrix.rows);
    result_.offsets_.reserve(NodeRows{matrix, blockSize}.blocks() + matrix.rows);
    if (fillLevels > 0) levelAt_.assign(matrix.rows, absent);
  }

  void addRow(int row) {
    int &shape = result_.shapeOf_[row];
    if (repeats(row, row - period_))
      shape = result_.shapeOf_[row - period_];
    else if (period_ != 1 && repeats(row, row - 1))
      shape = result_.shapeOf_[row - 1];
    else
      shape = computeShape(row);
    const Shape &found = result_.shapes_[shape];
    result_.lowerEntries_ += found.lower;
    result_.upperEntries_ += found.count - found.lower;
  }

private:
  using Level = std::uint16_t;
  static constexpr Level absent = 0xffff;
  static constexpr int hashBits = 12;

  bool repeats(int row, int earlier) const {
    if (earlier < 0 || !mayRepeat_) return false;
    const PetscInt *start = matrix_.start, count = start[row + 1] - start[row];
    if (count != start[earlier + 1] - start[earlier]) return false;
    const PetscInt *own = matrix_.column + start[row], *other = matrix_.column + start[earlier];
    for (PetscInt k = 0; k < count; ++k)
      if (own[k] - other[k] != row - earlier) return false;
    if (fillLevels_ == 0) return true;
    for (const int offset : result_.of(earlier, Triangle::lower))
      if (result_.shapeOf_[row + offset] != result_.shapeOf_[earlier + offset]) return false;
    return true;
  }

  /// In increasing order, with the diagonal.
  void loadColumns(int row) {
    const int node = order_.empty() ? row : order_.rowAt[row];
    prefetchAhead(row);
    if (blockSize_ == matrix_.blockSize) {
      columns_.assign(matrix_.column + matrix_.start[node], matrix_.column + matrix_.start[node + 1]);
    } else {
      const NodeRows::Row given = NodeRows{matrix_, blockSize_}[node];
      columns_.resize(given.count);
      for (int k = 0; k < given.count; ++k) columns_[k] = given.neighbour(k);
    }
    if (!order_.empty()) renumberColumns();
    if (std::count(columns_.begin(), columns_.end(), row) == 0)
      columns_.insert(std::lower_bound(columns_.begin(), columns_.end(), row), row);
  }

  [[gnu::always_inline]] void prefetchAhead(std::size_t row) const {
    constexpr std::size_t ahead = 8;
    if (row + 2 * ahead >= order_.rowAt.size()) return;
    const int step = blockSize_ / matrix_.blockSize;
    __builtin_prefetch(matrix_.start + order_.rowAt[row + 2 * ahead] * step);
    for (const int end : {0, 1})
      __builtin_prefetch(matrix_.column + matrix_.start[order_.rowAt[row + ahead] * step + end]);
  }

  void renumberColumns() {
    const int count = static_cast<int>(columns_.size());
    unsorted_.resize(count + rankPadding);
    for (int k = 0; k < count; ++k) unsorted_[count - 1 - k] = order_.positionOf[columns_[k]];
    if (std::is_sorted(unsorted_.begin(), unsorted_.begin() + count))
      std::copy_n(unsorted_.begin(), count, columns_.begin());
    else
      forEachRank(unsorted_.data(), count, [&](int k, int rank) { columns_[rank] = unsorted_[k]; });
  }

  int computeShape(int row) {
    loadColumns(row);
    if (fillLevels_ > 0) addFill(row);

    Shape shape{result_.offsets_.size(), 0, static_cast<int>(columns_.size())};
    result_.offsets_.resize(shape.begin + shape.count);
    std::int32_t *const offsets = &result_.offsets_[shape.begin];
    std::uint32_t sum = 0, squares = 0;
    for (int k = 0; k < shape.count; ++k) {
      const auto offset = static_cast<std::uint32_t>(offsets[k] = columns_[k] - row);
      shape.lower += columns_[k] < row;
      sum += offset;
      squares += offset * offset;
    }
    if (fillLevels_ > 0)
      for (const int column : columns_) levels_.push_back(std::exchange(levelAt_[column], absent));
    return enlist(shape, row, lastRowByHash_[(sum * 0x85ebca6bU + squares) * 0x9e3779b1U >> (32 - hashBits)]);
  }

  void addFill(int row) {
    for (const int column : columns_) levelAt_[column] = 0;
    for (std::size_t k = 0; columns_[k] < row; ++k) {
      const int pivot = columns_[k], base = levelAt_[pivot] + 1;
      if (base > fillLevels_) continue;
      const Shape &shape = result_.shapes_[result_.shapeOf_[pivot]];
      for (std::size_t j = shape.begin + shape.lower + 1; j < shape.begin + shape.count; ++j) {
        const int column = pivot + result_.offsets_[j], level = base + levels_[j];
        if (level > fillLevels_ || level >= levelAt_[column]) continue;
        if (levelAt_[column] == absent)
          columns_.insert(std::lower_bound(columns_.begin(), columns_.end(), column), column);
        levelAt_[column] = static_cast<Level>(level);
      }
    }
  }

  /// Takes the shape back if the last row with its hash has the same.
  int enlist(const Shape &shape, int row, int &lastRow) {
    const int earlier = std::exchange(lastRow, row);
    if (earlier >= 0 && equal(result_.shapes_[result_.shapeOf_[earlier]], shape)) {
      result_.offsets_.resize(shape.begin);
      if (fillLevels_ > 0) levels_.resize(shape.begin);
      period_ = row - earlier;
      return result_.shapeOf_[earlier];
    }
    result_.longestRow_ = std::max(result_.longestRow_, shape.count);
    result_.shapes_.push_back(shape);
    return static_cast<int>(result_.shapes_.size()) - 1;
  }

  bool equal(const Shape &a, const Shape &b) const {
    const auto same = [&](const auto *pool) {
      return std::equal(pool + a.begin, pool + a.begin + a.count, pool + b.begin);
    };
    return a.count == b.count && same(result_.offsets_.data()) && (fillLevels_ == 0 || same(levels_.data()));
  }

  RowShapes &result_;
  const Csr matrix_;
  const int fillLevels_, blockSize_;
  const Renumbering &order_;
  const bool mayRepeat_;
  int period_ = 1; ///< the distance at which a row was last found to repeat
  Buffer<Level> levels_, levelAt_;
  std::vector<int> columns_, unsorted_, lastRowByHash_ = std::vector<int>(1 << hashBits, -1);
};

RowShapes::RowShapes(const Csr &matrix, int fillLevels, int blockSize, const Renumbering &order) {
  Builder builder(*this, matrix, fillLevels, blockSize, order);
  for (int row = 0; row < rows(); ++row) builder.addRow(row);
  if (!isIrregular()) {
    shapes_.shrink_to_fit();
    offsets_.shrink_to_fit();
  }
}

} // namespace splitkit::kernels
