// Sorting the columns of one row.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace splitkit::kernels {

/// The room that forEachRank() needs after the numbers.
constexpr int rankPadding = 8;

/// Calls `visit(k, rank)` for each of the distinct numbers. In a short row, counting the smaller ones is faster than a
/// comparison sort: it vectorises and never branches.
template <class Visit>
void forEachRank(int *numbers, int count, Visit visit) {
  constexpr int longestCounted = 128;
  if (count > longestCounted) {
    std::vector<int> order(count);
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [=](int a, int b) { return numbers[a] < numbers[b]; });
    for (int rank = 0; rank < count; ++rank) visit(order[rank], rank);
    return;
  }
  for (int first = 0; first < count; first += rankPadding) {
    int smaller[rankPadding] = {};
    for (int k = 0; k < count; ++k) {
#pragma GCC unroll 1
      for (int lane = 0; lane < rankPadding; ++lane) smaller[lane] += numbers[k] < numbers[first + lane] ? 1 : 0;
    }
    for (int lane = 0; lane < std::min(rankPadding, count - first); ++lane) visit(first + lane, smaller[lane]);
  }
}

} // namespace splitkit::kernels
