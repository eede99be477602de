// The quotient graph and the bounds on degrees are those of Amestoy, Davis and Duff. An eliminated vertex becomes an
// element, which stands for the clique of its neighbours; the others are variables.
#include "kernels/frontal/ordering/minimum_fill.hpp"

#include <cmath>
#include <limits>

namespace splitkit::kernels::frontal {

namespace {

class MinimumFill {
public:
  MinimumFill(const Graph &graph, const std::vector<Role> &roles)
      : roles_(roles), nodes_(graph.size()), links_(graph.size()), used_(static_cast<int>(graph.neighbours.size())) {
    lists_.resize(roomFor(used_));
    std::copy(graph.neighbours.begin(), graph.neighbours.end(), lists_.begin());
    for (int v = 0; v < graph.size(); ++v) {
      int degree = 0;
      for (const int u : graph.around(v)) degree += graph.weight[u];
      nodes_[v] = {graph.start[v], graph.degree(v), 0, graph.weight[v], degree, v, 1};
      links_[v] = {none, none, none};
      remaining_ += graph.weight[v];
      toEliminate_ += roles[v] != Role::kept;
    }
    heads_.assign(std::min(bucketsPerDegree * static_cast<std::size_t>(remaining_), mostBuckets) + 1, none);
  }

  std::vector<int> run() {
    order_.reserve(toEliminate_);
    for (const Role role : {Role::free, Role::waiting}) {
      for (int v = 0; v < static_cast<int>(nodes_.size()); ++v)
        if (roles_[v] == role && nodes_[v].weight > 0) enqueue(v, 0);
      while (queued_ > 0) {
        while (heads_[lowest_] == none) ++lowest_;
        eliminate(heads_[lowest_]);
      }
    }
    return std::move(order_);
  }

private:
  static constexpr int none = -1;
  static constexpr std::size_t bucketsPerDegree = 4, mostBuckets = 1 << 16;

  struct Node {
    int start, length;
    int elements; ///< so many lead the list of a variable
    int weight;   ///< zero unless it is a variable, and negated while it is in the new element
    int degree;   ///< the weight of a variable's neighbours, or of an element's variables
    int follower; ///< the next in the ring of vertices that have been merged
    /// Zero once an element is absorbed. Its excess over `stamp_` is the element's weight outside the new one.
    std::int64_t mark;
  };

  struct Link {
    int bucket, next, previous;
  };

  struct Member {
    int vertex;
    unsigned hash;
    int sameHash;
  };

  std::size_t roomFor(std::size_t live) const {
    return std::min<std::size_t>(2 * live + 2 * nodes_.size() + 1, std::numeric_limits<int>::max());
  }

  /// `clique` is the weight of those neighbours that are known to be joined already.
  void enqueue(int v, int clique) {
    const auto degree = static_cast<float>(nodes_[v].degree), joined = static_cast<float>(clique);
    const float fill = (degree - joined) * (degree + joined) / static_cast<float>(nodes_[v].weight);
    const int bucket = static_cast<int>(
        std::min(bucketsPerDegree * std::sqrt(std::max(fill, 0.0F)), static_cast<float>(heads_.size() - 1)));
    Link &link = links_[v];
    link.bucket = bucket, link.next = heads_[bucket], link.previous = none;
    if (link.next != none) links_[link.next].previous = v;
    heads_[bucket] = v;
    lowest_ = std::min(lowest_, bucket);
    ++queued_;
  }

  void dequeue(int v) {
    Link &link = links_[v];
    if (link.bucket == none) return;
    if (link.next != none) links_[link.next].previous = link.previous;
    (link.previous == none ? heads_[link.bucket] : links_[link.previous].next) = link.next;
    link.bucket = none;
    --queued_;
  }

  void emit(int v) {
    remaining_ -= std::abs(nodes_[v].weight);
    nodes_[v].weight = 0;
    int member = v;
    do {
      order_.push_back(member);
      member = nodes_[member].follower;
    } while (member != v);
  }

  void compact() {
    Buffer<int> fresh(roomFor(used_));
    used_ = 0;
    for (Node &node : nodes_) {
      if (node.mark == 0) continue;
      std::copy_n(&lists_[node.start], node.length, &fresh[used_]);
      node.start = used_;
      used_ += node.length;
    }
    fresh.resize(roomFor(used_));
    lists_ = std::move(fresh);
  }

  void eliminate(int pivot) {
    if (lists_.size() <= used_ + nodes_.size()) compact();
    dequeue(pivot);
    emit(pivot);
    formElement(pivot);
    measureElements();
    updateVariables(pivot);
    stamp_ += heaviest_ + 1;
    mergeTwins();
    finishElement(pivot);
  }

  /// Gathers the pivot's variables and those of its elements, which it absorbs, after the lists in use.
  void formElement(int pivot) {
    int *const element = &lists_[used_];
    int count = 0, weight = 0;
    const auto take = [&](const int *first, const int *end) {
      for (; first < end; ++first) {
        const int own = nodes_[*first].weight;
        element[count] = *first;
        count += own > 0;
        weight += std::max(own, 0);
        nodes_[*first].weight = -std::abs(own);
      }
    };
    const Node &node = nodes_[pivot];
    const int *const list = &lists_[node.start];
    for (int k = 0; k < node.elements; ++k) {
      Node &absorbed = nodes_[list[k]];
      take(&lists_[absorbed.start], &lists_[absorbed.start] + absorbed.length);
      absorbed.mark = 0;
    }
    take(list + node.elements, list + node.length);
    element_ = {element, element + count};
    elementWeight_ = weight;
    heaviest_ = std::max(heaviest_, weight);
  }

