// Cutting a graph in two.
#pragma once

#include "kernels/frontal/ordering/graph.hpp"

namespace splitkit::kernels::frontal {

constexpr int inSeparator = 2;

/// For each vertex 0, 1 or inSeparator, from a level of a breadth-first search. It costs a few passes over the graph.
std::vector<int> levelSeparator(const Graph &graph);

/// The same from METIS, which is better on irregular meshes and ten times as dear. Without METIS it is the above.
std::vector<int> multilevelSeparator(const Graph &graph);

/// Large for a light separator between even parts.
double qualityOfCut(const Graph &graph, const std::vector<int> &side);

} // namespace splitkit::kernels::frontal
