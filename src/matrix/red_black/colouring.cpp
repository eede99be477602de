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

/// Spreads the lowest global label through the sets that meet across ranks, which settles the colour of each root.
/// Returns false if the ranks cannot agree.
bool agreeOnRoots(const NodeGraph &graph, ParitySets &sets, NodeFlags &rootIsBlack) {
  const std::vector<int> shared = sharedNodes(graph);
  kernels::Buffer<std::int64_t> ofRoot(graph.size()), ofNode(graph.size());
  std::vector<int> labels;
  for (const int node : shared) {
    const int root = labels.emplace_back(sets.labelOf(node)) >> 1;
    ofRoot[root] = 2 * std::int64_t{graph.halo.globalIndex(root)};
  }
  bool changed = false, agreed = true;
  do {
    for (std::size_t k = 0; k < shared.size(); ++k) ofNode[shared[k]] = ofRoot[labels[k] >> 1] ^ (labels[k] & 1);
    graph.halo.combine(ofNode, MPI_MIN);
    graph.halo.complete(ofNode);
    changed = false;
    agreed = true;
    for (std::size_t k = 0; k < shared.size(); ++k) {
      const std::int64_t offered = ofNode[shared[k]] ^ (labels[k] & 1);
      std::int64_t &held = ofRoot[labels[k] >> 1];
      agreed = agreed && offered == held;
      if (offered >> 1 < held >> 1) {
        held = offered;
        changed = true;
      }
    }
  } while (onAnyRank(graph.comm, changed));
  for (const int label : labels) rootIsBlack[label >> 1] = static_cast<int>(ofRoot[label >> 1] & 1);
  return !onAnyRank(graph.comm, !agreed);
}

std::optional<NodeFlags> redBlackColours(const NodeGraph &graph, const NodeFlags &eligible) {
  ParitySets sets(graph.size());
  if (onAnyRank(graph.comm, !sets.join(graph, eligible))) return std::nullopt;
  NodeFlags colours(graph.size(), 0);
  if (rankCount(graph.comm) > 1 && !agreeOnRoots(graph, sets, colours)) return std::nullopt;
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
