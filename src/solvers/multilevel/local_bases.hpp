// The modes, made orthonormal near each aggregate.
#pragma once

#include "solvers/multilevel/aggregates.hpp"

namespace splitkit::multilevel {

/// For each node, `width` aggregates and their weights. Aggregates::none() pads, with weight zero.
struct NodeWeights {
  int width = 0;
  kernels::Buffer<int> aggregate;
  kernels::Buffer<float> value;
};

/// Near an aggregate the modes are Q·R, with Q orthonormal in the weighted mean over the nodes. A mode that depends on
/// the earlier ones there gets a zero column of Q.
class LocalBases {
public:
  /// Collective.
  LocalBases(const Nodes &nodes, const std::vector<bool> &dominant, const Aggregates &aggregates,
             const NodeWeights &weights);

  /// Of Q, for an owned or ghost aggregate.
  PetscReal entry(int aggregate, int row, int mode) const;

  /// The factors R of the aggregates that `coarse` owns, which are the modes of the next level. Collective.
  Weights coarseModes(const Halo &coarse) const;

private:
  const Nodes &nodes_;
  const Ranges &ranges_; ///< of the aggregates
  int area_;
  Weights factors_, inverses_;
};

} // namespace splitkit::multilevel
