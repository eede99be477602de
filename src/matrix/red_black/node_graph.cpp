#include "matrix/red_black/node_graph.hpp"

namespace splitkit {

NodeGraph::NodeGraph(Mat aij) : comm(commOf(aij)), rows(aij) {
  PetscInt blockSize = 1;
  SkCall(MatGetBlockSize(aij, &blockSize));
  nodeSize = static_cast<int>(blockSize);
  halo = Halo::ofNodes(aij, nodeSize);
  owned = halo.owned();

  if (nodeSize > 1) nodeOfColumn_.resize(rows.own.rows);
  for (int column = 0; column < static_cast<int>(nodeOfColumn_.size()); ++column)
    nodeOfColumn_[column] = column / nodeSize;
  for (PetscInt k = 0; k < rows.foreign.columns; ++k)
    nodeOfGhostColumn.push_back(halo.localIndex(rows.globalColumn[k] / nodeSize));
}

} // namespace splitkit
