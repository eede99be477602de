// The choice of an order of elimination.
#pragma once

#include "kernels/frontal/ordering/elimination_tree.hpp"

namespace splitkit::kernels::frontal {

enum class Ordering { automatic, minimumFill, dissection, natural };

struct Order {
  Ordering method;
  EliminationTree tree;
  double priceOfDissection = 0; ///< in multiplications, if one is likely to pay, and was not wanted
};

/// `productCost` is the time of what a Cholesky factorisation does in one multiplication, in real ones. It says how
/// much a better order is worth.
Order chooseOrder(const Graph &graph, Ordering wanted, double productCost);

} // namespace splitkit::kernels::frontal
