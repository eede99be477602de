#include "spectrum/extremes.hpp"

#include "spectrum/eigensolver.hpp"
#include "spectrum/filter.hpp"
#include "support/options.hpp"
#include "support/vectors.hpp"

#include <algorithm>

namespace splitkit {

namespace {

constexpr PetscInt lanczosBasis = 32;

/// What plain Lanczos may spend on an end before a filter takes over.
constexpr PetscInt unfilteredProducts = 256;

/// Below this fraction of the norm, rounding leaves no room for a relative accuracy.
constexpr PetscReal negligibleFraction = 1e-6;

/// One Krylov-Schur run for one end, on the matrix or on a filter of it.
class ExtremeSolver {
public:
  ExtremeSolver(Mat matrix, PetscReal normBound, std::optional<ChebyshevFilter> filter = std::nullopt)
      : matrix_(matrix), negligible_(negligibleFraction * normBound), filter_(filter) {}

  Estimate solve(EPSWhich which, const std::string &prefix, const Effort &effort) {
    const Owned<Vec> start = startVectorFor(matrix_, 0);
    const Owned<Mat> op = filter_ ? filter_->of(matrix_) : Owned<Mat>::share(matrix_);
    const FiniteOperator finite(start, [&](Vec x, Vec y) { checkedProduct(op, x, y); });
    // A stored matrix is handed over as it is, so that the options may factorise it.
    const Owned<EPS> eps = makeEigensolver(hasType(op, MATSHELL) ? finite.matrix() : matrix_, EPS_HEP, prefix, start);
    const PetscInt steps = effort.products / (filter_ ? ChebyshevFilter::degree : 1);
    const PetscInt basis = std::min({orderOfSquare(matrix_), lanczosBasis, std::max<PetscInt>(steps, 2)});
    SkCall(EPSSetWhichEigenpairs(eps, which));
    SkCall(EPSSetDimensions(eps, 1, basis, PETSC_DEFAULT));
    SkCall(EPSSetTolerances(eps, effort.accuracy, std::max<PetscInt>(2 * steps / basis - 1, 1)));
    SkCall(EPSSetConvergenceTestFunction(eps, measureResidual, this, nullptr));
    SkCall(EPSSetFromOptions(eps));
    SkCall(EPSMonitorSet(eps, recordRitzValue, this, nullptr));
    SkCall(EPSSolve(eps));
    finite.rethrowFailure();
    return verified(eps);
  }

private:
  PetscReal errorScale(PetscReal value) const { return std::max(std::abs(value), negligible_); }
  PetscReal unfiltered(PetscScalar value) const {
    return filter_ ? filter_->eigenvalueFor(PetscRealPart(value)) : PetscRealPart(value);
  }

  static PetscErrorCode measureResidual(EPS, PetscScalar value, PetscScalar, PetscReal residual, PetscReal *error,
                                        void *context) {
    const ExtremeSolver &run = *static_cast<ExtremeSolver *>(context);
    if (run.filter_) residual = run.filter_->residualFor(PetscRealPart(value), residual);
    *error = residual / run.errorScale(run.unfiltered(value));
    return PETSC_SUCCESS;
  }

  /// SLEPc hands out unconverged values to monitors only.
  static PetscErrorCode recordRitzValue(EPS eps, PetscInt, PetscInt, PetscScalar *values, PetscScalar *,
                                        PetscReal *errors, PetscInt count, void *context) {
    return guarded([&] {
      if (count == 0) return;
      ExtremeSolver &run = *static_cast<ExtremeSolver *>(context);
      PetscScalar value = values[0], imaginary = 0;
      SkCall(STBackTransform(query(EPSGetST, eps), 1, &value, &imaginary));
      run.ritzValue_.value = run.unfiltered(value);
      run.ritzValue_.error = errors[0] * run.errorScale(run.ritzValue_.value);
    });
  }

