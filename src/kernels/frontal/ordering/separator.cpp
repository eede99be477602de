#include "kernels/frontal/ordering/separator.hpp"

#include <array>
#include <cstdlib>
#include <numeric>

#if defined(SPLITKIT_HAVE_METIS)
#include <metis.h>
#endif

namespace splitkit::kernels::frontal {

namespace {

/// A breadth-first search. Further components follow, after an empty level.
struct Levels {
  Levels(const Graph &graph, int root) : of(graph.size(), -1), queue(graph.size() + 1) {
    int end = 0, unseen = 0;
    for (int k = 0; k < graph.size(); ++k) {
      if (k == end) {
        while (k > 0 && of[unseen] >= 0) ++unseen;
        queue[end++] = k > 0 ? unseen : root;
        of[queue[k]] = k > 0 ? of[queue[k - 1]] + 2 : 0;
        if (k > 0 && farthest < 0) farthest = queue[k - 1];
      }
      const int next = of[queue[k]] + 1;
      for (const int u : graph.around(queue[k]))
        if (of[u] < 0) of[u] = next, queue[end++] = u;
    }
    count = of[queue[end - 1]] + 1;
    if (farthest < 0) farthest = queue[end - 1];
  }

  std::vector<int> of, queue;
  int count = 0, farthest = -1;
};

/// METIS seeds rand(), whose sequence belongs to the application. In the GNU C library this is its state.
class OwnRandomState {
public:
  OwnRandomState() : saved_(initstate(1, state_.data(), state_.size())) {}
  ~OwnRandomState() { setstate(saved_); }
  OwnRandomState(const OwnRandomState &) = delete;
  OwnRandomState &operator=(const OwnRandomState &) = delete;

private:
  alignas(int) std::array<char, 128> state_{};
  char *saved_;
};

double qualityOf(double one, double other, double separator) { return one * other / (separator + 1); }

} // namespace

double qualityOfCut(const Graph &graph, const std::vector<int> &side) {
  std::array<double, 3> weight{};
  for (int v = 0; v < graph.size(); ++v) weight[side[v]] += graph.weight[v];
  return qualityOf(weight[0], weight[1], weight[inSeparator]);
}

std::vector<int> levelSeparator(const Graph &graph) {
  const Levels levels(graph, Levels(graph, 0).farthest);
  // Only a vertex with a neighbour in the next level separates anything.
  std::vector<double> weight(levels.count, 0), separating(levels.count, 0);
  std::vector<int> side(graph.size());
  for (int v = 0; v < graph.size(); ++v) {
    int highest = 0;
    for (const int u : graph.around(v)) highest = std::max(highest, levels.of[u]);
    side[v] = highest > levels.of[v] ? inSeparator : 0;
    weight[levels.of[v]] += graph.weight[v];
    if (side[v] == inSeparator) separating[levels.of[v]] += graph.weight[v];
  }
  const double total = std::accumulate(weight.begin(), weight.end(), 0.0);
  int best = 0;
  double upTo = 0, bestQuality = -1;
  for (int level = 0; level < levels.count; ++level) {
    upTo += weight[level];
    const double quality = qualityOf(upTo - separating[level], total - upTo, separating[level]);
    if (quality > bestQuality) bestQuality = quality, best = level;
  }
  for (int v = 0; v < graph.size(); ++v)
    if (levels.of[v] != best) side[v] = levels.of[v] > best;
  return side;
}

std::vector<int> multilevelSeparator(const Graph &graph) {
#if defined(SPLITKIT_HAVE_METIS)
  idx_t size = graph.size(), separatorWeight = 0;
  std::vector<idx_t> start(graph.start.begin(), graph.start.end()), weight(graph.weight.begin(), graph.weight.end()),
      neighbours(graph.neighbours.begin(), graph.neighbours.end()), side(size);
  const OwnRandomState state;
  if (!neighbours.empty() && METIS_ComputeVertexSeparator(&size, start.data(), neighbours.data(), weight.data(),
                                                          nullptr, &separatorWeight, side.data()) == METIS_OK)
    return {side.begin(), side.end()};
#endif
  return levelSeparator(graph);
}

} // namespace splitkit::kernels::frontal
