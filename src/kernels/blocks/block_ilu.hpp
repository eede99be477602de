// Incomplete elimination by dense blocks, with row exchanges inside each pivot.
#pragma once

#include "kernels/blocks/block_rows.hpp"
#include "kernels/triangular/incomplete_lu.hpp"

namespace splitkit::kernels {

/// Fills the values of `lowerBlocks` and `upperBlocks`, in their own precision.
template <class Coefficient>
std::optional<Breakdown> eliminateByBlocks(const IluStructure &structure, const IluInput &input, Isa isa,
                                           Coefficient *lower, Coefficient *upper);

} // namespace splitkit::kernels
