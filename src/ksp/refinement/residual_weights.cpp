#include "ksp/refinement/residual_weights.hpp"

#include "support/collective.hpp"
#include "support/vectors.hpp"

#include <numeric>

namespace splitkit::refinement {

ResidualWeights::ResidualWeights(MPI_Comm comm, const PlaneLayout &layout, Basis basis)
    : comm_(comm), basis_(std::move(basis)), stride_(layout.stride) {
  if (!basis_.units) return;
  const Weights &weights = basis_.units->ofResidual(basis_.op);
  matter_ = onAnyRank(comm, std::any_of(weights.begin(), weights.end(), [](PetscReal weight) { return weight != 1; }));
  if (!matter_) return;
  inverse_.assign(layout.size, 0.0);
  for (int row = 0; row < layout.rows; ++row) inverse_[layout.positionOf(row)] = 1 / weights[row];
}

PetscReal ResidualWeights::balancedNorm(Vec residual, PetscReal norm) const {
  if (!matter_ || !PetscIsNormalReal(norm)) return norm;
  const ReadEntries entries(basis_.pairs ? basis_.pairs->inPairs(residual, 1) : residual);
  const PetscReal *const weights = basis_.units->ofResidual(basis_.op).data(), shrink = 1 / norm;
  PetscReal sum = 0;
  for (PetscInt i = 0; i < entries.size(); ++i) sum += std::norm(entries[i] * shrink * weights[i]);
  return norm * std::sqrt(reduced(comm_, MPI_SUM, sum));
}

template <class Value>
PetscReal ResidualWeights::productOfPlanes(const Value *x, const Value *y) const {
  std::array<PetscReal, kernels::sliceRows> sums{};
  for (std::size_t first = 0; first < inverse_.size(); first += sums.size())
    for (std::size_t lane = 0; lane < sums.size(); ++lane)
      sums[lane] += x[first + lane] * inverse_[first + lane] * (y[first + lane] * inverse_[first + lane]);
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

template <class Value>
PetscReal ResidualWeights::realProduct(const Value *x, const Value *y) const {
  return productOfPlanes(x, y) + (planeCount == 2 ? productOfPlanes(x + stride_, y + stride_) : 0);
}

template <class Value>
PetscReal ResidualWeights::usersNorm(const Value *r, PetscReal norm) const {
  return matter_ && std::isfinite(norm) ? std::sqrt(reduced(comm_, MPI_SUM, realProduct(r, r))) : norm;
}

template <class Value>
std::array<PetscScalar, 3> ResidualWeights::usersProducts(const Value *r, const Value *t) const {
  const PetscReal imaginary = planeCount == 2 ? productOfPlanes(r, t + stride_) - productOfPlanes(r + stride_, t) : 0;
  return {realProduct(r, r), scalarFrom(realProduct(r, t), imaginary), realProduct(t, t)};
}

template std::array<PetscScalar, 3> ResidualWeights::usersProducts(const float *, const float *) const;
template std::array<PetscScalar, 3> ResidualWeights::usersProducts(const double *, const double *) const;
template PetscReal ResidualWeights::usersNorm(const float *, PetscReal) const;
template PetscReal ResidualWeights::usersNorm(const double *, PetscReal) const;

} // namespace splitkit::refinement
