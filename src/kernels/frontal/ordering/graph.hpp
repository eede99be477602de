// The graph of A + Aᵀ, in which unknowns with the same neighbours are one vertex.
#pragma once

#include "kernels/buffer.hpp"
#include "kernels/csr.hpp"

#include <cstdint>
#include <vector>

namespace splitkit::kernels::frontal {

enum class Role : std::uint8_t {
  free,
  waiting, ///< its diagonal is too weak for a pivot until a neighbour has been eliminated
  kept     ///< it is not eliminated
};

/// Undirected, with no loops.
struct Graph {
  Buffer<int> start{0}, neighbours;
  std::vector<int> weight;
  std::vector<Role> role;

  struct Range {
    const int *first, *last;
    const int *begin() const { return first; }
    const int *end() const { return last; }
  };

  int size() const { return static_cast<int>(weight.size()); }
  int degree(int vertex) const { return start[vertex + 1] - start[vertex]; }
  Range around(int vertex) const { return {neighbours.data() + start[vertex], neighbours.data() + start[vertex + 1]}; }

  /// For a pass that has come to the k-th of these vertices.
  [[gnu::always_inline]] void prefetchAhead(const std::vector<int> &order, std::size_t k) const {
    constexpr std::size_t ahead = 6;
    if (k + 2 * ahead >= order.size()) return;
    __builtin_prefetch(&start[order[k + 2 * ahead]]);
    __builtin_prefetch(around(order[k + ahead]).first);
  }

  /// The graph among these vertices. `place` is −1 for every vertex, before and after.
  Graph restrictedTo(const std::vector<int> &vertices, std::vector<int> &place) const;
};

struct CompressedGraph : Graph {
  /// Row i of the matrix counts as row `placeOfRow[i]`, unless that is empty. The roles are those of the columns.
  CompressedGraph(const Csr &matrix, const std::vector<int> &placeOfRow, const std::vector<Role> &roles);

  std::vector<int> vertexOf;
};

} // namespace splitkit::kernels::frontal
