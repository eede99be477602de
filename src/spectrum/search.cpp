#include "spectrum/search.hpp"

#include "spectrum/eigensolver.hpp"
#include "support/collective.hpp"
#include "support/vectors.hpp"

#include <algorithm>

namespace splitkit {

namespace {

/// The accuracy of an eigenvalue over the tolerance for its residual.
constexpr PetscReal residualHeadroom = 100;

/// Allows for the chance in the estimate of the condition number.
constexpr PetscReal conditionAllowance = 3;

class Search {
public:
  Search(Mat op, const std::string &prefix, const SearchPlan &plan)
      : op_(op), plan_(plan), order_(orderOfSquare(op)), enclosure_(order_), work_(vectorFor(op)),
        power_(work_, [this](Vec x, Vec y) { applyPower(x, y); }),
        eps_(makeEigensolver(power_.matrix(), EPS_NHEP, prefix, startVectorFor(op, plan.seed))) {
    configure();
  }

  SearchResult run() {
    SkCall(EPSSolve(eps_));
    power_.rethrowFailure();
    SearchResult result = conclude();
    power_.rethrowFailure();
    return result;
  }

private:
  void applyPower(Vec x, Vec y) {
    ++stepsInCycle_;
    for (PetscInt remaining = plan_.power; remaining > 0; --remaining) {
      Vec image = remaining % 2 == 1 ? y : work_.get();
      const PetscReal norm = checkedProduct(op_, x, image) / plan_.scale;
      // SLEPc's dense algebra turns numbers whose squares leave the range into NaN.
      if (norm > 1e100) throw NumericalFailure(PC_SUBPC_ERROR, "the powers of the operator overflow");
      SkCall(VecScale(image, norm < 1e-100 ? 0 : 1 / plan_.scale));
      x = image;
    }
  }

  void configure() {
    const PetscInt basis = std::min(plan_.basis, order_);
    SkCall(EPSSetDimensions(eps_, plan_.count, basis, PETSC_DEFAULT));
    SkCall(EPSSetTolerances(eps_, plan_.effort.accuracy / residualHeadroom, PETSC_DEFAULT));
    // Restarts on a nearly unitary operator wear down orthogonality without ever setting off the default refinement.
    BV vectors = query(EPSGetBV, eps_);
    SkCall(BVSetOrthogonalization(vectors, BV_ORTHOG_CGS, BV_ORTHOG_REFINE_ALWAYS, 0.7071, BV_ORTHOG_BLOCK_GS));
    SkCall(EPSSetFromOptions(eps_));
    SkCall(EPSSetWhichEigenpairs(eps_, EPS_LARGEST_MAGNITUDE));
    limitRestarts();
    watched_ = isPlainKrylovSchur();
    if (!watched_) return;
    SkCall(EPSKrylovSchurSetLocking(eps_, PETSC_FALSE));
    SkCall(EPSSetStoppingTestFunction(eps_, stoppingTest, this, nullptr));
  }

  /// Spends the planned products on whatever basis the options have left, unless they set a limit of their own.
  void limitRestarts() {
    PetscInt basis = 0, restarts = 0;
    SkCall(EPSGetDimensions(eps_, nullptr, &basis, nullptr));
    SkCall(EPSGetTolerances(eps_, &tolerance_, &restarts));
    if (restarts <= 0) restarts = std::max<PetscInt>(2 * plan_.effort.products / (basis * plan_.power) - 1, 1);
    SkCall(EPSSetTolerances(eps_, tolerance_, restarts));
  }

  /// Whether the options have left a method whose restarts the enclosure can follow.
  bool isPlainKrylovSchur() const {
    ST transformation = query(EPSGetST, eps_);
    const bool isShift = !query(STGetType, transformation) || hasType(transformation, STSHIFT);
    return hasType(eps_, EPSKRYLOVSCHUR) && isShift && query(STGetShift, transformation) == PetscScalar(0) &&
           query(EPSGetExtraction, eps_) == EPS_RITZ && query(EPSGetProblemType, eps_) == EPS_NHEP &&
           !query(EPSGetTwoSided, eps_);
  }

  static PetscErrorCode stoppingTest(EPS, PetscInt restarts, PetscInt limit, PetscInt converged, PetscInt wanted,
                                     EPSConvergedReason *reason, void *search) {
    return guarded([&] {
      const bool finished = static_cast<Search *>(search)->finishCycle(converged, wanted);
      *reason = finished ? EPS_CONVERGED_TOL : restarts >= limit ? EPS_DIVERGED_ITS : EPS_CONVERGED_ITERATING;
    });
  }

  bool finishCycle(PetscInt converged, PetscInt wanted) {
    if (power_.failed()) return true;
    PetscInt basis = 0, window = 0;
    SkCall(EPSGetDimensions(eps_, nullptr, &basis, &window));
    const PetscInt size = absorbCycle();
    // A short basis spans an invariant subspace, which from a random start holds every distinct eigenvalue.
    exhausted_ = size < std::min(basis, window) || size == order_ || converged == size;
    // With nearly all of the basis converged a restart has no room for new vectors, and SLEPc fails.
    const bool saturated = converged > 0 && converged + 4 > size;
    const bool finished = exhausted_ || saturated || (converged >= wanted && enclosed());
    return onAnyRank(commOf(op_), finished);
  }

