// The shape of the factors that an order gives, found in about the time that it takes to read the graph.
#pragma once

#include "kernels/frontal/ordering/graph.hpp"

namespace splitkit::kernels::frontal {

/// Its arrays follow the steps of the elimination, which are in postorder.
struct EliminationTree {
  EliminationTree() = default;
  /// `order` has all vertices, and the kept ones last.
  EliminationTree(const Graph &graph, const std::vector<int> &order);

  std::vector<int> vertex;
  std::vector<int> parent; ///< negative at a root
  std::vector<int> border; ///< the weight of the later vertices in its column of L
  double products = 0;     ///< the multiplications of a Cholesky factorisation
};

/// The place of each node in a postorder of a forest in which parents follow their children. Siblings keep their order.
std::vector<int> postorderPlaces(const std::vector<int> &parent);

/// The multiplications of a symmetric elimination of so many pivots.
inline double productsOfFront(double pivots, double border) {
  return pivots * (border * (border + pivots) + pivots * pivots / 3) / 2;
}

} // namespace splitkit::kernels::frontal
