#include "kernels/frontal/assembly_tree.hpp"

namespace splitkit::kernels::frontal {

namespace {

/// Whether the zeros that a child gains in its parent's front cost less than a front of its own. In processor cycles.
bool mergingPays(double pivots, double border, double parentSize) {
  constexpr double perZero = 30, perProduct = 1.0 / 6, perFront = 600, perBorderRow = 20, perEntryPassedOn = 0.4;
  const double zeros = pivots * (parentSize - border);
  return zeros * (perZero + perProduct * (parentSize + border + pivots) / 2) <
         perFront + border * (perBorderRow + perEntryPassedOn * border);
}

/// For each step of the tree, whether it joins its parent's front. `pivots` becomes the weight that each has gathered.
std::vector<char> amalgamate(const Graph &graph, const EliminationTree &tree, std::vector<int> &pivots) {
  const int n = graph.size();
  // The child with the largest border, which adds the fewest zeros, leads its siblings.
  std::vector<int> firstChild(n, -1), sibling(n, -1);
  std::vector<char> joins(n, false);
  const auto isKept = [&](int k) { return graph.role[tree.vertex[k]] == Role::kept; };
  for (int k = 0; k < n; ++k) {
    pivots[k] = graph.weight[tree.vertex[k]];
    for (int child = firstChild[k]; child >= 0; child = sibling[child]) {
      joins[child] =
          isKept(k) ? isKept(child) : mergingPays(pivots[child], tree.border[child], pivots[k] + tree.border[k]);
      if (joins[child]) pivots[k] += pivots[child];
    }
    if (tree.parent[k] < 0) continue;
    int &leader = firstChild[tree.parent[k]];
    int &before = leader >= 0 && tree.border[leader] > tree.border[k] ? sibling[leader] : leader;
    sibling[k] = std::exchange(before, k);
  }
  return joins;
}

} // namespace

AssemblyTree::AssemblyTree(const CompressedGraph &graph, const EliminationTree &tree)
    : stepOf(graph.vertexOf.size()), unknownAt(stepOf.size()) {
  const int n = graph.size();
  std::vector<int> pivots(n), frontOf(n), nextStep(n);
  const std::vector<char> joins = amalgamate(graph, tree, pivots);
  for (int k = 0, first = 0; k < n; ++k) {
    if (joins[k]) continue;
    frontOf[k] = static_cast<int>(fronts.size());
    fronts.push_back({first += pivots[k], pivots[k], tree.border[k], 0, 0, 0});
  }
  parentOf_.assign(fronts.size(), -1);
  for (int k = n - 1; k >= 0; --k) {
    if (joins[k]) frontOf[k] = frontOf[tree.parent[k]];
    Node &front = fronts[frontOf[k]];
    nextStep[tree.vertex[k]] = front.first -= graph.weight[tree.vertex[k]];
    if (joins[k] || tree.parent[k] < 0) continue;
    Node &parent = fronts[parentOf_[frontOf[k]] = frontOf[tree.parent[k]]];
    ++parent.children;
    front.stack = 1 - parent.stack;
  }
  for (int i = 0; i < static_cast<int>(stepOf.size()); ++i) unknownAt[stepOf[i] = nextStep[graph.vertexOf[i]]++] = i;
  if (n > 0 && graph.role[tree.vertex[n - 1]] == Role::kept) kept = fronts.back().pivots;
  measure();
}

void AssemblyTree::measure() {
  std::array<std::size_t, 2> top{};
  std::vector<std::size_t> waiting;
  for (Node &front : fronts) {
    front.borderStart = static_cast<std::size_t>(borderEntries);
    borderEntries += front.borderSize;
    largestPanel = std::max<std::size_t>(largestPanel, paddedLength(front.pivots + front.borderSize) * front.pivots);
    largestSide = std::max<std::size_t>(largestSide, paddedLength(front.borderSize) * front.pivots);
    if (kept > 0 && &front == &fronts.back()) break;
    products += productsOfFront(front.pivots, front.borderSize);
    entries += static_cast<double>(trapezoidEntries(front.pivots, front.borderSize));
    for (int child = 0; child < front.children; ++child, waiting.pop_back()) top[1 - front.stack] -= waiting.back();
    if (front.borderSize == 0) continue;
    waiting.push_back(paddedLength(front.borderSize) * front.borderSize);
    passedOn += static_cast<double>(waiting.back());
    stackPeak[front.stack] = std::max(stackPeak[front.stack], top[front.stack] += waiting.back());
  }
}

// A vertex is in the border of each front on the way from a neighbour's to its own. Taken in order, they need no sort.
void AssemblyTree::findBorders(const CompressedGraph &graph) {
  struct Walk {
    int parent, lastVisitor;
    int *end;
  };
  struct Place {
    int front, weight, lastStep;
  };
  borders.resize(static_cast<std::size_t>(borderEntries));
  laterNeighbours.resize(stepOf.size());
  std::vector<Walk> walks(fronts.size());
  std::vector<Place> places(graph.size());
  std::vector<int> below(graph.size() + 1);
  for (int f = 0; f < static_cast<int>(fronts.size()); ++f) {
    walks[f] = {parentOf_[f], -1, borders.data() + fronts[f].borderStart};
    for (int step = fronts[f].first; step < fronts[f].first + fronts[f].pivots; ++step) {
      const int v = graph.vertexOf[unknownAt[step]];
      places[v] = {f, graph.weight[v], step};
    }
  }
  for (int step = 0; step < static_cast<int>(stepOf.size());) {
    const int v = graph.vertexOf[unknownAt[step]];
    const int own = places[v].front, weight = places[v].weight;
    int count = 0, later = weight;
    for (const int u : graph.around(v)) {
      const Place other = places[u];
      below[count] = other.front;
      count += other.front < own;
      later += other.lastStep < step ? 0 : other.weight;
    }
    walks[own].lastVisitor = v;
    for (int k = 0; k < count; ++k)
      for (Walk *walk = &walks[below[k]]; walk->lastVisitor != v; walk = &walks[walk->parent]) {
        walk->lastVisitor = v;
        for (int member = 0; member < weight; ++member) *walk->end++ = step + member;
      }
    for (const int end = step + weight; step < end; ++step) laterNeighbours[step] = later--;
  }
}

} // namespace splitkit::kernels::frontal
