#include "kernels/renumbering.hpp"

#include "kernels/slices.hpp"

#include <algorithm>
#include <array>
#include <numeric>

namespace splitkit::kernels {

namespace {

bool isShiftOf(const Csr &a, int row, int earlier) {
  return earlier >= 0 && std::equal(a.column + a.start[row], a.column + a.start[row + 1], a.column + a.start[earlier],
                                    a.column + a.start[earlier + 1],
                                    [=](PetscInt own, PetscInt other) { return own - other == row - earlier; });
}

/// One if all couplings of a row carry the flow in the same direction, and near zero if they cancel or are symmetric.
PetscReal oneWayShare(const Csr &a, int row) {
  PetscReal net = 0, total = 0;
  a.forEachCoupling(row, [&](PetscScalar entry, PetscScalar mirror) {
    net += PetscRealPart(entry - mirror);
    total += PetscAbsScalar(entry) + PetscAbsScalar(mirror);
  });
  return total > 0 ? std::abs(net) / total : 0;
}

/// The shortest coupled rows are the corners of the mesh. ILU is best when its fronts move with the flow or against it.
int bestCorner(const Csr &a, bool heedsFlow) {
  constexpr int mostCandidates = 64;
  int best = 0, candidates = 0;
  PetscInt shortest = PETSC_MAX_INT;
  PetscReal bestShare = 0;
  for (int row = 0; row < a.rows; ++row) {
    const PetscInt length = a.length(row);
    if (length > shortest || length < 2 || (length == shortest && candidates == mostCandidates)) continue;
    candidates = length < shortest ? 1 : candidates + 1;
    shortest = length;
    const PetscReal share = heedsFlow ? oneWayShare(a, row) : 0;
    if (candidates > 1 && !(share > bestShare)) continue;
    best = row;
    bestShare = share;
  }
  return best;
}

class FrontSearch {
public:
  FrontSearch(const Csr &matrix, int corner) : a_(matrix), queue_(matrix.rows + 1), visits_(matrix.rows, Visits{0, 0}) {
    reachAllFrom(corner);
    for (int row = 0; row < matrix.rows; ++row) reachAllFrom(row);
  }

  Buffer<std::int32_t> takeOrder() {
    queue_.pop_back();
    return std::move(queue_);
  }

private:
  /// By the rows of a front: how many, and the sum of their places in it.
  struct Visits {
    std::uint32_t count, places;
  };

  void reachAllFrom(int root) {
    if (visits_[root].count > 0) return;
    visits_[root].count = 1;
    int begin = end_;
    queue_[end_++] = root;
    while (begin < end_) {
      const int frontEnd = end_;
      advance(begin, frontEnd);
      orderSiblings();
      begin = frontEnd;
    }
  }

  void advance(int begin, int frontEnd) {
    std::int32_t *const queue = queue_.data();
    Visits *const visits = visits_.data();
    int end = end_;
    siblings_.clear();
    for (int at = begin; at < frontEnd; ++at) {
      if (at + 16 < frontEnd) __builtin_prefetch(a_.start + queue[at + 16]);
      if (at + 8 < frontEnd) __builtin_prefetch(a_.column + a_.start[queue[at + 8]]);
      const int firstChild = end;
      for (PetscInt k = a_.start[queue[at]], last = a_.start[queue[at] + 1]; k < last; ++k) {
        const auto neighbour = static_cast<std::int32_t>(a_.column[k]);
        const Visits before = visits[neighbour];
        queue[end] = neighbour;
        end += before.count == 0 ? 1 : 0;
        visits[neighbour] = {before.count + 1, before.places + (at - begin)};
      }
      if (end - firstChild > 1) siblings_.push_back({firstChild, end});
    }
    end_ = end;
  }

  /// By the mean place of all their neighbours in the last front, so that the given numbering decides almost nothing.
  void orderSiblings() {
    for (const auto &[first, end] : siblings_)
      std::sort(queue_.begin() + first, queue_.begin() + end, [&](int a, int b) {
        return std::uint64_t{visits_[a].places} * visits_[b].count <
               std::uint64_t{visits_[b].places} * visits_[a].count;
      });
  }

