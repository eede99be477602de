#include "solvers/polynomial/chebyshev.hpp"

#include "support/logging.hpp"

#include <algorithm>

namespace splitkit {

ChebyshevPolynomial::ChebyshevPolynomial(Symmetry kind, PetscReal alpha, PetscReal lower, PetscReal upper,
                                         PetscReal accuracy, PetscInt highestDegree)
    : symmetry(kind), shift(alpha) {
  const bool skew = kind == Symmetry::skew;
  centre = skew ? alpha : alpha + (lower + upper) / 2;
  const PetscReal ratio = (skew ? upper : (upper - lower) / 2) / centre;
  ratioSquared = skew ? -ratio * ratio : ratio * ratio;
  reduction = ratio;
  if (ratio <= accuracy || highestDegree <= 1) return;

  const PetscReal rate = skew ? std::asinh(1 / ratio) : std::acosh(1 / ratio);
  PetscReal needed = std::ceil(std::acosh(1 / accuracy) / rate);
  // An even polynomial in S is Hermitian: its error changes the size of each mode and not its phase.
  if (skew) needed = 2 * std::ceil(needed / 2);
  degree = static_cast<PetscInt>(std::clamp<PetscReal>(needed, 1, highestDegree));
  reduction = 1 / (skew && degree % 2 == 1 ? std::sinh(degree * rate) : std::cosh(degree * rate));
}

namespace {

/// Replaces vectors[0] by centre·M⁻¹ times it, with the other two as scratch. The factor keeps the size near one.
template <class Value>
void runChebyshev(const ChebyshevSolve &solve, bool adjoint, std::array<Value *, 3> &vectors) {
  const ChebyshevPolynomial &p = solve.polynomial;
  const PetscReal sign = adjoint && p.symmetry == Symmetry::skew ? -1 : 1;
  // The first iterate is the right-hand side itself, and the one before it is zero.
  int current = 0, previous = 0;
  PetscReal omega = 2;
  std::array<kernels::Step<Value>, kernels::Wavefront::deepest> batch;
  const int depth = solve.matrix->bestDepth(sizeof(Value));
  int batched = 0;
  for (PetscInt k = 1; k < p.degree; ++k) {
    omega = 1 / (1 - p.ratioSquared * omega / 4);
    const int next = current == 1 ? 2 : 1;
    batch[batched++] = {{-sign * omega / p.centre, omega * (1 - p.shift / p.centre), k == 1 ? 0 : 1 - omega, omega},
                        vectors[current],
                        vectors[previous],
                        vectors[0],
                        vectors[next]};
    if (batched == depth || k + 1 == p.degree) solve.matrix->run(batch.data(), std::exchange(batched, 0));
    previous = std::exchange(current, next);
  }
  std::swap(vectors[0], vectors[current]);
}

/// The same for each solve in turn, on the first of three vectors. Returns the one that holds the result.
template <class Solves, class Value>
const Value *runChain(const Solves &solves, bool adjoint, PackedVectors<Value> &storage) {
  std::array<Value *, 3> vectors{storage[0], storage[1], storage[2]};
  for (std::size_t k = 0; k < solves.size(); ++k)
    runChebyshev(*solves.begin()[adjoint ? solves.size() - 1 - k : k], adjoint, vectors);
  return vectors[0];
}

} // namespace

void ChebyshevChain::solve(std::initializer_list<const ChebyshevSolve *> solves, const Scaling &scaling,
                           PetscReal factor, const Usage &usage, Vec r, Vec z, Op op) {
  const LogScope log(LogScope::chebyshev);
  // The transpose is the adjoint between two conjugations, and the adjoint of K is ±K: it needs no storage.
  const bool adjoint = op == Op::transposed;
  Factor in{1, scaling.row.data(), adjoint}, out{factor * scaling.uniform, scaling.column.data(), adjoint};
  if (adjoint) std::swap(in.weights, out.weights);
  for (const ChebyshevSolve *solve : solves) out.uniform /= solve->polynomial.centre;
  const auto run = [&](auto &vectors) {
    const PlaneLayout &layout = (*solves.begin())->matrix->layout();
    vectors.reserve(layout, 3);
    loadPacked(layout, r, in, vectors[0]);
    storePacked(layout, runChain(solves, adjoint, vectors), out, z);
  };
  if (usage.precision != SPLITKIT_PRECISION_SINGLE) return run(doubleVectors_);

  // A power of two, so that the result does not depend on the estimate.
  const int exponent =
      std::ilogb(usage.magnitudeOf(r)) + std::ilogb(adjoint ? scaling.largestColumn : scaling.largestRow);
  in.uniform = std::ldexp(1.0, -exponent);
  out.uniform = std::ldexp(out.uniform, exponent);
  run(singleVectors_);
}

PetscReal PackedChebyshev::scale() const {
  PetscReal scale = factor_;
  for (const ChebyshevSolve *solve : solves_) scale /= solve->polynomial.centre;
  return scale * (std::abs(scaling_.uniform) * scaling_.largestRow * scaling_.largestColumn);
}

Cost PackedChebyshev::cost() const {
  Cost sum{2.0 * layout().rows, 6.0 * sizeof(float) * planeCount * layout().rows};
  for (const ChebyshevSolve *solve : solves_)
    sum = sum + solve->matrix->cost() * static_cast<double>(solve->polynomial.degree - 1);
  return sum;
}

template <class Value>
void PackedChebyshev::solveIn(const Value *r, Value *z, Op op) {
  Workspace<Value> &work = std::get<Workspace<Value>>(work_);
  const LogScope log(LogScope::chebyshev);
  const int rows = layout().rows, stride = layout().stride;
  work.vectors.reserve(layout(), 3);
  if (scaling_.weighted && work.row.empty()) {
    work.row.resize(rows);
    work.column.resize(rows);
    for (int i = 0; i < rows; ++i) {
      work.row[layout().positionOf(i)] = static_cast<Value>(scaling_.row[i] / scaling_.largestRow);
      work.column[layout().positionOf(i)] = static_cast<Value>(scaling_.column[i] / scaling_.largestColumn);
    }
  }
  const bool adjoint = op == Op::transposed;
  const auto weigh = [&](const Value *from, const kernels::Buffer<Value> &weights, Value sign, Value *to) {
    for (int plane = 0; plane < planeCount; ++plane, from += stride, to += stride, sign = adjoint ? -sign : sign) {
      if (scaling_.weighted)
        for (int i = 0; i < rows; ++i) to[i] = sign * weights[i] * from[i];
      else
        for (int i = 0; i < rows; ++i) to[i] = sign * from[i];
      // A solve that met NaN leaves it in the padding.
      std::fill(to + rows, to + layout().ghostStart, Value{0});
    }
  };
  weigh(r, adjoint ? work.column : work.row, scaling_.uniform < 0 ? -1 : 1, work.vectors[0]);
  weigh(runChain(solves_, adjoint, work.vectors), adjoint ? work.row : work.column, 1, z);
}

void PackedChebyshev::run(const AnyOperands &operands) {
  std::visit([&](auto v) { solveIn(v.r, v.z, v.op); }, operands);
}

} // namespace splitkit