  PetscInt absorbCycle() {
    DS projected = query(EPSGetDS, eps_);
    SchurCycle cycle{};
    SkCall(DSGetDimensions(projected, &cycle.size, nullptr, nullptr, nullptr));
    cycle.kept = std::max<PetscInt>(cycle.size - std::exchange(stepsInCycle_, 0), 0);
    cycle.stride = query(DSGetLeadingDimension, projected);
    PetscScalar *form = query(DSGetArray, projected, DS_MAT_A), *rotation = query(DSGetArray, projected, DS_MAT_Q);
    cycle.form = form;
    cycle.rotation = rotation;
    enclosure_.absorb(cycle);
    SkCall(DSRestoreArray(projected, DS_MAT_Q, &rotation));
    SkCall(DSRestoreArray(projected, DS_MAT_A, &form));
    return cycle.size;
  }

  /// In terms of the power.
  PetscReal accuracy() const { return residualHeadroom * tolerance_ * plan_.power; }

  bool enclosed() const {
    const auto clearBeyond = [&](PetscInt index) {
      return enclosure_.excludes(std::abs(enclosure_.ritzValues()[index]) * (1 + accuracy() / 2));
    };
    return clearBeyond(0) && (plan_.count == 1 || clearBeyond(plan_.count - 1));
  }

  /// x*Gx for the unit eigenvector x, since a power forgets the argument of an eigenvalue.
  Complex rayleighQuotient(PetscInt index) const {
    const Owned<Vec> real = vectorLike(work_), imaginary = vectorLike(work_);
    SkCall(EPSGetEigenvector(eps_, index, real, imaginary));
    const auto form = [&](Vec x) {
      checkedProduct(op_, x, work_);
      return Complex(query(VecDot, work_, real)) - Complex(0, 1) * Complex(query(VecDot, work_, imaginary));
    };
    const Complex quotient = form(real);
    return normOf(imaginary) == 0 ? quotient : quotient + Complex(0, 1) * form(imaginary);
  }

  /// SLEPc takes the length of the eigenvector to be one, which fails if the basis has lost its orthogonality.
  PetscReal leadingResidual() const {
    const Owned<Vec> real = vectorLike(work_), imaginary = vectorLike(work_);
    PetscReal residual = query(EPSComputeError, eps_, 0, EPS_ERROR_RELATIVE);
    SkCall(EPSGetEigenvector(eps_, 0, real, imaginary));
    residual /= std::hypot(normOf(real), normOf(imaginary));
    return std::isnan(residual) ? PETSC_MAX_REAL : residual;
  }

  Complex eigenvalueOfPower(PetscInt index) const {
    PetscScalar real = 0, imaginary = 0;
    SkCall(EPSGetEigenvalue(eps_, index, &real, &imaginary));
    return Complex(real) + Complex(0, 1) * Complex(imaginary);
  }

  PetscReal modulusFromPower(Complex value) const {
    return plan_.scale * std::pow(std::abs(value), PetscReal(1) / plan_.power);
  }

  Complex eigenvalue(PetscInt index) const {
    const Complex value = eigenvalueOfPower(index);
    if (plan_.power == 1) return plan_.scale * value;
    const Complex direction = rayleighQuotient(index);
    return direction == Complex(0) ? direction : direction * (modulusFromPower(value) / std::abs(direction));
  }

  SearchResult conclude() const {
    SearchResult result;
    const PetscInt converged = query(EPSGetConverged, eps_);
    if (converged == 0 && !watched_) return result;
    const Complex dominant = converged > 0 ? eigenvalueOfPower(0) : enclosure_.ritzValues()[0];
    result.radius.value = modulusFromPower(dominant);
    result.condition = reduced(commOf(op_), MPI_MAX, enclosure_.condition());
    if (converged > 0)
      measure(result, converged, std::abs(dominant));
    else if (exhausted_)
      result.obstacle = SearchResult::Obstacle::sensitivity;
    return result;
  }

  void measure(SearchResult &result, PetscInt converged, PetscReal leadingModulus) const {
    using Obstacle = SearchResult::Obstacle;
    result.residual = leadingResidual();
    // A power buries the smaller eigenvalues in the rounding errors of the largest.
    const PetscReal buried = plan_.power == 1 ? 0 : 1e-10 * leadingModulus;
    PetscInt found = 0;
    while (found < std::min(converged, plan_.count) && std::abs(eigenvalueOfPower(found)) >= buried)
      result.values.push_back(eigenvalue(found++));
    const PetscReal drift = conditionAllowance * result.condition * std::max(result.residual, PETSC_MACHINE_EPSILON);
    const PetscReal margin = watched_ ? enclosure_.margin(leadingModulus) : 0;
    const PetscReal error = reduced(commOf(op_), MPI_MAX, std::max(drift, margin));
    result.radius.error = result.radius.value * error / plan_.power;

    const bool complete =
        (exhausted_ && plan_.power == 1) || (found == plan_.count && (exhausted_ || !watched_ || enclosed()));
    if (error <= accuracy())
      result.obstacle = complete ? Obstacle::none : Obstacle::crowding;
    else if (result.residual > 10 * tolerance_)
      result.obstacle = Obstacle::inexactness;
    else
      result.obstacle = complete || drift >= margin ? Obstacle::sensitivity : Obstacle::crowding;
    result.obstacle = static_cast<Obstacle>(reduced(commOf(op_), MPI_MAX, static_cast<int>(result.obstacle)));
  }

  Mat op_;
  SearchPlan plan_;
  PetscInt order_;
  Enclosure enclosure_;
  Owned<Vec> work_;
  FiniteOperator power_;
  Owned<EPS> eps_;
  PetscReal tolerance_ = 0;
  PetscInt stepsInCycle_ = 0;
  bool watched_ = false, exhausted_ = false;
};

} // namespace

SearchResult searchDominant(Mat op, const std::string &optionsPrefix, const SearchPlan &plan) {
  return Search(op, optionsPrefix, plan).run();
}

} // namespace splitkit
