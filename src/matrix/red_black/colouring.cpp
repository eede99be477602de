#include "matrix/red_black/colouring.hpp"

#include "matrix/red_black/independent_set.hpp"
#include "matrix/red_black/pivots.hpp"

#include <algorithm>

namespace splitkit {

namespace {

/// Eliminating a node copies its row into each row that uses it, so a few long rows could fill the reduced matrix.
double longestRedRow(const NodeGraph &graph) {
  const LocalRows &rows = graph.rows;
  const auto total =
      reduced(graph.comm, MPI_SUM, std::array{1.0 * rows.own.nonzeros() + rows.foreign.nonzeros(), 1.0 * graph.owned});
  return 4 * total[0] / std::max(total[1], 1.0) + 8.0 * graph.nodeSize * graph.nodeSize;
}

NodeFlags eligibleNodes(const NodeGraph &graph) {
  const double longest = longestRedRow(graph);
  const int size = graph.nodeSize;
  Pivots pivots(graph.rows, size);
  std::vector<PetscScalar> inverse(std::size_t{1} * size * size);
  NodeFlags eligible(graph.size());
  for (int node = 0; node < graph.owned; ++node) {
    const auto lengthIn = [&](const CsrArrays &block) {
      return block.rows > 0 ? block.start[(node + 1) * size] - block.start[node * size] : 0;
    };
    const bool isShort = lengthIn(graph.rows.own) + lengthIn(graph.rows.foreign) <= longest;
    eligible[node] = isShort && pivots.invert(node, inverse.data()) ? 1 : 0;
  }
  graph.halo.complete(eligible);
  return eligible;
}

/// Disjoint sets in which each member knows whether its colour is that of its root, the lowest member. A label is twice
/// a node, plus one for the opposite colour. Unlike a search, this reads the rows once, in order, and needs no
/// transpose.
class ParitySets {
public:
  explicit ParitySets(int size) : label_(size) {
    for (int node = 0; node < size; ++node) label_[node] = 2 * node;
  }

  int labelOf(int node) {
    int label = label_[node];
    while (label_[label >> 1] != (label & ~1)) label = label_[label >> 1] ^ (label & 1);
    for (int wanted = label; label_[node] != wanted;) {
      const int old = std::exchange(label_[node], wanted);
      wanted ^= old & 1;
      node = old >> 1;
    }
    return label;
  }

  /// Gives opposite colours to the ends of all edges between eligible nodes; false if that is impossible.
  bool join(const NodeGraph &graph, const NodeFlags &eligible) {
    bool possible = true;
    for (int node = 0; node < graph.owned && possible; ++node) {
      if (!eligible[node]) continue;
      int opposite = labelOf(node) ^ 1;
      graph.forEachNeighbour(node, [&](int other) {
        if (label_[other] == opposite || other == node || !eligible[other]) return;
        const int label = labelOf(other);
        if (label >> 1 > opposite >> 1) {
          label_[label >> 1] = opposite ^ (label & 1);
        } else if (label >> 1 < opposite >> 1) {
          label_[opposite >> 1] = label ^ (opposite & 1);
          opposite = label;
        } else if (label != opposite) {
          possible = false;
        }
      });
    }
    return possible;
  }

private:
  kernels::Buffer<int> label_;
};

/// The ghosts, and the owned nodes that are ghosts elsewhere.
std::vector<int> sharedNodes(const NodeGraph &graph) {
  NodeFlags shared(graph.size(), 0);
  std::fill(shared.begin() + graph.owned, shared.end(), 1);
  graph.halo.combine(shared, MPI_MAX);
  std::vector<int> nodes;
  for (int node = 0; node < graph.size(); ++node)
    if (shared[node]) nodes.push_back(node);
  return nodes;
}

/// Spreads the lowest global label through the sets that meet across ranks, which settles the colour of each root. As
/// in the method of Shiloach and Vishkin, a set also deals with the node that its label names, so the rounds grow only
/// with the logarithm of the ranks.
class RootLabels {
public:
  /// Collective.
  RootLabels(const NodeGraph &graph, ParitySets &sets)
      : graph_(graph), nodes_(sharedNodes(graph)), ofRoot_(graph.size()), ofNode_(graph.size()) {
    for (const int node : nodes_) roots_.push_back(sets.labelOf(node) >> 1);
    sortUnique(roots_);
    nodes_.append_range(roots_);
    for (const int node : nodes_) labels_.push_back(sets.labelOf(node));
    for (const int root : roots_) ofRoot_[root] = 2 * std::int64_t{graph.halo.globalIndex(root)};
  }

