// Whether a discrete gradient is that of the matrix.
#pragma once

#include "solvers/auxspace/edge_graph.hpp"

namespace splitkit::auxspace {

/// Raises an error if, at most vertices of a sample, the gradient numbers or directs the edges otherwise than the
/// matrix does. Collective.
void requireMatchingGradient(Mat aij, const EdgeGraph &graph, const Incidence &incidence);

} // namespace splitkit::auxspace