  /// The solver's answer, held to its true residual.
  Estimate verified(EPS eps) const {
    PetscReal tolerance = 0;
    SkCall(EPSGetTolerances(eps, &tolerance, nullptr));
    if (query(EPSGetConverged, eps) == 0)
      return {ritzValue_.value, ritzValue_.error, false, "the eigenvalue had not converged at the limit of restarts"};
    const Owned<Vec> vector = vectorFor(matrix_), residual = vectorLike(vector);
    SkCall(EPSGetEigenvector(eps, 0, vector, nullptr));
    SkCall(VecNormalize(vector, nullptr));
    checkedProduct(matrix_, vector, residual);
    const PetscReal value = query(VecDotRealPart, residual, vector);
    SkCall(VecAXPY(residual, -value, vector));
    const PetscReal error = normOf(residual);
    if (error <= 2 * tolerance * errorScale(value)) return {value, error, true, ""};
    return {value, error, false,
            format("the true residual is %.1e: the operator is inexact or not Hermitian", double(error))};
  }

  Mat matrix_;
  PetscReal negligible_;
  std::optional<ChebyshevFilter> filter_;
  Estimate ritzValue_; ///< the outermost Ritz value so far
};

bool optionsChooseSolver(const std::string &prefix) {
  return givenOption<std::string>("-" + prefix + "eps_type") || givenOption<std::string>("-" + prefix + "st_type");
}

/// A short plain run for each end that is needed, then a filtered one where that was not enough.
Extremes findEnds(Mat matrix, const std::string &prefix, const Effort &effort, bool bothEnds) {
  const Owned<Vec> probe = startVectorFor(matrix, 0);
  PetscReal normBound = checkedProduct(matrix, probe, vectorLike(probe));
  if (normBound == 0) return {{0, 0, true, ""}, {0, 0, true, ""}};
  const bool mayFilter =
      effort.products > unfilteredProducts + lanczosBasis * ChebyshevFilter::degree && !optionsChooseSolver(prefix);
  const auto plain = [&](EPSWhich which) {
    Estimate end = ExtremeSolver(matrix, normBound)
                       .solve(which, prefix, {effort.accuracy, mayFilter ? unfilteredProducts : effort.products});
    normBound = std::max(normBound, std::abs(end.value));
    return end;
  };
  const auto refine = [&](Estimate &end, const Estimate &opposite) {
    if (end.converged || !mayFilter || !(std::abs(opposite.value - end.value) > 0)) return;
    end = ExtremeSolver(matrix, normBound, ChebyshevFilter(end.value, opposite.value))
              .solve(EPS_LARGEST_REAL, prefix, {effort.accuracy, effort.products - unfilteredProducts});
  };

  Extremes ends;
  ends.largest = plain(EPS_LARGEST_REAL);
  if (bothEnds || (mayFilter && !ends.largest.converged)) ends.smallest = plain(EPS_SMALLEST_REAL);
  refine(ends.largest, ends.smallest);
  if (bothEnds) refine(ends.smallest, ends.largest);
  return ends;
}

Extremes endsOrCause(Mat matrix, const std::string &prefix, const Effort &effort, bool bothEnds) {
  orderOfSquare(matrix);
  try {
    return findEnds(matrix, prefix, effort, bothEnds);
  } catch (const NumericalFailure &failure) {
    return {Estimate::failed(failure.what()), Estimate::failed(failure.what())};
  }
}

} // namespace

Estimate largestEigenvalue(Mat hermitian, const std::string &optionsPrefix, const Effort &effort) {
  return endsOrCause(hermitian, optionsPrefix, effort, false).largest;
}

Extremes extremeEigenvalues(Mat hermitian, const std::string &optionsPrefix, const Effort &effort) {
  return endsOrCause(hermitian, optionsPrefix, effort, true);
}

Estimate largestSingularValue(Mat matrix, const std::string &optionsPrefix, const Effort &effort) {
  Owned<Vec> model, image;
  SkCall(MatCreateVecs(matrix, model.out(), image.out()));
  PetscReal scale = 0; // of the first product; it keeps the squares within range
  const Owned<Mat> gram = shellOn(model, [&](Vec x, Vec y) {
    const PetscReal norm = checkedProduct(matrix, x, image);
    if (scale == 0) scale = norm > 0 ? norm : 1;
    SkCall(VecScale(image, 1 / scale));
    SkCall(MatMultHermitianTranspose(matrix, image, y));
    SkCall(VecScale(y, 1 / scale));
  });
  Estimate result = largestEigenvalue(gram, optionsPrefix, {effort.accuracy, effort.products / 2});
  if (result.value > 0) {
    const PetscReal root = std::sqrt(result.value);
    result.error *= scale / root;
    result.value = scale * root;
  }
  return result;
}

} // namespace splitkit
