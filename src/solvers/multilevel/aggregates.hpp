// Gathering strongly coupled nodes into the nodes of the next level.
#pragma once

#include "solvers/multilevel/strength.hpp"

namespace splitkit::multilevel {

/// An aggregate belongs to the rank of its root. It spans ranks where a node's strong couplings mostly do, and on
/// request wherever the ranks are thin.
struct Aggregates {
  /// Grows them greedily round roots, as Vaněk, Mandel and Brezina do. A node with no strong coupling joins none.
  /// Collective.
  Aggregates(const StrengthGraph &graph, bool joinsThinRanks);

  /// From a number for each owned node, which counts from zero, or is negative for none. Collective.
  Aggregates(const Halo &nodes, const kernels::Buffer<int> &numbers);

  int none() const { return halo.size(); }

  Halo halo;                 ///< of the aggregates
  kernels::Buffer<int> of;   ///< each owned and ghost node
  bool hasThinRanks = false; ///< on which most nodes have a strong coupling to another rank

private:
  void number(const Halo &nodes, kernels::Buffer<PetscInt> labels, int owned);
};

} // namespace splitkit::multilevel