  /// Returns false if the ranks cannot agree. Collective.
  bool settle(NodeFlags &rootIsBlack) {
    for (;;) {
      std::vector<std::int64_t> earlier(roots_.size());
      std::ranges::transform(roots_, earlier.begin(), [&](int root) { return ofRoot_[root]; });
      publish();
      graph_.halo.combine(ofNode_, MPI_MIN);
      graph_.halo.complete(ofNode_);
      const auto [changed, disagrees] = absorb();
      const std::int64_t least = earlier.empty() ? INT64_MAX : std::ranges::min(earlier);
      const auto [anyChanged, anyDisagrees, negatedLeast] =
          reduced(graph_.comm, MPI_MAX, std::array<std::int64_t, 3>{changed, disagrees, -least});
      if (anyChanged) {
        jump(earlier, -negatedLeast >> 1);
        continue;
      }
      for (const int root : roots_) rootIsBlack[root] = static_cast<int>(ofRoot_[root] & 1);
      return !anyDisagrees;
    }
  }

private:
  void publish() {
    for (std::size_t k = 0; k < nodes_.size(); ++k) ofNode_[nodes_[k]] = ofRoot_[labels_[k] >> 1] ^ (labels_[k] & 1);
  }

  bool lower(int root, std::int64_t offered) {
    const bool isLower = offered >> 1 < ofRoot_[root] >> 1;
    if (isLower) ofRoot_[root] = offered;
    return isLower;
  }

  /// Whether a root has got a lower label, and whether one was offered any other than its own.
  std::pair<bool, bool> absorb() {
    bool changed = false, disagrees = false;
    for (std::size_t k = 0; k < nodes_.size(); ++k) {
      const std::int64_t offered = ofNode_[nodes_[k]] ^ (labels_[k] & 1);
      disagrees = disagrees || offered != ofRoot_[labels_[k] >> 1];
      changed = lower(labels_[k] >> 1, offered) || changed;
    }
    return {changed, disagrees};
  }

  /// Each root offers its label to the node that it named earlier, and takes that node's. The lowest node of all has
  /// nothing to learn or tell, and is spared a message from every rank.
  void jump(const std::vector<std::int64_t> &earlier, std::int64_t lowestNode) {
    std::vector<PetscInt> named;
    for (const std::int64_t label : earlier)
      if (label >> 1 != lowestNode) named.push_back(static_cast<PetscInt>(label >> 1));
    sortUnique(named);
    std::vector<std::int64_t> values(named.size(), INT64_MAX);
    const auto forEachRoot = [&](auto visit) {
      for (std::size_t k = 0; k < roots_.size(); ++k)
        if (earlier[k] >> 1 != lowestNode)
          visit(roots_[k], values[positionIn(named, static_cast<PetscInt>(earlier[k] >> 1))], earlier[k] & 1);
    };
    forEachRoot(
        [&](int root, std::int64_t &value, std::int64_t parity) { value = std::min(value, ofRoot_[root] ^ parity); });
    const Halo toNamed(graph_.halo.ranges(), named);
    publish();
    toNamed.toOwners(values.data(), ofNode_.data(), MPI_MIN);
    toNamed.toGhosts(ofNode_.data(), values.data());
    absorb();
    forEachRoot([&](int root, std::int64_t value, std::int64_t parity) { lower(root, value ^ parity); });
  }

  const NodeGraph &graph_;
  std::vector<int> nodes_, labels_; ///< the shared nodes and their roots, and the local label of each
  std::vector<int> roots_;
  kernels::Buffer<std::int64_t> ofRoot_, ofNode_;
};

std::optional<NodeFlags> redBlackColours(const NodeGraph &graph, const NodeFlags &eligible) {
  ParitySets sets(graph.size());
  if (onAnyRank(graph.comm, !sets.join(graph, eligible))) return std::nullopt;
  NodeFlags colours(graph.size(), 0);
  if (rankCount(graph.comm) > 1 && !RootLabels(graph, sets).settle(colours)) return std::nullopt;
  // Downwards, so that a root is overwritten after its members have read it.
  for (int node = graph.owned - 1; node >= 0; --node) {
    const int label = sets.labelOf(node);
    colours[node] = eligible[node] && colours[label >> 1] == (label & 1) ? 1 : 0;
  }
  return colours;
}

} // namespace

Colouring colourNodes(const NodeGraph &graph) {
  const NodeFlags eligible = eligibleNodes(graph);
  const auto heldBack = static_cast<PetscInt>(std::count(eligible.begin(), eligible.begin() + graph.owned, 0));
  std::optional<NodeFlags> redBlack = redBlackColours(graph, eligible);
  const bool bipartite = redBlack.has_value();
  return {bipartite ? std::move(*redBlack) : independentSet(graph, eligible), bipartite,
          reduced(graph.comm, MPI_SUM, heldBack)};
}

} // namespace splitkit
