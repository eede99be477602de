#include "matrix/system/field_balance.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace splitkit {

namespace {

/// A coupling may be this many times a field's own block. Beyond the second factor it costs steps.
constexpr double harmlessCoupling = 4, harmfulCoupling = 100;

/// Multigrid would coarsen by the largest field alone.
constexpr double harmfulContrast = 1e4;

/// The pivots of an elimination in which only sizes count. A constraint is taken to be the smaller field, or the later.
std::vector<double> pivotSizes(FieldBalance::Table blocks, const std::vector<double> &rows) {
  std::vector<std::size_t> order(rows.size());
  std::iota(order.begin(), order.end(), 0);
  const double most = *std::max_element(rows.begin(), rows.end());
  std::stable_partition(order.begin(), order.end(), [&](std::size_t f) { return 1.5 * rows[f] > most; });
  std::vector<double> sizes(rows.size());
  for (auto next = order.begin(); next != order.end(); ++next) {
    const auto usable = std::find_if(next, order.end(), [&](std::size_t f) { return blocks[f][f] > 0; });
    if (usable != order.end()) std::rotate(next, usable, usable + 1);
    const std::size_t k = *next;
    sizes[k] = blocks[k][k] > 0 ? blocks[k][k] : *std::max_element(blocks[k].begin(), blocks[k].end());
    if (sizes[k] == 0) continue;
    for (auto f = next + 1; f != order.end(); ++f)
      for (auto g = next + 1; g != order.end(); ++g)
        blocks[*f][*g] = std::max(blocks[*f][*g], blocks[*f][k] / sizes[k] * blocks[k][*g]);
  }
  // A field of Dirichlet rows alone has no size of its own.
  const double largest = *std::max_element(sizes.begin(), sizes.end());
  std::replace(sizes.begin(), sizes.end(), 0.0, largest > 0 ? largest : 1);
  return sizes;
}

/// Whether the largest blocks of all rows and all columns are alike, so that no units would be better.
bool isEquilibrated(const FieldBalance::Table &blocks) {
  std::vector<double> largest(2 * blocks.size(), 0.0);
  for (std::size_t f = 0; f < blocks.size(); ++f)
    for (std::size_t g = 0; g < blocks.size(); ++g)
      for (const std::size_t line : {f, blocks.size() + g}) largest[line] = std::max(largest[line], blocks[f][g]);
  const auto [least, most] = std::minmax_element(largest.begin(), largest.end());
  return *most / harmfulCoupling <= *least;
}

/// The weights of the equations that make couplings mutual, along a tree of the strongest. Where there is none both
/// ways, equations and unknowns get the same weight.
std::vector<double> mutualWeights(const FieldBalance::Table &blocks, const std::vector<double> &sizes) {
  const std::size_t count = sizes.size();
  std::vector<double> weights(count, 0.0);
  for (std::size_t placed = 0; placed < count; ++placed) {
    std::size_t next = std::find(weights.begin(), weights.end(), 0.0) - weights.begin();
    double strongest = 0, weight = 1 / std::sqrt(sizes[next]);
    for (std::size_t f = 0; f < count; ++f)
      for (std::size_t g = 0; g < count && weights[f] == 0; ++g) {
        const double out = std::sqrt(blocks[f][g] / sizes[g]), in = std::sqrt(blocks[g][f] / sizes[f]);
        if (weights[g] == 0 || out * in <= strongest) continue;
        strongest = out * in;
        next = f;
        weight = weights[g] * in / out;
      }
    weights[next] = weight;
  }
  return weights;
}

} // namespace

FieldBalance::FieldBalance(const Table &blocks, const std::vector<double> &rows)
    : size(pivotSizes(blocks, rows)), row(mutualWeights(blocks, size)), column(size.size()) {
  const std::size_t count = size.size();
  for (std::size_t f = 0; f < count; ++f)
    for (std::size_t g = 0; g < count; ++g)
      isNeeded = isNeeded || blocks[f][g] / harmfulCoupling > std::min(size[f], size[g]) ||
                 size[f] / harmfulContrast > size[g];
  isNeeded = isNeeded && !isEquilibrated(blocks);

  // An error in one field must not swamp the residual of another that does not act back on it.
  for (std::size_t round = 1; round < count; ++round)
    for (std::size_t f = 0; f < count; ++f)
      for (std::size_t g = 0; g < count; ++g)
        if (blocks[f][g] > 0) row[f] = std::min(row[f], row[g] * harmlessCoupling * (size[g] / blocks[f][g]));
  for (std::size_t f = 0; f < count; ++f) column[f] = 1 / (row[f] * size[f]);
}

} // namespace splitkit
