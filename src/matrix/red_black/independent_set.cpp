#include "matrix/red_black/independent_set.hpp"

#include <algorithm>

namespace splitkit {

namespace {

/// The nodes that may still turn red, by the number of others that use them.
class Candidates {
public:
  Candidates(const NodeGraph &graph, NodeFlags isCandidate)
      : graph_(graph), isCandidate_(std::move(isCandidate)), degree_(graph.size(), 0) {
    for (int node = 0; node < graph.owned; ++node)
      if (isCandidate_[node]) graph.forEachNeighbour(node, [&](int other) { ++degree_[other]; });
    for (int node = graph.owned - 1; node >= 0; --node)
      if (isCandidate_[node]) enqueue(node);
  }

  /// The candidate of least degree, and the latest of those; −1 if there is none.
  int best() {
    for (; least_ < stacks_.size(); ++least_)
      for (std::vector<int> &stack = stacks_[least_]; !stack.empty(); stack.pop_back())
        if (isCandidate_[stack.back()]) return stack.back();
    return -1;
  }

  void remove(int node) {
    if (!std::exchange(isCandidate_[node], 0)) return;
    graph_.forEachNeighbour(node, [&](int other) {
      --degree_[other];
      if (isCandidate_[other]) enqueue(other);
    });
  }

private:
  /// The entry under the former degree stays behind; by the time it is reached, the node has been removed.
  void enqueue(int node) {
    const std::size_t degree = degree_[node];
    if (degree >= stacks_.size()) stacks_.resize(degree + 1);
    stacks_[degree].push_back(node);
    least_ = std::min(least_, degree);
  }

  const NodeGraph &graph_;
  NodeFlags isCandidate_;
  kernels::Buffer<int> degree_;
  std::vector<std::vector<int>> stacks_;
  std::size_t least_ = 0;
};

/// The eligible owned nodes that are not red, and that no red row uses.
NodeFlags unclaimedNodes(const NodeGraph &graph, const NodeFlags &eligible, const NodeFlags &isRed) {
  NodeFlags unclaimed = eligible;
  for (int node = 0; node < graph.owned; ++node)
    if (isRed[node]) graph.forEachNeighbour(node, [&](int other) { unclaimed[other] = 0; });
  graph.halo.combine(unclaimed, MPI_MIN);
  std::fill(unclaimed.begin() + graph.owned, unclaimed.end(), 0);
  return unclaimed;
}

/// Adds nodes that touch no red one that this rank knows of. Taking the node that rules out fewest others packs them
/// closely: on a regular mesh of tetrahedra it finds twice as many as taking them in order.
void growIndependentSet(const NodeGraph &graph, const NodeFlags &eligible, NodeFlags &isRed) {
  Candidates candidates(graph, unclaimedNodes(graph, eligible, isRed));
  for (int node = candidates.best(); node >= 0; node = candidates.best()) {
    int touchesRed = 0;
    graph.forEachNeighbour(node, [&](int other) { touchesRed |= isRed[other]; });
    candidates.remove(node);
    if (touchesRed) continue;
    isRed[node] = 1;
    graph.forEachNeighbour(node, [&](int other) { candidates.remove(other); });
  }
  graph.halo.complete(isRed);
}

/// Of two coupled red nodes on different ranks, the later turns black. Returns whether there were any.
bool settleConflicts(const NodeGraph &graph, NodeFlags &isRed) {
  NodeFlags stays = isRed;
  bool any = false;
  for (int node = 0; node < graph.owned && !graph.halo.ghosts().empty(); ++node) {
    if (!isRed[node]) continue;
    graph.forEachNeighbour(node, [&](int other) {
      if (other < graph.owned || !isRed[other]) return;
      stays[graph.halo.globalIndex(other) < graph.halo.first() ? node : other] = 0;
      any = true;
    });
  }
  graph.halo.combine(stays, MPI_MIN);
  graph.halo.complete(stays);
  isRed = std::move(stays);
  return onAnyRank(graph.comm, any);
}

} // namespace

NodeFlags independentSet(const NodeGraph &graph, const NodeFlags &eligible) {
  // The set is independent after each round; later ones only fill the gaps that conflicts left.
  constexpr int mostRounds = 3;
  NodeFlags isRed(graph.size(), 0);
  for (int round = 0; round < mostRounds; ++round) {
    growIndependentSet(graph, eligible, isRed);
    if (!settleConflicts(graph, isRed)) break;
  }
  return isRed;
}

} // namespace splitkit
