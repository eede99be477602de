#include "kernels/triangular/fill_estimate.hpp"

#include <algorithm>
#include <vector>

namespace splitkit::kernels {

std::size_t lengthWithFill(const NodeRows &nodes, int node) {
  const NodeRows::Row row = nodes[node];
  if (row.count * nodes.size > longestSampledRow) return std::size_t{1} * row.count * nodes.size * longestSampledRow;
  std::vector<int> neighbours;
  for (int k = 0; k < row.count; ++k) {
    const int pivot = neighbours.emplace_back(row.neighbour(k));
    if (pivot >= node) continue;
    const NodeRows::Row pivotRow = nodes[pivot];
    if (pivotRow.count * nodes.size > longestSampledRow) return std::size_t{1} * longestSampledRow * longestSampledRow;
    for (int j = pivotRow.count - 1; j >= 0 && pivotRow.neighbour(j) > pivot; --j)
      neighbours.push_back(pivotRow.neighbour(j));
  }
  std::ranges::sort(neighbours);
  return (neighbours.size() - std::ranges::unique(neighbours).size()) * nodes.size;
}

} // namespace splitkit::kernels
