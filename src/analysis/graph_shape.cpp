#include "analysis/graph_shape.hpp"

#include "matrix/storage/aij.hpp"
#include "support/collective.hpp"
#include "support/matrices.hpp"

#include <cmath>
#include <span>
#include <utility>

namespace splitkit {

namespace {

/// The levels of the largest connected part of a rank's graph. Its vertices are the blocks of BAIJ.
class LevelStructure {
public:
  LevelStructure(const kernels::Csr &a, bool fromTheEnd) : a_(a), levelOf_(a.blockRows(), unseen) {
    const int count = a.blockRows();
    if (count == 0) return;
    const double dense = 10.0 * a.start[count] / count + 2 * std::sqrt(count);
    for (int v = 0; v < count; ++v)
      if (degree(v) > dense) levelOf_[v] = leftOut;
    order_.reserve(count);
    // A numbering mostly starts at an end of the mesh. If this one does not, the levels are up to twice too wide.
    for (int k = 0; k < count; ++k)
      if (const int root = fromTheEnd ? count - 1 - k : k; levelOf_[root] == unseen && degree(root) > 1)
        searchFrom(root);
  }

  int depth() const { return static_cast<int>(starts_.size()) - 1; }
  double size() const { return verticesBefore(depth()); }

  /// On a tree or a sparse network a level is wide too, but falls apart into pieces that are cut one at a time.
  double middleSeparator() const {
    if (depth() < 1) return 0;
    const int first = std::max(levelWithShare(0.5) - slabLevels / 2, 0), end = std::min(first + slabLevels, depth());
    const auto slab = std::span(order_).subspan(starts_[first], starts_[end] - starts_[first]);
    return 1.0 * mostSeparatingInOnePiece(slab) / (end - first);
  }

  /// By how fast the search spreads before it meets the boundary: about 2 on a plane, and 3 in space.
  double dimension() const {
    const int outer = levelWithShare(0.25) + 1, inner = outer / 2;
    if (inner < 1 || outer > depth()) return 3;
    return std::log(verticesBefore(outer) / verticesBefore(inner)) / std::log(1.0 * outer / inner);
  }

private:
  static constexpr int unseen = -1, leftOut = -2;

  /// So many levels hang together on any mesh, also on a staggered grid.
  static constexpr int slabLevels = 4;

  int degree(int v) const { return static_cast<int>(a_.start[v + 1] - a_.start[v]); }
  std::span<const PetscInt> neighbours(int v) const { return {a_.column + a_.start[v], a_.column + a_.start[v + 1]}; }
  double verticesBefore(int level) const { return level > 0 ? starts_[level] - starts_[0] : 0; }

  /// As the unknowns of a node do, of which only the first has to be followed.
  bool seemAlike(int u, int v) const {
    constexpr int longRow = 12;
    const auto own = neighbours(u), other = neighbours(v);
    return degree(u) >= longRow && degree(u) == degree(v) && own.front() == other.front() && own.back() == other.back();
  }

  int levelWithShare(double share) const {
    int level = 0;
    while (level + 1 < depth() && verticesBefore(level + 1) < share * size()) ++level;
    return level;
  }

  void searchFrom(int root) {
    std::vector<std::size_t> starts{order_.size()};
    order_.push_back(root);
    levelOf_[root] = 0;
    while (starts.back() < order_.size()) {
      const std::size_t begin = starts.back(), end = starts.emplace_back(order_.size());
      for (std::size_t at = begin; at < end; ++at) {
        if (at + 8 < end) __builtin_prefetch(a_.column + a_.start[order_[at + 8]]);
        if (at > begin && seemAlike(order_[at], order_[at - 1])) continue;
        for (const PetscInt next : neighbours(order_[at])) {
          if (levelOf_[next] != unseen) continue;
          levelOf_[next] = static_cast<int>(starts.size()) - 1;
          order_.push_back(static_cast<int>(next));
        }
      }
    }
    if (static_cast<double>(starts.back() - starts.front()) > size()) starts_ = std::move(starts);
  }

  /// Such vertices touch the next level, which the inner unknowns of an element of high order do not. An edge in either
  /// direction joins two pieces.
  int mostSeparatingInOnePiece(std::span<const int> slab) const {
    std::vector<int> leader(levelOf_.size(), -1), separating(levelOf_.size());
    for (const int v : slab) leader[v] = v;
    const auto pieceOf = [&](int v) {
      while (leader[v] != v) v = leader[v] = leader[leader[v]];
      return v;
    };
    for (const int v : slab) {
      const int piece = pieceOf(v);
      bool separates = false;
      for (const PetscInt next : neighbours(v)) {
        separates = separates || levelOf_[next] > levelOf_[v];
        if (leader[next] < 0 || leader[next] == piece) continue;
        const int other = pieceOf(static_cast<int>(next));
        leader[other] = piece;
        separating[piece] += other == piece ? 0 : std::exchange(separating[other], 0);
      }
      separating[piece] += separates ? 1 : 0;
    }
    return std::ranges::max(separating);
  }

  kernels::Csr a_;
  std::vector<int> levelOf_, order_;
  std::vector<std::size_t> starts_{0}; ///< of the levels, in that order
};

} // namespace

// A rank's part of a mesh is a small copy of the whole, unless it is a thin slab, whose faces then separate the whole.
GraphShape::GraphShape(Mat matrix) {
  const LocalRows local(matrix);
  const kernels::Csr own = local.own.csr();
  LevelStructure levels(own, false);
  // Where couplings go one way, as they do in time, only the last rows may reach the others.
  if (2 * levels.size() < own.blockRows())
    if (LevelStructure other(own, true); other.size() > levels.size()) levels = std::move(other);
  const double order = orderOf(matrix), share = own.rows / order, growth = levels.dimension();
  constexpr double margin = 0.2;
  const double dimension = growth > 2 + margin ? 3 : 2;
  const double length = share > 0 ? std::pow(share, -1 / dimension) : 0;
  const double across = share > 0 ? own.blockSize * levels.middleSeparator() / (share * length) : 0;
  const double ghosts = local.foreign.columns;
  const auto [width, reach, ownReach, faces, ranks, planarShare] =
      reduced(commOf(matrix), MPI_SUM,
              std::array{share * across, share * levels.depth() * length, share * levels.depth(), ghosts,
                         share > 0 ? 1.0 : 0, std::abs(growth - 2) < margin ? share : 0});
  // A partition that ignores the mesh says nothing of it, and each of its parts reaches from end to end.
  const bool followsMesh = faces < order * (ranks > 8 ? 3 : 0.5);
  separator = std::max(width, followsMesh ? faces / (2 * ranks) : 0);
  depth = std::max(followsMesh ? reach : ownReach, 1.0);
  // The faces of a slab have as many unknowns as its planes.
  spreadsInPlane = planarShare > 1 - margin && separator == width;
}

} // namespace splitkit