  void measureElements() {
    const std::int64_t stamp = stamp_;
    for (const int v : element_) {
      dequeue(v);
      const Node &node = nodes_[v];
      const int weight = -node.weight;
      for (const int *e = &lists_[node.start], *end = e + node.elements; e < end; ++e) {
        Node &other = nodes_[*e];
        const std::int64_t mark = other.mark, outside = (mark >= stamp ? mark : stamp + other.degree) - weight;
        other.mark = outside & -static_cast<std::int64_t>(mark != 0);
      }
    }
  }

  /// Prunes each list, puts the new element at its head, and bounds the degree outside that element.
  void updateVariables(int pivot) {
    const std::int64_t stamp = stamp_;
    members_.clear();
    for (const int v : element_) {
      Node &node = nodes_[v];
      int *const list = &lists_[node.start];
      std::int64_t degree = 0;
      unsigned hash = 0;
      int count = 0;
      for (int k = 0, end = node.elements; k < end; ++k) {
        const int e = list[count] = list[k];
        const std::int64_t mark = nodes_[e].mark, lives = -static_cast<std::int64_t>(mark > stamp);
        nodes_[e].mark = mark & lives;
        degree += (mark - stamp) & lives;
        hash += e & lives;
        count -= static_cast<int>(lives);
      }
      const int elements = count;
      for (int k = node.elements, end = node.length; k < end; ++k) {
        const int u = list[count] = list[k], weight = nodes_[u].weight, lives = -static_cast<int>(weight > 0);
        degree += weight & lives;
        hash += u & lives;
        count -= lives;
      }
      if (count == 0 && roles_[v] != Role::kept) {
        elementWeight_ += node.weight;
        node.mark = 0;
        emit(v);
        continue;
      }
      // The pivot or one of its elements has left the list, so there is room.
      list[count] = list[elements], list[elements] = list[0], list[0] = pivot;
      node.elements = elements + 1;
      node.length = count + 1;
      node.degree = static_cast<int>(std::min<std::int64_t>(node.degree, degree));
      members_.push_back({v, hash, none});
    }
  }

  void mergeTwins() {
    std::size_t slots = 16;
    while (slots < 2 * members_.size()) slots *= 2;
    table_.assign(slots, none);
    for (int k = 0; k < static_cast<int>(members_.size()); ++k) {
      Member &member = members_[k];
      int &head = table_[member.hash & (slots - 1)];
      int twin = head;
      while (twin != none && !(members_[twin].hash == member.hash && areTwins(members_[twin].vertex, member.vertex)))
        twin = members_[twin].sameHash;
      if (twin == none)
        member.sameHash = head, head = k;
      else
        merge(members_[twin].vertex, member.vertex);
    }
  }

  bool areTwins(int v, int u) {
    const Node &a = nodes_[v], &b = nodes_[u];
    if (a.length != b.length || a.elements != b.elements || (roles_[v] == Role::kept) != (roles_[u] == Role::kept))
      return false;
    const std::int64_t stamp = stamp_++;
    for (int k = 1; k < a.length; ++k) nodes_[lists_[a.start + k]].mark = stamp;
    for (int k = 1; k < b.length; ++k)
      if (nodes_[lists_[b.start + k]].mark != stamp) return false;
    return true;
  }

  void merge(int v, int twin) {
    nodes_[v].weight += nodes_[twin].weight;
    nodes_[twin].weight = 0;
    nodes_[twin].mark = 0;
    std::swap(nodes_[v].follower, nodes_[twin].follower);
  }

  void finishElement(int pivot) {
    Node &element = nodes_[pivot];
    element.start = used_;
    for (const Member &member : members_) {
      Node &node = nodes_[member.vertex];
      if (node.weight == 0) continue;
      node.weight = -node.weight;
      node.degree = std::min(node.degree + elementWeight_, remaining_) - node.weight;
      if (roles_[member.vertex] != Role::kept) enqueue(member.vertex, elementWeight_ - node.weight);
      lists_[used_++] = member.vertex;
    }
    element.length = used_ - element.start;
    element.degree = elementWeight_;
    element.mark = element.length > 0;
  }

  const std::vector<Role> &roles_;
  Buffer<Node> nodes_;
  Buffer<Link> links_;
  Buffer<int> lists_;
  std::vector<int> heads_, table_, order_;
  std::vector<Member> members_;
  Graph::Range element_{};
  int used_, elementWeight_ = 0, heaviest_ = 0, remaining_ = 0, toEliminate_ = 0, queued_ = 0, lowest_ = 0;
  std::int64_t stamp_ = 2;
};

} // namespace

std::vector<int> minimumFillOrder(const Graph &graph, const std::vector<Role> &roles) {
  return MinimumFill(graph, roles).run();
}

} // namespace splitkit::kernels::frontal
