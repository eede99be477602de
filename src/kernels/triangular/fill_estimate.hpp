// What one level of fill would cost, from single rows.
#pragma once

#include "kernels/node_rows.hpp"

namespace splitkit::kernels {

constexpr PetscInt longestSampledRow = 200;

/// Of each row of a node in ILU(1). Where a longer row than that takes part, it is only some large number.
std::size_t lengthWithFill(const NodeRows &nodes, int node);

} // namespace splitkit::kernels
