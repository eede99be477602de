#include "solvers/multilevel/local_bases.hpp"

#include <numeric>

namespace splitkit::multilevel {

namespace {

/// Overwrites the upper triangle of a Gram matrix with its Cholesky factor, and gives the inverse of that.
void factorGram(int n, PetscReal *gram, PetscReal *inverse) {
  constexpr PetscReal dependent = 1e-11;
  for (int i = 0; i < n; ++i) {
    const PetscReal whole = gram[i * n + i];
    for (int j = i; j < n; ++j)
      for (int k = 0; k < i; ++k) gram[i * n + j] -= gram[k * n + i] * gram[k * n + j];
    const PetscReal pivot = gram[i * n + i], factor = pivot > dependent * whole ? 1 / std::sqrt(pivot) : 0;
    for (int j = i; j < n; ++j) gram[i * n + j] *= factor;
    inverse[i * n + i] = factor;
    for (int row = 0; row < i; ++row)
      for (int k = row; k < i; ++k) inverse[row * n + i] -= factor * inverse[row * n + k] * gram[k * n + i];
  }
}

} // namespace

LocalBases::LocalBases(const Nodes &nodes, const std::vector<bool> &dominant, const Aggregates &aggregates,
                       const NodeWeights &weights)
    : nodes_(nodes), ranges_(aggregates.halo.ranges()), area_(nodes.modeCount * nodes.modeCount),
      factors_(std::size_t{1} * aggregates.none() * area_, 0.0), inverses_(factors_) {
  const int n = nodes.modeCount;
  Weights totals(aggregates.none(), 0.0);
  for (std::size_t k = 0; k < weights.aggregate.size(); ++k) {
    const int aggregate = weights.aggregate[k], node = static_cast<int>(k / weights.width);
    if (aggregate == aggregates.none()) continue;
    totals[aggregate] += weights.value[k];
    PetscReal *const gram = &factors_[std::size_t{1} * aggregate * area_];
    for (int row = node * nodes.size; row < (node + 1) * nodes.size; ++row) {
      if (dominant[row]) continue;
      const PetscReal *const modes = &nodes.modes[std::size_t{1} * row * n];
      for (int i = 0; i < n; ++i)
        for (int j = i; j < n; ++j) gram[i * n + j] += weights.value[k] * modes[i] * modes[j];
    }
  }
  aggregates.halo.combine(factors_, MPIU_SUM, area_);
  aggregates.halo.combine(totals, MPIU_SUM);
  for (std::size_t aggregate = 0; aggregate < static_cast<std::size_t>(aggregates.halo.owned()); ++aggregate) {
    PetscReal *const gram = &factors_[aggregate * area_];
    if (totals[aggregate] > 0)
      for (int k = 0; k < area_; ++k) gram[k] /= totals[aggregate];
    factorGram(n, gram, &inverses_[aggregate * area_]);
  }
  aggregates.halo.complete(inverses_, area_);
}

PetscReal LocalBases::entry(int aggregate, int row, int mode) const {
  const std::size_t n = nodes_.modeCount;
  const PetscReal *const inverse = &inverses_[std::size_t{1} * aggregate * area_];
  PetscReal sum = 0;
  for (int k = 0; k <= mode; ++k) sum += nodes_.modes[row * n + k] * inverse[k * n + mode];
  return sum;
}

Weights LocalBases::coarseModes(const Halo &coarse) const {
  std::vector<PetscInt> wanted(coarse.owned());
  std::iota(wanted.begin(), wanted.end(), coarse.first());
  Weights modes(wanted.size() * area_);
  Halo(ranges_, wanted).toGhosts(factors_.data(), modes.data(), area_);
  return modes;
}

} // namespace splitkit::multilevel
