#include "solvers/multilevel/interpolation.hpp"

#include "solvers/multilevel/local_bases.hpp"

#include <cstring>
#include <numeric>

namespace splitkit::multilevel {

namespace {

NodeWeights plainWeights(const StrengthGraph &graph, const Aggregates &aggregates) {
  NodeWeights weights{1, aggregates.of, {}};
  weights.aggregate.resize(graph.nodeCount());
  for (const int aggregate : weights.aggregate) weights.value.push_back(aggregate == aggregates.none() ? 0 : 1);
  return weights;
}

/// A positive weight and its aggregate in one number, which sorts by the weight without a branch.
std::uint64_t sortKey(float weight, int aggregate) {
  std::uint32_t bits = 0;
  std::memcpy(&bits, &weight, sizeof bits);
  return std::uint64_t{bits} << 32 | static_cast<std::uint32_t>(aggregate);
}

float weightOfKey(std::uint64_t key) {
  const auto bits = static_cast<std::uint32_t>(key >> 32);
  float weight = 0;
  std::memcpy(&weight, &bits, sizeof weight);
  return weight;
}

NodeWeights smoothedWeights(const StrengthGraph &graph, const Aggregates &aggregates) {
  constexpr int width = Interpolation::mostWeights;
  constexpr float damping = 0.8F, negligible = 0.1F;
  const int none = aggregates.none(), *const aggregateOf = aggregates.of.data();
  NodeWeights weights{width, {}, {}};
  weights.aggregate.resize(std::size_t{1} * width * graph.nodeCount());
  weights.value.resize(weights.aggregate.size());
  kernels::Buffer<float> sums(none + 1, 0.0F);
  for (int node = 0; node < graph.nodeCount(); ++node) {
    const PetscInt first = graph.start[node], end = graph.start[node + 1];
    float lost = graph.diagonalExcess[node], total = lost;
    for (PetscInt k = first; k < end; ++k) {
      sums[aggregateOf[graph.neighbour[k]]] += graph.weight[k];
      total += graph.weight[k];
    }
    lost += std::exchange(sums[none], 0.0F);
    sums[aggregateOf[node]] += total * (1 - damping) / damping;

    std::array<std::uint64_t, width> largest{};
    const auto offer = [&](int aggregate) {
      std::uint64_t key = sortKey(std::exchange(sums[aggregate], 0.0F), aggregate);
      for (std::uint64_t &held : largest) {
        const std::uint64_t smaller = std::min(held, key);
        held ^= key ^ smaller;
        key = smaller;
      }
    };
    offer(aggregateOf[node]);
    for (PetscInt k = first; k < end; ++k) offer(aggregateOf[graph.neighbour[k]]);

    const float least = first < end ? negligible * weightOfKey(largest[0]) : HUGE_VALF;
    float kept = 0;
    for (const std::uint64_t key : largest) kept += weightOfKey(key) > least ? weightOfKey(key) : 0;
    float left = first < end ? 1 - damping * lost / total : 0;
    const float factor = first < end ? left / kept : 0;
    for (int k = width - 1; k >= 0; --k) {
      const bool stays = weightOfKey(largest[k]) > least;
      // Multiples of a power of two add up exactly, so a singular matrix stays singular on the next level.
      constexpr float grain = 1 << 20;
      const float share = stays ? static_cast<float>(static_cast<int>(grain * factor * weightOfKey(largest[k]))) : 0;
      weights.aggregate[std::size_t{1} * node * width + k] = stays ? static_cast<int>(largest[k] & 0xffffffff) : none;
      weights.value[std::size_t{1} * node * width + k] = k > 0 ? share / grain : left;
      left -= share / grain;
    }
  }
  return weights;
}

} // namespace

Interpolation::Interpolation(Mat aij, const Nodes &nodes, const std::vector<bool> &dominant, const StrengthGraph &graph,
                             const Aggregates &aggregates, bool smoothed, const Ranges &nextLevel)
    : rows(graph.nodeCount() * nodes.size) {
  const NodeWeights weights = smoothed ? smoothedWeights(graph, aggregates) : plainWeights(graph, aggregates);
  const int coarseSize = nodes.coarseSize(), perWeight = std::max(nodes.modeCount, 1);
  coarseNodes.size = coarseSize;
  coarseNodes.modeCount = nodes.modeCount;
  coarseNodes.arePaired = arePaired = nodes.arePaired;

  // The owned and ghost rows of the matrix refer to whole nodes of the next level.
  const std::vector<PetscInt> ghostRows = LocalRows(aij).ghosts();
  std::vector<PetscInt> ghostNodes = ghostRows;
  for (PetscInt &ghost : ghostNodes) ghost /= nodes.size;
  const Halo nodeHalo(graph.halo.ranges(), ghostNodes);
  const std::size_t ghostWeights = ghostNodes.size() * weights.width;
  std::vector<PetscInt> used(ghostWeights);
  if (nodeHalo.forest()) {
    kernels::Buffer<PetscInt> global(weights.aggregate.size());
    std::transform(weights.aggregate.begin(), weights.aggregate.end(), global.begin(), [&](int aggregate) {
      return aggregate == aggregates.none() ? -1 : aggregates.halo.globalIndex(aggregate);
    });
    nodeHalo.toGhosts(global.data(), used.data(), weights.width);
  }
  for (int aggregate = 0; aggregate < aggregates.none(); ++aggregate)
    used.push_back(aggregates.halo.globalIndex(aggregate));
  const Halo coarse = Halo::covering(nextLevel, used);
  columns = coarse.widened(coarseSize);
  std::optional<LocalBases> bases;
  if (nodes.modeCount > 0) coarseNodes.modes = bases.emplace(nodes, dominant, aggregates, weights).coarseModes(coarse);
  std::vector<int> firstColumnOf(used.size() + 1, padding());
  std::transform(used.begin(), used.end(), firstColumnOf.begin(),
                 [&](PetscInt aggregate) { return coarse.localIndex(aggregate) * coarseSize; });
  const int *const ofOwnWeight = firstColumnOf.data() + ghostWeights;

  width = weights.width * perWeight;
  entries.resize((rows + ghostRows.size()) * width);
  Entry *entry = entries.data();
  const int spare = padding(), none = aggregates.none();
  for (int node = 0, row = 0; node < graph.nodeCount(); ++node)
    for (int unknown = 0; unknown < nodes.size; ++unknown, ++row)
      for (std::size_t k = std::size_t{1} * node * weights.width, end = k + weights.width; k < end; ++k) {
        const int aggregate = dominant[row] ? none : weights.aggregate[k];
        if (!bases)
          *entry++ = {std::min(ofOwnWeight[aggregate] + unknown, spare), dominant[row] ? 0 : weights.value[k]};
        else if (aggregate == none)
          entry = std::fill_n(entry, perWeight, Entry{spare, 0});
        else
          for (int mode = 0; mode < perWeight; ++mode)
            *entry++ = {ofOwnWeight[aggregate] + mode,
                        static_cast<float>(weights.value[k] * bases->entry(aggregate, row, mode))};
      }

  // The values of the ghost rows are those that arrive, and their columns are renumbered.
  static_assert(sizeof(Entry) == sizeof(std::int64_t));
  Halo(aij, ghostRows)
      .toGhosts(reinterpret_cast<std::int64_t *>(entries.data()), reinterpret_cast<std::int64_t *>(entry), width);
  for (std::size_t ghost = 0; ghost < ghostRows.size(); ++ghost)
    for (int k = 0; k < width; ++k, ++entry) {
      const int offset = bases ? k % perWeight : static_cast<int>(ghostRows[ghost] % nodes.size);
      entry->column = std::min(firstColumnOf[ghost * weights.width + k / perWeight] + offset, spare);
    }
  for (std::size_t at = 0; at < entries.size(); ++at)
    entries[at].column += entries[at].column == spare ? static_cast<int>(at % spareColumns) : 0;
}

Weights Interpolation::restrictedSizes(const Weights &fine) const {
  Weights coarse(paddedColumns(), 0.0);
  for (std::size_t row = 0, at = 0; row < fine.size(); ++row)
    for (int k = 0; k < width; ++k, ++at) coarse[entries[at].column] += std::abs(entries[at].value) * fine[row];
  columns.combine(coarse, MPIU_SUM);
  coarse.resize(columns.owned());
  return coarse;
}

Restriction::Restriction(const Interpolation &p) : start(p.padding() + 3, 0) {
  const std::size_t count = std::size_t{1} * p.rows * p.width;
  const int padding = p.padding();
  PetscInt *const next = start.data() + 1;
  for (std::size_t at = 0; at < count; ++at) ++next[std::min(p.entries[at].column, padding) + 1];
  std::partial_sum(start.begin(), start.end(), start.begin());
  // All padding lands in one spare place.
  entries.resize(next[padding] + 1);
  std::size_t at = 0;
  for (int row = 0; row < p.rows; ++row)
    for (int k = 0; k < p.width; ++k, ++at) {
      const int coarse = std::min(p.entries[at].column, padding);
      const PetscInt place = next[coarse];
      next[coarse] += coarse != padding ? 1 : 0;
      entries[place] = {row, p.entries[at].value};
    }
  start.resize(padding + 1);
}

} // namespace splitkit::multilevel
