// Orders of elimination that follow the flow, in which ILU drops least. A node is a row, or a row of dense blocks.
#pragma once

#include "kernels/renumbering.hpp"

#include <numeric>

namespace splitkit::kernels {

/// A smaller matrix fits the cache in any order, and is solved at once.
constexpr int fewestRenumberedRows = 1000;

/// From a sample of the nodes.
struct FlowSample {
  FlowSample(const Csr &matrix, int blockSize);

  bool isUpwindScheme() const { return oneWay > 0.8; }
  bool opposesNumbering() const { return lean < -0.1; }

  double locality = 0; ///< the share of nodes that have a neighbour in common with the last: near 1 in a banded order
  double oneWay = 0;   ///< from 0 if a_ij and a_ji are equally large, to 1 if one of them is always zero
  double lean = 0;     ///< from −1 if the numbering runs against the flow, to 1 if it runs with it
};

/// Each node after those that it takes from, as far as closed streamlines allow. That is for upwind schemes.
/// It stays close to the given order, or to its reverse.
Renumbering numberDownwind(const Csr &matrix, int blockSize, bool fromTheEnd);

Renumbering numberBackwards(int nodes);

/// Moves the nodes that are `late` to the end, and keeps the order among both kinds. False if there are none.
template <class Late>
bool postponeNodes(int nodes, Renumbering &order, Late late) {
  int first = 0;
  while (first < nodes && !late(first)) ++first;
  if (first == nodes) return false;
  if (order.empty()) {
    while (first < nodes && late(first)) ++first;
    if (first == nodes) return true;
    order.rowAt.resize(nodes);
    std::iota(order.rowAt.begin(), order.rowAt.end(), 0);
  }
  std::stable_partition(order.rowAt.begin(), order.rowAt.end(), [&](int node) { return !late(node); });
  order.findPositions();
  return true;
}

} // namespace splitkit::kernels
