#include "solvers/inner/inner_solver.hpp"

#include "matrix/storage/aij.hpp"
#include "solvers/outcome/corrections.hpp"
#include "solvers/outcome/failure_cause.hpp"
#include "support/collective.hpp"
#include "support/compat_private.hpp"

#include <splitkit/backward_error.h>

namespace splitkit {

namespace {

constexpr const char *inheritedUsageKey = "SplitKitInheritedUsage", *innerMarkKey = "SplitKitInnerPreconditioner";

/// Tight enough that an inner Krylov method passes for a linear operator.
constexpr PetscReal tightTolerance = 1e-12;

/// A flexible method is better served by a poor correction than by a long wait. A limit that a program sets on the
/// sub-solver shows only by differing from ours, so ours are numbers that nobody would choose.
constexpr PetscInt longLimit = 10007, flexibleLimit = 197, limitIsGiven = -1;

thread_local std::int64_t roughSolves = 0;

void solveWith(KSP ksp, Vec rhs, Vec solution, Op op) {
  SkCall((op == Op::plain ? KSPSolve : KSPSolveTranspose)(ksp, rhs, solution));
}

/// From PETSc 3.20, preonly reduces in every solve to tell of a failure. In an inner solver the infinities do that.
void spareReduction(KSP preonly) {
  static const auto petscSolve = preonly->ops->solve;
  preonly->ops->solve = [](KSP ksp) -> PetscErrorCode {
    if (ksp->numbermonitors > 0 || !ksp->guess_zero || compat::scalesDiagonally(ksp) || ksp->errorifnotconverged)
      return petscSolve(ksp);
    return guarded([&] {
      SkCall(KSP_PCApply(ksp, ksp->vec_rhs, ksp->vec_sol));
      const bool failed = ksp->pc->failedreason != PC_NOERROR;
      SkCall(compat::flagWithInfinity(ksp->vec_sol, failed));
      ksp->its = failed ? 0 : 1;
      ksp->reason = failed ? KSP_DIVERGED_PC_FAILED : KSP_CONVERGED_ITS;
    });
  };
}

} // namespace

void solveFromIterate(KSP ksp, Vec r, Vec x, Vec work, Op op) {
  // A solver that takes no guess need not be exact, so it gets the equivalent system for the correction.
  if (!takesInitialGuess(ksp)) {
    solveWith(ksp, r, work, op);
    SkCall(VecAXPY(x, 1, work));
    return;
  }
  Mat matrix = nullptr;
  SkCall(KSPGetOperators(ksp, &matrix, nullptr));
  SkCall((op == Op::plain ? MatMult : MatMultTranspose)(matrix, x, work));
  SkCall(VecAXPY(work, 1, r));
  const ScopedValue fromIterate(ksp->guess_zero, PETSC_FALSE);
  solveWith(ksp, work, x, op);
  forgetInitialGuess(ksp);
}

std::string describeFailure(KSP ksp, const std::string &subject) {
  const char *cause = nullptr;
  SkCall(SplitKitGetFailureCause(ksp, &cause));
  return format("%s (options prefix -%s) failed. %s", subject.c_str(), prefixOf(ksp).c_str(), cause ? cause : "");
}

InnerSolver::Defaults defaultTypes(const InnerSolver &inner, KSPType krylov, PCType preconditioner) {
  return [&inner, krylov, preconditioner](KSP ksp) {
    if (preconditioner && !inner.namesPreconditioner()) SkCall(PCSetType(ksp->pc, preconditioner));
    if (inner.namesKrylovMethod()) return;
    SkCall(KSPSetType(ksp, krylov));
    if (hasType(ksp, KSPGMRES)) SkCall(KSPSetPCSide(ksp, PC_RIGHT));
  };
}

const Usage *inheritedUsage(KSP ksp) { return attached<Usage>(asObject(ksp), inheritedUsageKey); }

bool isInnerPreconditioner(PC pc) { return attached<bool>(asObject(pc), innerMarkKey) != nullptr; }

std::int64_t roughSolveCount() { return roughSolves; }

InnerSolver::InnerSolver(PC owner, std::string suffix, MPI_Comm comm)
    : owner_(owner), suffix_(std::move(suffix)), comm_(comm == MPI_COMM_NULL ? commOf(owner) : comm) {}

KSP InnerSolver::ksp() {
  if (!ksp_) {
    PetscOptions database = nullptr;
    SkCall(PetscObjectGetOptions(asObject(owner_), &database));
    SkCall(KSPCreate(comm_, ksp_.out()));
    SkCall(PetscObjectSetOptions(asObject(ksp_), database));
    SkCall(PetscObjectIncrementTabLevel(asObject(ksp_), asObject(owner_), 1));
    SkCall(compat::nestInside(owner_, ksp_));
    SkCall(KSPSetOptionsPrefix(ksp_, prefix().c_str()));
    // No absolute tolerance: the right-hand sides shrink as the outer method converges.
    SkCall(KSPSetTolerances(ksp_, tightTolerance, 0, noDivergence, longLimit));
    ownLimit_ = longLimit;
    setOwnTolerance(tightTolerance);
  }
  return ksp_;
}

bool InnerSolver::hasOption(const char *name) const {
  PetscBool given = PETSC_FALSE;
  SkCall(PetscOptionsHasName(asObject(owner_)->options, prefix().c_str(), name, &given));
  return given;
}

std::optional<PetscInt> InnerSolver::integerOption(const char *name) const {
  PetscInt value = 0;
  PetscBool given = PETSC_FALSE;
  SkCall(PetscOptionsGetInt(asObject(owner_)->options, prefix().c_str(), name, &value, &given));
  return given ? std::optional(value) : std::nullopt;
}

bool InnerSolver::namesKrylovMethod() const {
  return configured_ ? namedKrylov_ : hasOption("-ksp_type") || (ksp_ && asObject(ksp_)->type_name);
}

bool InnerSolver::namesPreconditioner() const {
  return configured_ ? namedPreconditioner_
                     : hasOption("-pc_type") || (ksp_ && ksp_.get()->pc && asObject(ksp_.get()->pc)->type_name);
}

bool InnerSolver::isNamed() const {
  return namesKrylovMethod() || namesPreconditioner() || hasOption("-ksp_converged_backward_error");
}

std::optional<PetscReal> InnerSolver::givenTolerance() const {
  if (userTolerance_) return userTolerance_;
  PetscReal tolerance = 0;
  PetscBool given = PETSC_FALSE;
  if (!configured_)
    SkCall(PetscOptionsGetReal(asObject(owner_)->options, prefix().c_str(), "-ksp_rtol", &tolerance, &given));
  if (given) {
    SkCheck(tolerance >= 0 && tolerance < 1, comm_, PETSC_ERR_ARG_OUTOFRANGE, "-%sksp_rtol is %g: it must be in [0, 1)",
            prefix().c_str(), tolerance);
    return tolerance;
  }
  if (ksp_ && ksp_.get()->rtol != ownTolerance_) return ksp_.get()->rtol;
  return std::nullopt;
}

std::optional<PetscInt> InnerSolver::givenIterationLimit() const {
  if (const auto limit = configured_ ? std::nullopt : integerOption("-ksp_max_it")) {
    SkCheck(*limit > 0, comm_, PETSC_ERR_ARG_OUTOFRANGE, "-%sksp_max_it must be positive", prefix().c_str());
    return limit;
  }
  if (ksp_ && ksp_.get()->max_it != ownLimit_) return ksp_.get()->max_it;
  return std::nullopt;
}

std::optional<PetscInt> InnerSolver::givenFillLevels() const {
  const std::optional<PetscInt> levels = integerOption("-pc_factor_levels");
  SkCheck(levels.value_or(0) >= 0, comm_, PETSC_ERR_ARG_OUTOFRANGE, "-%spc_factor_levels must not be negative",
          prefix().c_str());
  return levels;
}

void InnerSolver::setOwnTolerance(PetscReal tolerance) {
  // One bit off a round number, so that the same number from the user can be told from ours.
  ksp_.get()->rtol = ownTolerance_ = std::nextafter(tolerance, 0.0);
}

void InnerSolver::setUp(Mat matrix, const Defaults &defaults) {
  PC pc = nullptr;
  SkCall(KSPGetPC(ksp(), &pc));
  // PETSc's composite types remember a failure, at every depth. A reset would cost fieldsplit its fields.
  if (onAnyRank(comm_, std::exchange(hasFailed_, false))) {
    if (!hasType(pc, PCFIELDSPLIT)) SkCall(KSPReset(ksp_));
    compat::matrixStateAtSetUp(pc) = -1;
    pc->failedreason = PC_NOERROR;
  }
  SkCall(KSPSetOperators(ksp_, matrix, matrix));
  if (!configured_) {
    attachment<bool>(asObject(pc), innerMarkKey) = true;
    for (PetscObject object : {asObject(ksp_), asObject(pc)})
      if (!object->options) SkCall(PetscObjectSetOptions(object, asObject(owner_)->options));
    if (hasOption("-ksp_max_it")) ownLimit_ = limitIsGiven;
    namedKrylov_ = namesKrylovMethod();
    namedPreconditioner_ = namesPreconditioner();
    SkCall(KSPSetOptionsPrefix(ksp_, prefix().c_str()));
    defaults(ksp_);
    SkCall(KSPSetFromOptions(ksp_));
    SkCall(KSPBackwardErrorSetFromOptions(ksp_));
    if (PETSC_VERSION_GE(3, 20, 0) && hasType(ksp_, KSPPREONLY)) spareReduction(ksp_);
    configured_ = true;
  }
  ksp_.get()->reason = KSP_CONVERGED_ITERATING;
  SkCall(KSPSetUp(ksp_));
  SkCall(KSPSetUpOnBlocks(ksp_));
  hasFailed_ = onAnyRank(comm_, ksp_.get()->reason < 0);
  solvesSinceSetUp_ = false;
  if (hasFailed_) throw NumericalFailure(PC_SUBPC_ERROR, describeFailure(ksp_, "The set-up of an inner solver"));
}

void InnerSolver::adapt(const Usage &usage, PetscReal roughTolerance) {
  attachment<Usage>(asObject(ksp()), inheritedUsageKey) = usage;
  const std::optional<PetscReal> given = givenTolerance();
  const bool rough = usage.forgivesNonlinearity();
  mustConverge_ = !rough && !given && !givenIterationLimit();
  mustBeAccurate_ = usage.role == Usage::fixedOperator;
  if (givenIterationLimit())
    ownLimit_ = limitIsGiven;
  else
    ksp_.get()->max_it = ownLimit_ = usage.role == Usage::flexible && !given ? flexibleLimit : longLimit;
  userTolerance_ = usage.role == Usage::spectral ? given : std::nullopt;
  if (usage.role == Usage::spectral)
    setOwnTolerance(std::min(tightTolerance, given.value_or(1)));
  else if (given)
    ksp_.get()->rtol = *given;
  else
    setOwnTolerance(rough ? roughTolerance : tightTolerance);
}

void InnerSolver::prepareSolve() {
  // The set-up has succeeded, so a reason that stands is that of an earlier right-hand side.
  if (hasFailed_ && ksp_.get()->pc->setupcalled && solvesSinceSetUp_) ksp_.get()->pc->failedreason = PC_NOERROR;
  solvesSinceSetUp_ = true;
}

void InnerSolver::finishSolve() {
  KSP ksp = ksp_;
  hasFailed_ = hasFailed_ || ksp->pc->failedreason != PC_NOERROR;
  // preonly reports rank by rank, and the infinities that it leaves carry the news.
  if (hasType(ksp, KSPPREONLY)) return;
  const bool isPolynomial = hasType(ksp, KSPRICHARDSON) || hasType(ksp, KSPCHEBYSHEV);
  const bool stoppedAtLimit = ksp->reason == KSP_DIVERGED_ITS || ksp->reason == KSP_CONVERGED_ITS;
  if (stoppedAtLimit ? !isPolynomial : ksp->rtol > 10 * tightTolerance) ++roughSolves;
  if (ksp->reason < 0 && (ksp->reason != KSP_DIVERGED_ITS || mustConverge_))
    throw NumericalFailure(PC_SUBPC_ERROR, describeFailure(ksp, "An inner solve"));
}

void InnerSolver::solve(Vec r, Vec z, Op op) {
  prepareSolve();
  KSP ksp = ksp_;
  if (!ksp->guess_zero) SkCall(VecZeroEntries(z));
  solveWith(ksp, r, z, op);
  // SplitKit's own preconditioners have seen to this.
  if (mustBeAccurate_ && !hasType(ksp, KSPPREONLY) && !failureReporterOf(ksp->pc) && isAij(ksp->pc->mat))
    solvePastPenaltyRows(ksp, ksp->ops->solve, ksp->pc->mat);
  finishSolve();
}

void InnerSolver::advance(Vec r, Vec x, Vec work, Op op) {
  prepareSolve();
  solveFromIterate(ksp_, r, x, work, op);
  finishSolve();
}

void InnerSolver::view(const View &view, const std::string &title) const {
  if (!configured_) return;
  view.line(title + ":");
  const View indented(view.viewer());
  SkCall(KSPView(ksp_, view.viewer()));
}

void InnerSolver::reset() {
  if (ksp_) SkCall(KSPReset(ksp_));
  if (hasFailed_) ksp_.get()->pc->failedreason = PC_NOERROR;
}

} // namespace splitkit
