#include "solvers/direct/direct_solver.hpp"

#include "matrix/system/system.hpp"
#include "solvers/direct/columns.hpp"
#include "solvers/direct/petsc_lu.hpp"
#include "solvers/direct/refined_solve.hpp"
#include "support/collective.hpp"
#include "support/matrices.hpp"
#include "support/usable_memory.hpp"

namespace splitkit::direct {

namespace {

NumericalFailure noSolution() {
  return {
      PC_FACTOR_NUMERIC_ZEROPIVOT,
      "The matrix is singular to working precision, and the residual has stopped falling: the system has no "
      "solution. Make the right-hand side consistent, or add the boundary condition or constraint that is missing."};
}

} // namespace

DirectSolver::DirectSolver(Mat aij, const Settings &settings, std::shared_ptr<Experience> experience,
                           std::function<Duty()> dutyNow)
    : matrix_(Owned<Mat>::share(aij)), comm_(commOf(aij)), version_(Version::of(aij)), settings_(settings),
      experience_(std::move(experience)), dutyNow_(std::move(dutyNow)), sizes_(System::of(aij)->sizes()),
      layout_(static_cast<int>(sizes_.ofRow.size()), 0, nullptr) {
  sizes_.requireFinite(aij);
  if (experience_->needsPackage) settings_.route = Route::package;
  factors_ = Factorisation::of(aij, settings_);
}

Care DirectSolver::careFor(const Usage &usage) const {
  // Rounding errors in single precision would hide the null pivots.
  const bool isSingular = query(MatGetNullSpace, matrix_) || query(MatGetTransposeNullSpace, matrix_);
  Care care;
  care.single = !usage.doubleCoefficients() &&
                (usage.precisionIsGiven || !(experience_->needsDouble || prefersDouble_ || isSingular));
  if (experience_->needsLargerPivots) care.threshold = 0.1;
  if (experience_->needsLargestPivots) care.threshold = 1;
  if (isSingular) care.negligible = PETSC_MACHINE_EPSILON * std::max<double>(orderOf(matrix_), 1e3);
  return care;
}

void DirectSolver::refresh(const Usage &usage) {
  if (onAnyRank(comm_, !matrixIsUnchanged())) {
    // Factors in single precision would cost the other half.
    prefersDouble_ = hasEarnedDouble(0.5);
    extraSolves_ = 0;
    sizes_ = System::of(matrix_)->sizes();
    sizes_.requireFinite(matrix_);
    factors_->rescale();
    version_ = Version::of(matrix_);
  }
  usage_ = usage;
  factorise();
  adapt(usage);
}

void DirectSolver::factorise() {
  isFactorised_ = isTriedOut_ = false;
  isStable_ = isSingular_ = std::nullopt;
  norms_.clear();
  factors_->factorise(care_ = careFor(usage_));
  const double epsilon = isSingle() ? std::numeric_limits<float>::epsilon() : PETSC_MACHINE_EPSILON;
  const double error = factors_->statistics().growth * epsilon;
  constexpr double harmlessError = 1e-2;
  if (!(error < harmlessError) && !std::exchange(experience_->needsLargerPivots, true)) return factorise();
  if (!(error < 1) && takeMoreCare()) return;
  const double ranks = rankCount(comm_);
  cost_ = {factors_->statistics().entries / ranks, factors_->isPackage() ? 4 * factors_->statistics().bytes / ranks
                                                                         : factors_->forecast(isSingle()).solveTraffic};
  isFactorised_ = true;
}

bool DirectSolver::takeMoreCare() {
  const bool isOurs = !factors_->isPackage();
  if (mayWiden()) {
    experience_->needsDouble = true;
  } else if (isOurs && !experience_->needsLargestPivots) {
    experience_->needsLargestPivots = true;
  } else if (isOurs && !isSingle() && hasPivotingPackage(comm_)) {
    experience_->needsPackage = true;
    settings_.route = Route::package;
    factors_ = Factorisation::of(matrix_, settings_);
  } else {
    return false;
  }
  factorise();
  return true;
}

void DirectSolver::adapt(const Usage &usage) {
  usage_ = usage;
  if (dutyNow_) duty_ = dutyNow_();
  if (duty_ == Duty::isSupervised && mayWiden() && hasEarnedDouble(1) && !onAnyRank(comm_, !matrixIsUnchanged())) {
    prefersDouble_ = true;
    factorise();
  }
  takesSingle_ = isSingle() && !usage.needsDoubleFor(sizes_.spread());
  norms_.clear();
  if (isFactorised_) failure_.reset();
}

// The size of a pivot that should be zero depends on the null vectors, so a small one is only grounds for a trial.
bool DirectSolver::seemsSingular() {
  if (isSingular_) return *isSingular_;
  const Statistics &met = factors_->statistics();
  constexpr double harmlessPivot = 1e-5, leastGain = 1e-7;
  if (met.nullPivots > 0 || (met.smallestPivot > harmlessPivot && !factors_->isPackage()))
    return *(isSingular_ = met.nullPivots > 0);
  const Owned<Vec> x = vectorFor(matrix_), b = vectorFor(matrix_);
  fillSeeded(b, 1);
  {
    const UpdateEntries entries(b);
    for (int i = 0; i < layout_.rows; ++i) entries[i] *= sizes_.ofRow[i];
  }
  return *(isSingular_ =
               !(RefinedSolve(matrix_, sizes_, *factors_, Op::plain).solve(b, x).relativeResidual < leastGain));
}

double DirectSolver::priceOfDouble() {
  return factors_->forecast(false).factorTraffic / std::max(factors_->forecast(true).solveTraffic, 1.0);
}

void DirectSolver::noteSolve(PetscInt steps) {
  // The factors in double precision have twice the bytes, but the product and the indices are the same.
  constexpr double stepInDouble = 1.5;
  if (duty_ != Duty::isSupervised || steps == 0) return;
  if (isSingle()) solvesLostInSingle_ = std::max(steps - stepInDouble, 0.0);
  extraSolves_ += solvesLostInSingle_;
}

bool DirectSolver::hasEarnedDouble(double share) {
  if (extraSolves_ == 0 || extraSolves_ < share * priceOfDouble()) return false;
  return !isSingle() || 2 * factors_->forecast(false).peakBytes < usableMemory(comm_);
}

/// On a system that is sure to have a solution.
bool DirectSolver::isBackwardStable() {
  if (isStable_) return *isStable_;
  RefinedSolve trial(matrix_, sizes_, *factors_, Op::plain);
  const Owned<Vec> x = vectorFor(matrix_), b = vectorFor(matrix_);
  fillSeeded(x, 1);
  SkCall(MatMult(matrix_, x, b));
  return *(isStable_ = trial.solve(b, x).isStable());
}

bool DirectSolver::reconsider(PetscReal first, PetscReal norm, PetscReal target, bool isFailing) {
  if (duty_ != Duty::isSupervised || failure_) return false;
  norms_.push_back(norm);
  const auto steps = static_cast<double>(norms_.size());
  if (!isFailing && (steps < 2 || norm <= target)) return false;
  const double rate = isFailing ? 1 : norm / norms_[norms_.size() - 2];
  const double stepsLeft =
      rate < 1 ? std::log(std::max(target / norm, PETSC_MACHINE_EPSILON)) / std::log(rate) : INFINITY;
  constexpr double stepsInDouble = 3, stagnation = 0.5;
  try {
    // A Krylov method often clears up a few bad directions at once, so a slow step is no proof. Each step that has been
    // spent lowers the patience.
    if (mayWiden()) {
      const double price = priceOfDouble();
      const bool isStuck = norm > stagnation * first;
      const bool pays = isStuck || (steps > 2 && std::max(steps, stepsLeft) > price + stepsInDouble);
      return (isFailing || pays) && takeMoreCare();
    }
    if (isSingle() || (!isFailing && steps < stepsInDouble)) return false;
    if (!isBackwardStable()) return takeMoreCare();
    // Near the level of rounding errors the outer method knows best.
    constexpr double nearTarget = 100, roundingLevel = 1e-10, hopelessLevel = 1e-3, patience = 12;
    if (norm < std::max(nearTarget * target, roundingLevel * first)) return false;
    const bool isHopeless = norm > hopelessLevel * first;
    if (!(seemsSingular() ? isHopeless || rate > stagnation : isHopeless && steps >= patience)) return false;
    failure_ = noSolution();
  } catch (const NumericalFailure &failure) {
    failure_ = failure;
  }
  return true;
}

void DirectSolver::tryOut() {
  constexpr PetscReal slowestRate = 0.1;
  isTriedOut_ = !mayWiden() || onAnyRank(comm_, !matrixIsUnchanged());
  if (isTriedOut_) return;
  const bool mustBeLinear = factors_->roundsVectors() && !usage_.forgivesNonlinearity();
  if (mustBeLinear || !(RefinedSolve(matrix_, sizes_, *factors_, Op::plain).contraction() < slowestRate))
    takeMoreCare();
  isTriedOut_ = true;
}

bool DirectSolver::needsRefinement() {
  constexpr double harmlessGrowth = 100;
  return isSingle() || seemsSingular() || factors_->statistics().growth > harmlessGrowth;
}

void DirectSolver::run(const AnyOperands &operands) {
  if (!isFactorised_ && !failure_) failure_ = NumericalFailure(PC_SETUP_ERROR, "The last factorisation has failed.");
  if (failure_) throw *failure_;
  const auto *const inDouble = std::get_if<Operands<double>>(&operands);
  if (duty_ == Duty::solves && inDouble && !onAnyRank(comm_, !matrixIsUnchanged()) && needsRefinement())
    return solveAccurately(*inDouble);
  if (duty_ == Duty::preconditions && !isTriedOut_) tryOut();
  if (duty_ == Duty::standsAlone && mayWiden() && !onAnyRank(comm_, !matrixIsUnchanged())) takeMoreCare();
  factors_->solve(operands, layout_.stride, 1 / scale());
  const int columns = std::visit([](const auto &given) { return given.columns; }, operands);
  SkCall(PetscLogFlops(2 * cost_.entries * columns));
}

void DirectSolver::solveAccurately(const Operands<double> &all) {
  // As with renting skis: once refinement has cost as much as factors in double precision, it buys those.
  constexpr double usualExtraSolves = 3;
  if (mayWiden() && extraSolves_ + usualExtraSolves * (all.columns - 1) > priceOfDouble()) {
    takeMoreCare();
    return run(all);
  }
  const Owned<Vec> b = vectorFor(matrix_), x = vectorFor(matrix_);
  const std::ptrdiff_t columns = all.columns, plane = layout_.stride * columns;
  for (int column = 0; column < all.columns; ++column) {
    loadColumn(all.r + column, columns, plane, b);
    // What is not finite passes into the result, and is no fault of the factors.
    const bool isSound = std::isfinite(normOf(b, NORM_1));
    for (bool isDone = false; !isDone;) {
      const RefinedSolve::Result result = RefinedSolve(matrix_, sizes_, *factors_, all.op).solve(b, x);
      extraSolves_ += result.solves - 1;
      // A solution of a singular system can be so large that any residual looks like its rounding error.
      constexpr PetscReal leastGain = 1e-6;
      const bool solves =
          result.isStable() && (result.relativeResidual < leastGain || !(isSingle() || seemsSingular()));
      isDone = solves || !isSound;
      if (isDone) break;
      if (!isSingle() && seemsSingular() && isBackwardStable()) throw noSolution();
      if (!takeMoreCare())
        throw NumericalFailure(PC_FACTOR_OTHER,
                               format("Refinement ends at a relative residual of %.3g. %s", result.relativeResidual,
                                      isSingle() ? "Leave the precision open, or ask for double."
                                                 : "The matrix is too near to a singular one, or too badly scaled."));
    }
    storeColumn(x, 1 / scale(), all.z + column, columns, plane);
  }
}

} // namespace splitkit::direct
