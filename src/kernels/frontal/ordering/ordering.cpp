#include "kernels/frontal/ordering/ordering.hpp"

#include "kernels/frontal/ordering/minimum_fill.hpp"
#include "kernels/frontal/ordering/separator.hpp"

#include <array>
#include <cmath>
#include <optional>
#include <utility>

namespace splitkit::kernels::frontal {

namespace {

std::vector<int> verticesWhere(const Graph &graph, bool kept) {
  std::vector<int> vertices;
  for (int v = 0; v < graph.size(); ++v)
    if ((graph.role[v] == Role::kept) == kept) vertices.push_back(v);
  return vertices;
}

/// The time of a cut by METIS, in multiplications.
double priceOfCut(const Graph &graph) {
  return 2000 * (static_cast<double>(graph.neighbours.size()) + 4.0 * graph.size());
}

/// Nested dissection, for as long as a round of cuts saves more than it costs. Minimum fill orders what is left.
class Dissection {
public:
  /// `work` is that of a factorisation with no cuts, in multiplications.
  Dissection(const Graph &graph, double work) : graph_(graph), place_(graph.size(), -1) {
    constexpr double firstSaving = 0.3;
    dissect(verticesWhere(graph_, false), firstSaving * work / priceOfCut(graph));
  }

  std::vector<int> order() const {
    std::vector<Role> roles = graph_.role;
    for (const int v : separators_) roles[v] = Role::kept;
    std::vector<int> order = minimumFillOrder(graph_, roles);
    order.insert(order.end(), separators_.begin(), separators_.end());
    return order;
  }

private:
  /// The first cut is made both ways. On a grid, levels are as good as any.
  std::vector<int> cut(const Graph &part) {
    if (levelsServe_) return *levelsServe_ ? levelSeparator(part) : multilevelSeparator(part);
    std::vector<int> level = levelSeparator(part), multilevel = multilevelSeparator(part);
    levelsServe_ = qualityOfCut(part, level) >= qualityOfCut(part, multilevel);
    return *levelsServe_ ? level : multilevel;
  }

  void dissect(const std::vector<int> &vertices, double savingPerPrice) {
    constexpr std::size_t smallestPart = 100;
    constexpr double decayOfSaving = 0.6, priceOfLevels = 0.1;
    if (vertices.size() < smallestPart || savingPerPrice < (levelsServe_.value_or(true) ? priceOfLevels : 1)) return;
    std::array<std::vector<int>, 3> parts;
    const std::vector<int> side = cut(graph_.restrictedTo(vertices, place_));
    for (std::size_t v = 0; v < vertices.size(); ++v) parts[side[v]].push_back(vertices[v]);
    if (parts[0].empty() || parts[1].empty()) return;
    for (const int half : {0, 1}) dissect(parts[half], decayOfSaving * savingPerPrice);
    separators_.insert(separators_.end(), parts[inSeparator].begin(), parts[inSeparator].end());
  }

  const Graph &graph_;
  std::vector<int> place_, separators_;
  std::optional<bool> levelsServe_;
};

/// The graph without the vertices that are joined to so many that they would take most of any ordering's time.
class SparsePart {
public:
  explicit SparsePart(const Graph &whole) : whole_(whole) {
    const double mean = static_cast<double>(whole.neighbours.size()) / std::max(whole.size(), 1);
    const double dense = 10 * mean + 2 * std::sqrt(whole.size());
    for (int v = 0; v < whole.size(); ++v) {
      if (whole.degree(v) <= dense)
        vertices_.push_back(v);
      else if (whole.role[v] != Role::kept)
        dense_.push_back(v);
    }
    if (isWhole()) return;
    std::stable_sort(dense_.begin(), dense_.end(), [&](int u, int v) { return whole.degree(u) < whole.degree(v); });
    std::vector<int> place(whole.size(), -1);
    part_ = whole.restrictedTo(vertices_, place);
  }

  const Graph &graph() const { return isWhole() ? whole_ : part_; }

  /// Of the whole graph, where the dense vertices follow the others.
  EliminationTree treeOf(std::vector<int> order) const {
    for (int &v : order) v = vertices_[v];
    const std::vector<int> kept = verticesWhere(whole_, true);
    order.insert(order.end(), dense_.begin(), dense_.end());
    order.insert(order.end(), kept.begin(), kept.end());
    return {whole_, order};
  }

private:
  bool isWhole() const { return static_cast<int>(vertices_.size()) == whole_.size(); }

  const Graph &whole_;
  Graph part_;
  std::vector<int> vertices_, dense_;
};

} // namespace

Order chooseOrder(const Graph &graph, Ordering wanted, double productCost) {
  const SparsePart sparse(graph);
  const Graph &part = sparse.graph();
  if (wanted == Ordering::natural) return {wanted, sparse.treeOf(verticesWhere(part, false))};
  constexpr double workOfManyRounds = 1000;
  if (wanted == Ordering::dissection)
    return {wanted, sparse.treeOf(Dissection(part, workOfManyRounds * priceOfCut(part)).order())};

  Order greedy{Ordering::minimumFill, sparse.treeOf(minimumFillOrder(part, part.role))};
  // A dissection takes some four rounds of cuts, and saves about half of the work at best.
  const double work = productCost * greedy.tree.products;
  if (const double price = 4 * priceOfCut(part); work / 2 > price) greedy.priceOfDissection = price;
  if (wanted == Ordering::minimumFill || std::exchange(greedy.priceOfDissection, 0) == 0) return greedy;
  Order dissected{Ordering::dissection, sparse.treeOf(Dissection(part, work).order())};
  return std::move(dissected.tree.products < greedy.tree.products ? dissected : greedy);
}

} // namespace splitkit::kernels::frontal
