#include "matrix/order/row_order.hpp"

#include <algorithm>

namespace splitkit {

namespace {

constexpr PetscInt uncoloured = -1;

/// Gives each row that has no colour the lowest that none of its neighbours is known to have. Returns the couplings
/// to lower ranks, as (row, ghost column).
std::vector<std::pair<int, int>> colourGreedily(const MirroredRows &rows, kernels::Buffer<PetscInt> &colour) {
  std::vector<std::pair<int, int>> couplings;
  std::vector<int> blockedFor(2, -1); // indexed by colour + 1
  const int owned = rows.rows();
  rows.forEachBlock([&](const RowBlock &block) {
    for (int lane = 0; lane < block.rows; ++lane) {
      const int i = block.first + lane;
      if (colour[i] != uncoloured) continue;
      // A row with n neighbours finds a colour below n + 1.
      const int length = block.start[lane + 1] - block.start[lane];
      if (static_cast<int>(blockedFor.size()) < length + 2) blockedFor.resize(length + 2, -1);
      for (int k = block.start[lane]; k < block.start[lane + 1]; ++k) {
        const int j = block.column[k];
        if (colour[j] < length) blockedFor[colour[j] + 1] = i;
        if (j >= owned && rows.globalIndex(j) < rows.globalIndex(i)) couplings.emplace_back(i, j);
      }
      PetscInt lowest = 0;
      while (blockedFor[lowest + 1] == i) ++lowest;
      colour[i] = lowest;
    }
  });
  return couplings;
}

} // namespace

RowOrder RowOrder::natural(const MirroredRows &rows) {
  RowOrder order;
  order.key.resize(rows.columns());
  for (int j = 0; j < rows.columns(); ++j) order.key[j] = rows.globalIndex(j);
  return order;
}

void RowOrder::reverse() {
  for (PetscInt &value : key) value = colours - 1 - value;
}

RowOrder colourRows(const MirroredRows &rows) {
  MPI_Comm comm = commOf(rows.matrix());
  RowOrder order;
  kernels::Buffer<PetscInt> &colour = order.key;
  colour.assign(rows.columns(), uncoloured);
  // All ranks colour at once. Where two of them clash, the higher one tries again.
  for (bool clash = true; onAnyRank(comm, clash);) {
    const auto couplings = colourGreedily(rows, colour);
    rows.halo().complete(colour);
    clash = false;
    for (const auto &[i, j] : couplings)
      if (colour[i] == colour[j]) {
        colour[i] = uncoloured;
        clash = true;
      }
  }
  const PetscInt highest = colour.empty() ? 0 : *std::max_element(colour.begin(), colour.end());
  order.colours = reduced(comm, MPI_MAX, highest) + 1;
  return order;
}

} // namespace splitkit
