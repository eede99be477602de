// A greedy order, by the approximate mean local fill of Rothberg and Eisenstat.
#pragma once

#include "kernels/frontal/ordering/graph.hpp"

namespace splitkit::kernels::frontal {

/// The vertices that are not kept, in the order of their elimination. Kept vertices count as fill all the same.
std::vector<int> minimumFillOrder(const Graph &graph, const std::vector<Role> &roles);

} // namespace splitkit::kernels::frontal
