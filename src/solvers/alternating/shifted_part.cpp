#include "solvers/alternating/shifted_part.hpp"

#include "solvers/polynomial/lanczos.hpp"
#include "support/logging.hpp"

#include <algorithm>

namespace splitkit {

namespace {

/// Below roundoff: a fixed truncation error, however small, moves the eigenvalues of a non-normal iteration.
constexpr PetscReal fullAccuracy = 1e-17;

/// A bound on the work of one solve when α is tiny beside K.
constexpr PetscInt highestUsefulDegree = 2000, highestExactDegree = 200000;

} // namespace

ShiftedPart::ShiftedPart(std::string name, Symmetry symmetry, Part part, InnerSolver &inner)
    : name_(std::move(name)), symmetry_(symmetry), part_(std::move(part)), inner_(inner) {}

BlockReader ShiftedPart::start(const MirroredRows &rows, const Scaling &scaling, Change change, const Usage &usage) {
  // An inner solver that has been named since the last set-up waits for the next one.
  if (change == Change::precision) {
    if (!packed_) return {};
  } else {
    smallestEigenvalue_ = -PETSC_MAX_REAL;
    if (inner_.isNamed()) {
      packed_.reset();
      bounds_ = assembled_.assemble(rows, scaling, part_, symmetry_ == Symmetry::hermitian, change);
      return {};
    }
  }
  bounds_ = {};
  estimatedNorm_.reset();
  PackedOperator::renew(packed_, PackedOperator::Shape::inKernelOrder(rows), scaling.entrySize,
                        usage.doubleCoefficients(), change);
  return readerOf(part_, [this](const RowBlock &block, const PetscScalar *values) {
    bounds_.add(block, values);
    packed_->add(block, values);
  });
}

void ShiftedPart::finish(MPI_Comm comm) {
  if (!packed_) return;
  bounds_.finish(comm);
  packed_->finish(comm);
}

/// A Krylov method mends a mode that the estimate missed. A tolerance that the user gave has to be met for certain.
bool ShiftedPart::mayEstimate(const Usage &usage) const {
  return (usage.role == Usage::fixedOperator || usage.role == Usage::flexible) && !inner_.givenTolerance();
}

bool ShiftedPart::usesEstimate(const Usage &usage) const { return estimatedNorm_ && mayEstimate(usage); }

ChebyshevPolynomial ShiftedPart::polynomialFor(PetscReal alpha, const Usage &usage) const {
  const bool exact = usage.role == Usage::spectral;
  const PetscReal accuracy =
      exact ? fullAccuracy
            : std::max(inner_.givenTolerance().value_or(roughShiftedAccuracy(alpha, bounds_.radius(), usage)),
                       fullAccuracy);
  const PetscInt highest = exact ? highestExactDegree : inner_.givenIterationLimit().value_or(highestUsefulDegree);

  PetscReal lower = 0, upper = usesEstimate(usage) ? *estimatedNorm_ : bounds_.radius();
  if (symmetry_ == Symmetry::hermitian) {
    // Below the interval the polynomial loses accuracy gradually, so a rough solve can take K as semidefinite.
    lower = std::max(bounds_.lower(), exact ? smallestEigenvalue_ : 0);
    if (exact && alpha + lower <= 0)
      throw NumericalFailure(PC_SETUP_ERROR, format("%s is not positive definite, so the tuned kernels cannot solve "
                                                    "with it exactly: raise alpha above %g, or name an inner solver",
                                                    name_.c_str(), -lower));
    upper = std::max(bounds_.upper(), lower);
  }
  const ChebyshevPolynomial polynomial(symmetry_, alpha, lower, upper, accuracy, highest);
  if (exact && polynomial.reduction > fullAccuracy)
    throw NumericalFailure(PC_SETUP_ERROR, format("%s is too ill-conditioned for the tuned kernels to solve with it "
                                                  "exactly: raise alpha, or name an inner solver",
                                                  name_.c_str()));
  return polynomial;
}

/// Gershgorin's discs are sharp on five- and seven-point stencils, and up to twice too wide on finite elements. The
/// degree is in proportion to their radius.
void ShiftedPart::estimateNorm(PetscReal alpha) {
  constexpr PetscReal worthwhileRatio = 3, longestSharpRow = 6;
  if (estimatedNorm_ || symmetry_ != Symmetry::skew || bounds_.radius() < worthwhileRatio * alpha) return;
  if (!packed_->mostlyGathers() && packed_->nonzerosPerRow() <= longestSharpRow) return;
  const LogScope log(LogScope::analyse);
  estimatedNorm_ = estimateSkewNorm(*packed_, bounds_.radius());
}

void ShiftedPart::adapt(PetscReal alpha, const Usage &usage) {
  usage_ = usage;
  if (!packed_) return assembled_.adapt(alpha, usage, roughShiftedAccuracy(alpha, bounds_.radius(), usage));
  if (mayEstimate(usage)) estimateNorm(alpha);
  chebyshev_ = {&*packed_, polynomialFor(alpha, usage)};
}

void ShiftedPart::solve(Vec r, Vec z, Op op, Vec iterate) {
  if (!packed_) return assembled_.solve(r, z, op, iterate);
  chain_.solve({&chebyshev_}, Scaling{}, 1, usage_, r, z, op);
}

void ShiftedPart::view(const View &view) const {
  if (!packed_) return inner_.view(view, name_);
  view.line(format("%s: tuned Chebyshev, degree = %" PetscInt_FMT " for %s reduction of %.2g; %s", name_.c_str(),
                   chebyshev_.polynomial.degree, usesEstimate(usage_) ? "an estimated" : "a",
                   chebyshev_.polynomial.reduction, packed_->description().c_str()));
}

} // namespace splitkit
