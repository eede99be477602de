#include "solvers/polynomial/lanczos.hpp"

#include "solvers/packed/packed_space.hpp"
#include "solvers/polynomial/chebyshev.hpp"

namespace splitkit {

namespace {

/// The symmetric tridiagonal matrix of the Lanczos process, for an operator whose norm is at most one.
class LanczosMatrix {
public:
  void extend(PetscReal coupling, PetscReal diagonal) { rows_.push_back({coupling, diagonal}); }

  /// By bisection, from above.
  PetscReal smallestEigenvalue() const {
    PetscReal low = -2, high = 2;
    for (int halving = 0; halving < 40; ++halving) {
      const PetscReal middle = (low + high) / 2;
      (exceeds(middle) ? low : high) = middle;
    }
    return high;
  }

private:
  bool exceeds(PetscReal shift) const {
    PetscReal pivot = 1;
    for (const auto &[coupling, diagonal] : rows_) {
      pivot = diagonal - shift - coupling * (coupling / pivot);
      if (pivot <= 0) return false;
    }
    return true;
  }

  std::vector<std::array<PetscReal, 2>> rows_;
};

/// In [−1/2, 1/2), whatever the number of ranks.
PetscReal noiseOfRow(PetscInt row) {
  std::uint64_t bits = static_cast<std::uint64_t>(row + 1) * 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 31)) * 0xbf58476d1ce4e5b9;
  return static_cast<PetscReal>(bits >> 48) / 65536 - 0.5;
}

/// Runs the process on K/bound, or on iK/bound for a skew K, from the vector `start(row)`. It ends in an invariant
/// subspace, or once `isDone(steps, LanczosMatrix)`, and returns the lowest Ritz value.
template <class Start, class IsDone>
PetscReal runLanczos(const PackedOperator &matrix, Symmetry symmetry, PetscReal bound, Start start, IsDone isDone) {
  const bool skew = symmetry == Symmetry::skew;
  const PlaneLayout &layout = matrix.layout();
  const auto run = [&](auto precision) {
    using Value = decltype(precision);
    const PackedSpace<Value> space(matrix.halo().comm(), layout, chosenIsa());
    PackedVectors<Value> storage;
    storage.reserve(layout, 2);
    Value *current = storage[0], *other = storage[1];
    for (int i = 0; i < layout.rows; ++i) current[layout.positionOf(i)] = static_cast<Value>(start(i));
    const auto dot = [&](Value *x, const Value *y) { return PetscRealPart(space.combine(x, {}, y)[0]); };

    // The vectors are normalised through the coefficients of the next step.
    PetscReal norm = std::sqrt(dot(current, current)), previousNorm = 1;
    LanczosMatrix projected;
    // A diagonal of zeros is known a step ahead.
    if (skew) projected.extend(0, 0);
    for (int steps = 1;; ++steps) {
      const PetscReal coupling = steps == 1 ? 0 : norm;
      matrix.step({1 / (norm * bound), 0, (skew ? coupling : -coupling) / previousNorm, 0}, current, other, current,
                  other);
      const PetscReal diagonal = skew ? 0 : dot(other, current) / norm;
      if (!skew) space.combine(other, {{1, other}, {-diagonal / norm, current}});
      previousNorm = std::exchange(norm, std::sqrt(dot(other, other)));
      std::swap(current, other);
      projected.extend(skew ? norm : coupling, diagonal);
      if (!(norm > 1e-6) || isDone(steps, projected)) return projected.smallestEigenvalue();
    }
  };
  return matrix.doubleCoefficients() ? run(double{}) : run(float{});
}

} // namespace

PetscReal lowestRitzValue(const PackedOperator &matrix, PetscReal bound, PetscReal lowEnough, const Weights *scale) {
  const Halo &halo = matrix.halo();
  PetscReal smallest = PETSC_MAX_REAL;
  for (int i = 0; scale && i < halo.owned(); ++i) smallest = std::min(smallest, (*scale)[i]);
  smallest = reduced(halo.comm(), MPI_MIN, smallest);
  // Constants are close to the lowest mode of a diffusion operator, and the noise reaches the modes of any other.
  const auto start = [&](int i) { return (scale ? smallest / (*scale)[i] : 1) + 0.25 * noiseOfRow(halo.first() + i); };
  const auto isDone = [&](int steps, const LanczosMatrix &projected) {
    if (steps % 4 != 0) return false;
    // Until it meets the end of the spectrum, the lowest Ritz value falls like (1.5/steps)².
    const PetscReal lowest = projected.smallestEigenvalue();
    return lowest * bound <= lowEnough || steps >= 8 + 2.5 / std::sqrt(lowest);
  };
  return bound * runLanczos(matrix, Symmetry::hermitian, bound, start, isDone);
}

PetscReal estimateSkewNorm(const PackedOperator &matrix, PetscReal bound) {
  const Halo &halo = matrix.halo();
  // A mode beyond the margin gains e^0.3 on the rest in each step, from a share of 1/√size.
  constexpr PetscReal margin = 1.05;
  const int mostSteps = static_cast<int>(8 + 1.7 * std::log(reduced(halo.comm(), MPI_SUM, 1.0 * halo.owned())));
  const auto start = [&](int i) { return noiseOfRow(halo.first() + i); };
  const auto isDone = [&](int steps, const LanczosMatrix &projected) {
    return steps == mostSteps || -margin * projected.smallestEigenvalue() >= 1;
  };
  const PetscReal estimate = -margin * runLanczos(matrix, Symmetry::skew, bound, start, isDone);
  return estimate > 0 ? std::min(estimate, 1.0) * bound : bound;
}

} // namespace splitkit
