#include "solvers/multilevel/aggregates.hpp"

namespace splitkit::multilevel {

namespace {

class Aggregator {
public:
  static constexpr int unclaimed = -1, leftOut = -2;

  explicit Aggregator(const StrengthGraph &graph) : graph_(graph), of_(graph.halo.size(), leftOut) {
    for (int node = 0; node < graph.nodeCount(); ++node)
      if (graph.start[node + 1] > graph.start[node]) of_[node] = unclaimed;
    for (int node = 0; node < graph.nodeCount(); ++node)
      if (of_[node] == unclaimed && isRoot(node)) growFrom(node);
    joinNeighbours();
    for (int node = 0; node < graph.nodeCount(); ++node) {
      if (of_[node] == unclaimed) of_[node] = nearestAggregate(node);
      if (of_[node] == unclaimed) growFrom(node);
    }
  }

  kernels::Buffer<int> take() { return std::move(of_); }

private:
  /// It has neighbours to claim, and none has been claimed.
  bool isRoot(int node) const {
    bool hasNeighbour = false;
    for (PetscInt k = graph_.start[node]; k < graph_.start[node + 1]; ++k) {
      const int state = of_[graph_.neighbour[k]];
      if (state == leftOut || !graph_.isMutual(node, k)) continue;
      if (state != unclaimed) return false;
      hasNeighbour = true;
    }
    return hasNeighbour;
  }

  void growFrom(int root) {
    of_[root] = count_;
    for (PetscInt k = graph_.start[root]; k < graph_.start[root + 1]; ++k)
      if (int &state = of_[graph_.neighbour[k]]; state == unclaimed && graph_.isMutual(root, k)) state = count_;
    ++count_;
  }

  /// A coupling that is not mutual counts only if there is no other.
  int nearestAggregate(int node) const {
    int nearest = unclaimed;
    float heaviest = 0;
    for (PetscInt k = graph_.start[node]; k < graph_.start[node + 1]; ++k) {
      const int aggregate = of_[graph_.neighbour[k]];
      const float weight = aggregate < 0 ? 0 : graph_.weight[k] + (graph_.isMutual(node, k) ? 1.0F : 0.0F);
      nearest = weight > heaviest ? aggregate : nearest;
      heaviest = std::max(heaviest, weight);
    }
    return nearest;
  }

  /// All at once, so that no aggregate grows a tail.
  void joinNeighbours() {
    kernels::Buffer<int> joined = of_;
    for (int node = 0; node < graph_.nodeCount(); ++node)
      if (of_[node] == unclaimed) joined[node] = nearestAggregate(node);
    of_ = std::move(joined);
  }

  const StrengthGraph &graph_;
  kernels::Buffer<int> of_;
  int count_ = 0;
};

} // namespace

Aggregates::Aggregates(const StrengthGraph &graph) : Aggregates(graph.halo, Aggregator(graph).take()) {}

Aggregates::Aggregates(const Halo &nodes, kernels::Buffer<int> numbers) : of(std::move(numbers)) {
  MPI_Comm comm = nodes.comm();
  of.resize(nodes.size());
  int owned = 0;
  for (int node = 0; node < nodes.owned(); ++node) owned = std::max(owned, of[node] + 1);
  const PetscInt first = countBefore(comm, owned);
  total = reduced(comm, MPI_SUM, PetscInt{owned});
  kernels::Buffer<PetscInt> global(of.size());
  for (int node = 0; node < nodes.owned(); ++node) global[node] = of[node] < 0 ? -1 : first + of[node];
  nodes.complete(global);
  halo = Halo::covering(comm, owned, {global.begin() + nodes.owned(), global.end()});
  for (std::size_t node = 0; node < of.size(); ++node) of[node] = halo.localIndex(global[node]);
}

} // namespace splitkit::multilevel
