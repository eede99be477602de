// The fronts of a factorisation, and what they will cost if no pivot is delayed.
#pragma once

#include "kernels/frontal/ordering/elimination_tree.hpp"

#include <array>

namespace splitkit::kernels::frontal {

/// The room that a column of a front takes.
inline std::ptrdiff_t paddedLength(std::ptrdiff_t rows) {
  const std::ptrdiff_t length = (rows + 7) / 8 * 8;
  // Columns that lie a power of two apart share too few sets of the cache.
  return length % 128 == 0 ? length + 8 : length;
}

/// The entries below the diagonal in so many columns of L.
inline std::size_t trapezoidEntries(std::size_t pivots, std::size_t border) {
  return pivots * border + (pivots * pivots - pivots) / 2;
}

/// Unknowns are named by the step at which they are to be eliminated.
struct AssemblyTree {
  AssemblyTree() = default;
  AssemblyTree(const CompressedGraph &graph, const EliminationTree &tree);

  struct Node {
    int first, pivots, borderSize;
    int children; ///< they are the last fronts whose contributions have not been taken
    int stack;    ///< for its contribution: 0 or 1, and not that of its children
    std::size_t borderStart;
  };

  /// The borders take more room than all else here, so they wait until the factors are known to fit.
  void findBorders(const CompressedGraph &graph);

  std::vector<Node> fronts; ///< in postorder. The kept unknowns, if there are any, are the pivots of the last
  Buffer<int> borders;      ///< each in increasing order
  std::vector<int> stepOf, unknownAt;
  std::vector<int> laterNeighbours; ///< of each step: a bound on the entries of its row or column that it assembles
  int kept = 0;

  double products = 0;      ///< of a symmetric factorisation
  double entries = 0;       ///< below the diagonal of L
  double borderEntries = 0; ///< the sum of the borders' sizes
  double passedOn = 0;      ///< entries of all contributions
  std::size_t largestPanel = 0, largestSide = 0;
  std::array<std::size_t, 2> stackPeak{};

private:
  void measure();

  std::vector<int> parentOf_;
};

} // namespace splitkit::kernels::frontal
