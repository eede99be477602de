// Along which couplings the error is smooth, judged by the symmetric part of the matrix.
#pragma once

#include "matrix/storage/halo.hpp"
#include "matrix/system/row_sizes.hpp"
#include "solvers/multilevel/nodes.hpp"

namespace splitkit::multilevel {

/// Up to a slight skew, judged by a sample of the rows.
bool seemsSymmetric(const kernels::Csr &own, bool isPaired = false);

/// The weight of a coupling is minus the entry of the symmetric part, after turning the row so that its diagonal entry
/// is positive. Between nodes it is the trace of the block, taken in the modes. Each node keeps the couplings that
/// weigh at least `threshold` times its heaviest.
struct StrengthGraph {
  /// Dominant rows have no couplings. Collective.
  StrengthGraph(Mat aij, const Nodes &nodes, const RowSizes &sizes, PetscReal threshold);

  int nodeCount() const { return halo.owned(); }

  /// Whether a coupling of this node matters to both its ends. Across a jump in a coefficient it does not.
  bool isMutual(int node, PetscInt k) const {
    return weight[k] * weight[k] * heaviest[node] >= thresholdSquared * heaviest[neighbour[k]];
  }

  Halo halo; ///< of the nodes
  kernels::Buffer<PetscInt> start;
  kernels::Buffer<int> neighbour;
  kernels::Buffer<float> weight;         ///< as a share of the node's heaviest
  kernels::Buffer<float> diagonalExcess; ///< what the diagonal has beyond all couplings, in the same unit
  kernels::Buffer<PetscReal> heaviest;   ///< of each owned and ghost node
  PetscReal thresholdSquared;            ///< the square of the threshold
};

} // namespace splitkit::multilevel
