// The graph of a matrix whose unknowns come in nodes.
#pragma once

#include "kernels/buffer.hpp"
#include "matrix/storage/aij.hpp"
#include "matrix/storage/halo.hpp"

namespace splitkit {

/// 0 or 1 for each local node, as integers so that MPI can combine them.
using NodeFlags = kernels::Buffer<int>;

/// A view of the matrix's own arrays. A node is one block of its block size. The local numbering has the owned nodes,
/// then the ghosts. A stored zero is no edge, and edges need not come in pairs.
class NodeGraph {
public:
  explicit NodeGraph(Mat aij); ///< collective

  /// Calls `visit(neighbour)` at least once for each node that the rows of an owned node use, itself included.
  template <class Visit>
  void forEachNeighbour(int node, Visit &&visit) const {
    const PetscInt *const column = rows.own.column;
    const PetscScalar *const value = rows.own.value;
    const int first = node * nodeSize, last = first + nodeSize;
    for (PetscInt k = rows.own.start[first], end = rows.own.start[last]; k < end; ++k)
      if (value[k] != PetscScalar(0)) visit(nodeOf(static_cast<int>(column[k])));
    if (halo.ghosts().empty()) return;
    for (PetscInt k = rows.foreign.start[first], end = rows.foreign.start[last]; k < end; ++k)
      if (rows.foreign.value[k] != PetscScalar(0)) visit(nodeOfGhostColumn[rows.foreign.column[k]]);
  }

  int size() const { return halo.size(); }

  MPI_Comm comm;
  const LocalRows rows;
  int nodeSize = 1, owned = 0;
  Halo halo; ///< of the nodes
  std::vector<int> nodeOfGhostColumn;

private:
  int nodeOf(int column) const { return nodeSize == 1 ? column : nodeOfColumn_[column]; }

  kernels::Buffer<int> nodeOfColumn_; ///< cheaper than a division for each entry
};

} // namespace splitkit
