#include "solvers/schur/partition.hpp"

#include <algorithm>

namespace splitkit {

RedBlackPartition::RedBlackPartition(const NodeGraph &graph, const Colouring &colouring)
    : comm(graph.comm), nodeSize(graph.nodeSize), place_(graph.rows.own.rows + graph.rows.foreign.columns) {
  const auto redNodes = std::count(colouring.isRed.begin(), colouring.isRed.begin() + graph.owned, 1);
  red.rows.resize(redNodes * nodeSize);
  black.rows.resize(graph.rows.own.rows - red.rows.size());
  int reds = 0, blacks = 0;
  for (int node = 0, row = 0; node < graph.owned; ++node)
    for (const int end = row + nodeSize; row < end; ++row) {
      place_[row] = colouring.isRed[node] ? ~reds : blacks;
      (colouring.isRed[node] ? red.rows[reds++] : black.rows[blacks++]) = row;
    }
  placeGhosts(graph);
}

void RedBlackPartition::placeGhosts(const NodeGraph &graph) {
  const Ranges reds = Ranges::gathered(comm, red.owned());
  Ranges blacks = graph.halo.ranges();
  for (int rank = 0; rank <= reds.ranks(); ++rank)
    blacks.starts[rank] = blacks.starts[rank] * nodeSize - reds.starts[rank];
  const PetscInt firstRed = reds.first(), firstBlack = blacks.first();
  kernels::Buffer<PetscInt> globalPlace(graph.size());
  for (int node = 0; node < graph.owned && graph.halo.forest(); ++node) {
    const int place = place_[node * nodeSize];
    globalPlace[node] = place < 0 ? ~(firstRed + ~place) : firstBlack + place;
  }
  graph.halo.complete(globalPlace);
  std::vector<PetscInt> redGhosts, blackGhosts;
  for (PetscInt k = 0; k < graph.rows.foreign.columns; ++k) {
    const PetscInt place = globalPlace[graph.nodeOfGhostColumn[k]], within = graph.rows.globalColumn[k] % nodeSize;
    place_[graph.rows.own.rows + k] =
        static_cast<int>(place < 0 ? ~(red.owned() + redGhosts.size()) : black.owned() + blackGhosts.size());
    (place < 0 ? redGhosts : blackGhosts).push_back((place < 0 ? ~place : place) + within);
  }
  red.halo = Halo(reds, std::move(redGhosts));
  black.halo = Halo(blacks, std::move(blackGhosts));
}

} // namespace splitkit