  const Csr a_;
  Buffer<std::int32_t> queue_;
  Buffer<Visits> visits_;
  std::vector<std::array<int, 2>> siblings_;
  int end_ = 0;
};

void groupByLength(Renumbering &order, const Csr &matrix, const PetscInt *moreStart) {
  constexpr int window = 16 * sliceRows, lengthClasses = 256;
  constexpr double tolerablePadding = 1.1;
  Buffer<std::uint8_t> lengths(matrix.rows);
  for (int row = 0; row < matrix.rows; ++row) {
    const PetscInt length = matrix.length(row) + (moreStart ? moreStart[row + 1] - moreStart[row] : 0);
    lengths[order.positionOf[row]] = static_cast<std::uint8_t>(std::min<PetscInt>(length, lengthClasses - 1));
  }
  double slots = 0;
  for (int first = 0; first + sliceRows <= matrix.rows; first += sliceRows)
    slots += sliceRows * *std::max_element(&lengths[first], &lengths[first] + sliceRows);
  if (slots <= tolerablePadding * std::accumulate(lengths.begin(), lengths.end(), std::int64_t{0})) return;

  std::array<std::int32_t, window> rows;
  for (int first = 0; first < matrix.rows; first += window) {
    const int count = std::min(window, matrix.rows - first);
    std::array<int, lengthClasses + 1> next{};
    for (int k = 0; k < count; ++k) ++next[lengths[first + k] + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    std::copy_n(&order.rowAt[first], count, rows.begin());
    for (int k = 0; k < count; ++k) order.rowAt[first + next[lengths[first + k]]++] = rows[k];
  }
  order.findPositions();
}

Renumbering numberFrom(const Csr &a, int corner) {
  Renumbering order{FrontSearch(a, corner).takeOrder(), {}};
  order.findPositions();
  return order;
}

/// Whether one triangle clearly outweighs the other, which makes ILU nearly exact.
bool followsFlow(const Csr &a) {
  PetscReal lean = 0;
  for (int sample = 0; sample < sampledRows; ++sample) {
    const int row = sampledRow(a, sample);
    PetscReal net = 0, total = 0;
    for (PetscInt k = a.start[row]; k < a.start[row + 1]; ++k) {
      const PetscReal size = a.column[k] == row ? 0 : PetscAbsScalar(a.value[k]);
      net += a.column[k] < row ? size : -size;
      total += size;
    }
    if (total > 0) lean += net / total;
  }
  return std::abs(lean) > 0.5 * sampledRows;
}

/// One entry for each block: its trace.
class NodeGraph {
public:
  explicit NodeGraph(const NodeRows &nodes)
      : start_(nodes.count() + 1), column_(nodes.blocks()), value_(nodes.blocks(), 0) {
    PetscInt filled = start_[0] = 0;
    for (int node = 0; node < nodes.count(); start_[++node] = filled) {
      const NodeRows::Row row = nodes[node];
      for (int k = 0; k < row.count; ++k, ++filled) {
        column_[filled] = row.neighbour(k);
        for (int i = 0; i < nodes.size; ++i) value_[filled] += row.at(k, i, i);
      }
    }
  }

  Csr csr() const { return {static_cast<int>(start_.size()) - 1, start_.data(), column_.data(), value_.data()}; }

private:
  Buffer<PetscInt> start_, column_;
  Buffer<PetscScalar> value_;
};

} // namespace

void Renumbering::findPositions() {
  positionOf.resize(rowAt.size());
  for (std::size_t position = 0; position < rowAt.size(); ++position)
    positionOf[rowAt[position]] = static_cast<std::int32_t>(position);
}

bool liesOnGrid(const Csr &matrix, int row) {
  constexpr int mostFields = 8;
  const int blockRow = row / matrix.blockSize;
  for (int period = 1; period * matrix.blockSize <= mostFields; ++period)
    if (isShiftOf(matrix, blockRow, blockRow - period)) return true;
  return false;
}

bool isGrid(const Csr &a) {
  const int samples = std::min(sampledRows, a.rows);
  int onGrid = 0;
  for (int k = 0; k < samples; ++k) onGrid += liesOnGrid(a, sampledRow(a, k)) ? 1 : 0;
  return 2 * onGrid >= samples;
}

Renumbering numberForProducts(const Csr &matrix, const PetscInt *moreStart) {
  if (isGrid(matrix)) return {};
  Renumbering order = numberFrom(matrix, bestCorner(matrix, false));
  groupByLength(order, matrix, moreStart);
  return order;
}

Renumbering numberForElimination(const Csr &matrix) {
  return isGrid(matrix) || followsFlow(matrix) ? Renumbering{} : numberFrom(matrix, bestCorner(matrix, true));
}

bool makesBand(const Csr &matrix, const Renumbering &order) {
  const auto placeOf = [&](PetscInt row) { return order.empty() ? row : order.positionOf[row]; };
  double far = 0;
  for (int sample = 0; sample < sampledRows; ++sample) {
    const int row = sampledRow(matrix, sample);
    matrix.forEachEntry(row, [&](PetscInt column, PetscScalar) {
      far += std::abs(placeOf(column) - placeOf(row)) > matrix.rows / 4 ? 1.0 / matrix.length(row) : 0;
    });
  }
  return far < sampledRows / 4.0;
}

Renumbering numberScatteredNodes(const NodeRows &nodes) {
  if (makesBand(nodes.matrix, {})) return {};
  const NodeGraph graph(nodes);
  Renumbering order = numberForElimination(graph.csr());
  if (!makesBand(graph.csr(), order)) return {};
  return order;
}

} // namespace splitkit::kernels
