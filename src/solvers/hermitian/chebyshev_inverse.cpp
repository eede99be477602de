#include "solvers/hermitian/chebyshev_inverse.hpp"

#include "solvers/polynomial/lanczos.hpp"
#include "support/logging.hpp"

#include <algorithm>

namespace splitkit {

namespace {

/// A nearly constant diagonal gets one factor, which leaves repeated slices equal.
Scaling toUnitDiagonal(const HermitianMatrix &matrix) {
  std::array range{-PETSC_MAX_REAL, -PETSC_MAX_REAL};
  for (const PetscReal d : matrix.diagonal) range = {std::max(range[0], -d), std::max(range[1], d)};
  range = reduced(commOf(matrix.rows->matrix()), MPI_MAX, range);
  const PetscReal smallest = -range[0], largest = range[1];

  Scaling scaling;
  if (largest <= 1.1 * smallest) {
    scaling.uniform = 1 / largest;
    return scaling;
  }
  Weights diagonal = matrix.diagonal;
  diagonal.resize(matrix.rows->columns());
  matrix.rows->halo().complete(diagonal);
  scaling = symmetricScaling(diagonal);
  scaling.largestRow = scaling.largestColumn = 1 / std::sqrt(smallest);
  scaling.spread = largest / smallest;
  return scaling;
}

/// The kernels are fastest on rows that repeat, then on rows that lie on common diagonals. Two rows speak for a block.
PetscReal costOfBlock(const RowBlock &block, const PlaneLayout &layout, const PetscScalar *values) {
  constexpr PetscReal repeated = 0.08, onDiagonals = 0.2, gathered = 0.3;
  const int first = block.start[7], second = block.start[8], length = second - first;
  if (block.start[9] - second != length) return gathered;
  // The sum is enough to tell a shifted row, in whatever order its columns are.
  std::int64_t shifts = 0;
  for (int k = 0; k < length; ++k)
    shifts += layout.positionOf(block.column[second + k]) - layout.positionOf(block.column[first + k]);
  if (shifts != length) return gathered;
  const auto alike = [](PetscScalar a, PetscScalar b) { return roughAbs(a - b) <= 1e-12 * roughAbs(a); };
  return std::equal(values + first, values + second, values + second, alike) ? repeated : onDiagonals;
}

} // namespace

void ChebyshevInverse::pack(const HermitianMatrix &matrix, bool doubleCoefficients) {
  const LogScope log(LogScope::pack);
  scaling_ = toUnitDiagonal(matrix);
  discs_ = {};
  onPackedVectors_.emplace(std::vector<const ChebyshevSolve *>{&solve_}, scaling_);
  PackedOperator::renew(packed_, PackedOperator::Shape::inKernelOrder(*matrix.rows), 1, doubleCoefficients,
                        Change::values);
  std::array<PetscReal, 2> costAndCount{};
  matrix.rows->forEachKernelBlock(readerOf(matrix.part, [&](const RowBlock &block, PetscScalar *values) {
    if (scaling_.weighted)
      block.forEach([&](int i, int k) { values[k] *= scaling_.row[i] * scaling_.row[block.column[k]]; });
    else
      for (int k = 0, count = block.count(); k < count; ++k) values[k] *= scaling_.uniform;
    discs_.add(block, values);
    packed_->add(block, values);
    costAndCount[0] += block.count() * costOfBlock(block, packed_->layout(), values);
    costAndCount[1] += block.count();
  }));
  MPI_Comm comm = commOf(matrix.rows->matrix());
  discs_.finish(comm);
  packed_->finish(comm);
  costAndCount = reduced(comm, MPI_SUM, costAndCount);
  productCost_ = costAndCount[0] / costAndCount[1];
}

/// The smallest eigenvalue at which a rough solve costs as much as multigrid.
PetscReal ChebyshevInverse::breakEvenEigenvalue() const {
  // Of one cycle and its share of the set-up, in products by MatMult().
  constexpr PetscReal multigridCost = 25;
  // A reduction by ten takes a degree of 1.5·√κ.
  const PetscReal affordableDegree = multigridCost / productCost_;
  return discs_.upper() * std::pow(1.5 / affordableDegree, 2);
}

void ChebyshevInverse::estimateSpectrum() {
  const LogScope log(LogScope::analyse);
  const PetscReal lowEnough = std::max(breakEvenEigenvalue(), 1.5 * discs_.lower());
  smallest_ = lowestRitzValue(*packed_, discs_.upper(), lowEnough, scaling_.weighted ? &scaling_.row : nullptr);
}

void ChebyshevInverse::adapt(const Usage &usage, PetscReal accuracy, std::optional<PetscInt> highestDegree) {
  usage_ = usage.forSpread(scaling_.spread);
  onPackedVectors_->adapt(usage_);
  // Below the interval the polynomial stays positive and loses accuracy gradually, so only a tight solve needs a
  // margin.
  const PetscReal lower = std::clamp((accuracy < 0.01 ? 0.5 : 0.9) * smallest_, discs_.lower(), discs_.upper());
  solve_ = {&*packed_, ChebyshevPolynomial(Symmetry::hermitian, 0, lower, discs_.upper(), std::max(accuracy, 1e-17),
                                           highestDegree.value_or(100000))};
}

std::string ChebyshevInverse::description() const {
  return format("tuned Chebyshev, degree = %" PetscInt_FMT " for an estimated condition number of %.3g; %s",
                solve_.polynomial.degree, discs_.upper() / smallest_, packed_->description().c_str());
}

} // namespace splitkit
