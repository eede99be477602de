#include "solvers/multilevel/aggregates.hpp"

#include <functional>

namespace splitkit::multilevel {

namespace {

/// It labels the k-th aggregate of a rank with the global index of that rank's k-th node, which takes no message.
class Aggregator {
public:
  static constexpr PetscInt unclaimed = -1, leftOut = -2;

  Aggregator(const StrengthGraph &graph, bool joinsThinRanks)
      : graph_(graph), owned_(graph.nodeCount()), of_(graph.halo.size(), leftOut) {
    for (int node = 0; node < owned_; ++node)
      if (graph.start[node + 1] > graph.start[node]) of_[node] = unclaimed;
    std::vector<int> stranded = nodesAtFaces();
    const bool isThin = 2 * std::ssize(stranded) > owned_;
    // At a flat face, an aggregate within the rank misses at most half of a node's couplings.
    constexpr float most = 0.6F;
    const auto isOwned = [owned = owned_](int node) { return node < owned; };
    if (!isThin || !joinsThinRanks)
      std::erase_if(stranded, [&](int node) { return shareTowards(node, std::not_fn(isOwned)) <= most; });
    const auto [spansRanks, anyIsThin] =
        reduced(graph.halo.comm(), MPI_MAX, std::array<int, 2>{!stranded.empty(), isThin});
    hasThinRanks_ = anyIsThin != 0;
    if (spansRanks) growAcrossRanks(stranded);
    auto nextStranded = stranded.begin();
    for (int node = 0; node < owned_; ++node) {
      if (nextStranded != stranded.end() && *nextStranded == node)
        ++nextStranded;
      else if (of_[node] == unclaimed && isRoot(node, isOwned))
        growFrom(node, isOwned);
    }
    if (spansRanks) graph.halo.complete(of_);
    joinNeighbours(isOwned, stranded);
    for (int node = 0; node < owned_; ++node) {
      if (of_[node] == unclaimed) of_[node] = nearestAggregate(node, isOwned);
      if (of_[node] == unclaimed) growFrom(node, isOwned);
    }
  }

  int count() const { return count_; }
  bool hasThinRanks() const { return hasThinRanks_; }
  kernels::Buffer<PetscInt> take() { return std::move(of_); }

private:
  static bool isAnywhere(int) { return true; }

  /// The share of a node's couplings that lead to the nodes of a set.
  template <class Set>
  float shareTowards(int node, Set includes) const {
    float inside = 0, all = 0;
    for (PetscInt k = graph_.start[node]; k < graph_.start[node + 1]; ++k) {
      inside += includes(graph_.neighbour[k]) ? graph_.weight[k] : 0;
      all += graph_.weight[k];
    }
    return all > 0 ? inside / all : 0;
  }

  std::vector<int> nodesAtFaces() const {
    const auto isGhost = [&](int other) { return other >= owned_; };
    const int *const neighbours = graph_.neighbour.data();
    std::vector<int> nodes;
    for (int node = 0; node < owned_ && !graph_.halo.ghosts().empty(); ++node)
      if (std::any_of(neighbours + graph_.start[node], neighbours + graph_.start[node + 1], isGhost))
        nodes.push_back(node);
    return nodes;
  }

  /// The ranks take turns, and claim nodes only from those that wait. A turn is for those with a given digit in base
  /// three, so that three layers on consecutive ranks come together at once, and any two ranks get separate turns.
  void growAcrossRanks(const std::vector<int> &stranded) {
    constexpr int base = 3;
    const Halo &halo = graph_.halo;
    const int rank = rankIn(halo.comm());
    std::vector<int> ownerOfGhost;
    for (const PetscInt ghost : halo.ghosts()) ownerOfGhost.push_back(halo.ranges().ownerOf(ghost));
    halo.complete(of_);
    for (int place = 1; place < halo.ranges().ranks(); place *= base)
      for (int digit = 0; digit < base; ++digit) {
        const auto hasTurn = [=](int other) { return other / place % base == digit; };
        const auto isFree = [&](int node) { return node < owned_ || !hasTurn(ownerOfGhost[node - owned_]); };
        for (const int node : stranded)
          if (hasTurn(rank) && of_[node] == unclaimed && isRoot(node, isAnywhere) && shareTowards(node, isFree) > 0.5F)
            growFrom(node, isFree);
        halo.combine(of_, MPI_MAX);
        halo.complete(of_);
      }
  }

