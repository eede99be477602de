#include "kernels/frontal/ordering/elimination_tree.hpp"

#include <numeric>

namespace splitkit::kernels::frontal {

namespace {

/// The neighbours that come before each step, as steps.
Graph earlierNeighbours(const Graph &graph, const std::vector<int> &order) {
  const int n = graph.size();
  std::vector<int> stepOf(n);
  for (int k = 0; k < n; ++k) stepOf[order[k]] = k;
  Graph earlier;
  earlier.start.resize(n + 1);
  earlier.neighbours.resize(graph.neighbours.size() / 2 + 1);
  for (int k = 0, count = 0; k < n; earlier.start[++k] = count) {
    graph.prefetchAhead(order, k);
    for (const int u : graph.around(order[k])) earlier.neighbours[count] = stepOf[u], count += stepOf[u] < k;
  }
  return earlier;
}

/// Liu's algorithm. The kept vertices become a chain.
std::vector<int> parentsOf(const Graph &graph, const std::vector<int> &order) {
  const Graph earlier = earlierNeighbours(graph, order);
  std::vector<int> parent(order.size(), -1), ancestor(order.size(), -1);
  for (int k = 0; k < graph.size(); ++k) {
    const auto link = [&](int step) {
      for (int next = 0; (next = std::exchange(ancestor[step], k)) != k; step = next)
        if (next < 0) {
          parent[step] = k;
          return;
        }
    };
    for (const int step : earlier.around(k)) link(step);
    if (k > 0 && graph.role[order[k - 1]] == Role::kept) link(k - 1);
  }
  return parent;
}

} // namespace

std::vector<int> postorderPlaces(const std::vector<int> &parent) {
  const int n = static_cast<int>(parent.size());
  std::vector<int> size(n, 1), place(n), free(n);
  for (int k = 0; k < n; ++k)
    if (parent[k] >= 0) size[parent[k]] += size[k];
  for (int k = n - 1, freeForRoots = n; k >= 0; --k) {
    int &end = parent[k] < 0 ? freeForRoots : free[parent[k]];
    free[k] = place[k] = end - 1;
    end -= size[k];
  }
  return place;
}

// The counts are those of Gilbert, Ng and Peyton. Row i of L is a subtree: its weight is added at each leaf, and taken
// away where two branches meet and above i, so that sums over subtrees give the columns.
EliminationTree::EliminationTree(const Graph &graph, const std::vector<int> &order)
    : vertex(order.size()), parent(order.size()), border(order.size(), 0) {
  const int n = graph.size();
  const std::vector<int> unsorted = parentsOf(graph, order), place = postorderPlaces(unsorted);
  struct Row {
    int step, lastNeighbour;
  };
  std::vector<Row> rows(n);
  for (int k = 0; k < n; ++k) {
    vertex[place[k]] = order[k];
    parent[place[k]] = unsorted[k] < 0 ? -1 : place[unsorted[k]];
    rows[order[k]] = {place[k], -1};
  }
  std::vector<int> firstBelow(n), set(n), leaves(n + 1), previous(n + 1);
  std::iota(firstBelow.begin(), firstBelow.end(), 0);
  std::iota(set.begin(), set.end(), 0);
  for (int k = 0; k < n; ++k) {
    graph.prefetchAhead(vertex, k);
    const int first = firstBelow[k], own = graph.weight[vertex[k]];
    int count = 0;
    for (const int u : graph.around(vertex[k])) {
      Row &row = rows[u];
      leaves[count] = u, previous[count] = row.lastNeighbour;
      count += (row.step > k) & (row.lastNeighbour < first);
      row.lastNeighbour = row.step > k ? k : row.lastNeighbour;
    }
    for (int leaf = 0; leaf < count; ++leaf) {
      const int weight = graph.weight[leaves[leaf]];
      border[k] += weight;
      int meeting = previous[leaf];
      if (meeting < 0) continue;
      while (set[meeting] != meeting) meeting = set[meeting] = set[set[meeting]];
      border[meeting] -= weight;
    }
    if (rows[vertex[k]].lastNeighbour >= 0) border[k] -= own;
    if (graph.role[vertex[k]] != Role::kept) products += productsOfFront(own, border[k]);
    if (parent[k] < 0) continue;
    set[k] = parent[k];
    border[parent[k]] += border[k];
    firstBelow[parent[k]] = std::min(firstBelow[parent[k]], first);
  }
}

} // namespace splitkit::kernels::frontal
