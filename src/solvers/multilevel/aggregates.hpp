// Gathering strongly coupled nodes into the nodes of the next level.
#pragma once

#include "solvers/multilevel/strength.hpp"

namespace splitkit::multilevel {

/// No aggregate spans two ranks.
struct Aggregates {
  /// Grows them greedily round roots, as Vaněk, Mandel and Brezina do. A node with no strong coupling joins none.
  /// Collective.
  explicit Aggregates(const StrengthGraph &graph);

  /// From a number for each owned node, which counts from zero, or is negative for none. Collective.
  Aggregates(const Halo &nodes, kernels::Buffer<int> numbers);

  int none() const { return halo.size(); }

  Halo halo;               ///< of the aggregates
  kernels::Buffer<int> of; ///< each owned and ghost node
  PetscInt total = 0;      ///< on all ranks
};

} // namespace splitkit::multilevel