  /// It has neighbours to claim, and none has been claimed.
  template <class Reach>
  bool isRoot(int node, Reach reaches) const {
    bool hasNeighbour = false;
    for (PetscInt k = graph_.start[node]; k < graph_.start[node + 1]; ++k) {
      const PetscInt state = of_[graph_.neighbour[k]];
      if (state == leftOut || !reaches(graph_.neighbour[k]) || !graph_.isMutual(node, k)) continue;
      if (state != unclaimed) return false;
      hasNeighbour = true;
    }
    return hasNeighbour;
  }

  template <class Reach>
  void growFrom(int root, Reach reaches) {
    const PetscInt label = of_[root] = graph_.halo.first() + count_++;
    for (PetscInt k = graph_.start[root]; k < graph_.start[root + 1]; ++k)
      if (const int other = graph_.neighbour[k]; of_[other] == unclaimed && reaches(other) && graph_.isMutual(root, k))
        of_[other] = label;
  }

  /// A coupling that is not mutual counts only if there is no other.
  template <class Reach>
  PetscInt nearestAggregate(int node, Reach reaches) const {
    PetscInt nearest = unclaimed;
    float heaviest = 0;
    for (PetscInt k = graph_.start[node]; k < graph_.start[node + 1]; ++k) {
      const PetscInt aggregate = reaches(graph_.neighbour[k]) ? of_[graph_.neighbour[k]] : leftOut;
      const float weight = aggregate < 0 ? 0 : graph_.weight[k] + (graph_.isMutual(node, k) ? 1.0F : 0.0F);
      nearest = weight > heaviest ? aggregate : nearest;
      heaviest = std::max(heaviest, weight);
    }
    return nearest;
  }

  /// All at once, so that no aggregate grows a tail.
  template <class Reach>
  void joinNeighbours(Reach reaches, const std::vector<int> &stranded) {
    kernels::Buffer<PetscInt> joined = of_;
    for (int node = 0; node < owned_; ++node)
      if (of_[node] == unclaimed) joined[node] = nearestAggregate(node, reaches);
    for (const int node : stranded)
      if (of_[node] == unclaimed) joined[node] = nearestAggregate(node, isAnywhere);
    of_ = std::move(joined);
  }

  const StrengthGraph &graph_;
  const int owned_;
  kernels::Buffer<PetscInt> of_;
  int count_ = 0;
  bool hasThinRanks_ = false;
};

} // namespace

Aggregates::Aggregates(const StrengthGraph &graph, bool joinsThinRanks) {
  Aggregator aggregator(graph, joinsThinRanks);
  hasThinRanks = aggregator.hasThinRanks();
  number(graph.halo, aggregator.take(), aggregator.count());
}

Aggregates::Aggregates(const Halo &nodes, const kernels::Buffer<int> &numbers) {
  kernels::Buffer<PetscInt> labels(nodes.size());
  int owned = 0;
  for (int node = 0; node < nodes.owned(); ++node) {
    labels[node] = numbers[node] < 0 ? -1 : nodes.first() + numbers[node];
    owned = std::max(owned, numbers[node] + 1);
  }
  number(nodes, std::move(labels), owned);
}

/// From the labels of the Aggregator, for the owned nodes.
void Aggregates::number(const Halo &nodes, kernels::Buffer<PetscInt> labels, int owned) {
  const Ranges ranges = Ranges::gathered(nodes.comm(), owned);
  const PetscInt shift = ranges.first() - nodes.first();
  nodes.complete(labels);
  std::vector<PetscInt> foreign;
  for (PetscInt &label : labels)
    if (nodes.owns(label)) {
      label += shift;
    } else if (label >= 0) {
      const int rank = nodes.ranges().ownerOf(label);
      foreign.push_back(label += ranges.starts[rank] - nodes.ranges().starts[rank]);
    }
  halo = Halo::covering(ranges, std::move(foreign));
  of.resize(labels.size());
  std::ranges::transform(labels, of.begin(), [&](PetscInt aggregate) { return halo.localIndex(aggregate); });
}

} // namespace splitkit::multilevel
