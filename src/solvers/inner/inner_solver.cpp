#include "solvers/inner/inner_solver.hpp"

#include "matrix/storage/aij.hpp"
#include "petsc/ksp_state.hpp"
#include "petsc/pc_state.hpp"
#include "solvers/outcome/corrections.hpp"
#include "solvers/outcome/failure_cause.hpp"
#include "support/collective.hpp"
#include "support/matrices.hpp"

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
  const ScopedValue fromIterate(stateOf(ksp).guessIsZero, PETSC_FALSE);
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
    if (preconditioner && !inner.namesPreconditioner()) SkCall(PCSetType(stateOf(ksp).pc, preconditioner));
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
    SkCall(KSPCreate(comm_, ksp_.out()));
    SkCall(PetscObjectSetOptions(asObject(ksp_), optionsOf(owner_)));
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
  SkCall(PetscOptionsHasName(optionsOf(owner_), prefix().c_str(), name, &given));
  return given;
}

std::optional<PetscInt> InnerSolver::integerOption(const char *name) const {
  PetscInt value = 0;
  PetscBool given = PETSC_FALSE;
  SkCall(PetscOptionsGetInt(optionsOf(owner_), prefix().c_str(), name, &value, &given));
  return given ? std::optional(value) : std::nullopt;
}

bool InnerSolver::namesKrylovMethod() const {
  return configured_ ? namedKrylov_ : hasOption("-ksp_type") || (ksp_ && typeNameOf(ksp_));
}

bool InnerSolver::namesPreconditioner() const {
  return configured_ ? namedPreconditioner_
                     : hasOption("-pc_type") || (ksp_ && stateOf(ksp_).pc && typeNameOf(stateOf(ksp_).pc));
}

bool InnerSolver::isNamed() const {
  return namesKrylovMethod() || namesPreconditioner() || hasOption("-ksp_converged_backward_error");
}

std::optional<PetscReal> InnerSolver::givenTolerance() const {
  if (userTolerance_) return userTolerance_;
  PetscReal tolerance = 0;
  PetscBool given = PETSC_FALSE;
  if (!configured_) SkCall(PetscOptionsGetReal(optionsOf(owner_), prefix().c_str(), "-ksp_rtol", &tolerance, &given));
  if (given) {
    SkCheck(tolerance >= 0 && tolerance < 1, comm_, PETSC_ERR_ARG_OUTOFRANGE, "-%sksp_rtol is %g: it must be in [0, 1)",
            prefix().c_str(), tolerance);
    return tolerance;
  }
  if (ksp_ && stateOf(ksp_).rtol != ownTolerance_) return stateOf(ksp_).rtol;
  return std::nullopt;
}

std::optional<PetscInt> InnerSolver::givenIterationLimit() const {
  if (const auto limit = configured_ ? std::nullopt : integerOption("-ksp_max_it")) {
    SkCheck(*limit > 0, comm_, PETSC_ERR_ARG_OUTOFRANGE, "-%sksp_max_it must be positive", prefix().c_str());
    return limit;
  }
  if (ksp_ && stateOf(ksp_).maxIts != ownLimit_) return stateOf(ksp_).maxIts;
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
  stateOf(ksp_).rtol = ownTolerance_ = std::nextafter(tolerance, 0.0);
}

void InnerSolver::setUp(Mat matrix, const Defaults &defaults) {
  PC pc = nullptr;
  SkCall(KSPGetPC(ksp(), &pc));
  // PETSc's composite types remember a failure, at every depth. A reset would cost fieldsplit its fields.
  const bool isNewMatrix = stateOf(pc).amat != matrix;
  if (onAnyRank(comm_, std::exchange(hasFailed_, false))) {
    if (!hasType(pc, PCFIELDSPLIT)) SkCall(KSPReset(ksp_));
    stateOf(pc).pmatStateAtSetUp = -1;
    stateOf(pc).failure = PC_NOERROR;
  }
  if (isNewMatrix) nested_.reset();
  nestedIsCurrent_ = false;
  SkCall(KSPSetOperators(ksp_, matrix, matrix));
  if (!configured_) {
    attachment<bool>(asObject(pc), innerMarkKey) = true;
    for (PetscObject object : {asObject(ksp_), asObject(pc)})
      if (!optionsOf(object)) SkCall(PetscObjectSetOptions(object, optionsOf(owner_)));
    if (hasOption("-ksp_max_it")) ownLimit_ = limitIsGiven;
    namedKrylov_ = namesKrylovMethod();
    namedPreconditioner_ = namesPreconditioner();
    SkCall(KSPSetOptionsPrefix(ksp_, prefix().c_str()));
    defaults(ksp_);
    SkCall(KSPSetFromOptions(ksp_));
    SkCall(KSPBackwardErrorSetFromOptions(ksp_));
    if (hasType(ksp_, KSPPREONLY)) spareReduction(ksp_);
    configured_ = true;
  }
  stateOf(ksp_).reason = KSP_CONVERGED_ITERATING;
  SkCall(KSPSetUp(ksp_));
  SkCall(KSPSetUpOnBlocks(ksp_));
  hasFailed_ = onAnyRank(comm_, stateOf(ksp_).reason < 0);
  solvesSinceSetUp_ = false;
  if (hasFailed_) throw NumericalFailure(PC_SUBPC_ERROR, describeFailure(ksp_, "The set-up of an inner solver"));
}

void InnerSolver::adapt(const Usage &usage, PetscReal roughTolerance) {
  attachment<Usage>(asObject(ksp()), inheritedUsageKey) = usage;
  const KspState state = stateOf(ksp_);
  const std::optional<PetscReal> given = givenTolerance();
  const bool rough = usage.forgivesNonlinearity();
  mustConverge_ = !rough && !given && !givenIterationLimit();
  mustBeAccurate_ = usage.role == Usage::fixedOperator;
  if (givenIterationLimit())
    ownLimit_ = limitIsGiven;
  else
    state.maxIts = ownLimit_ = usage.role == Usage::flexible && !given ? flexibleLimit : longLimit;
  userTolerance_ = usage.role == Usage::spectral ? given : std::nullopt;
  if (usage.role == Usage::spectral)
    setOwnTolerance(std::min(tightTolerance, given.value_or(1)));
  else if (given)
    state.rtol = *given;
  else
    setOwnTolerance(rough ? roughTolerance : tightTolerance);
}

Solver &InnerSolver::solver() {
  Usage &usage = attachment<Usage>(asObject(ksp_), inheritedUsageKey);
  if (!nested_) nested_ = std::make_unique<NestedSolver>(*this);
  nested_->follow(!std::exchange(nestedIsCurrent_, true), !usage.forgivesNonlinearity());
  // The vectors that it gets are not those of the outer method, so the norms of that say nothing about them.
  if (nested_->converts()) usage.outer = nullptr;
  return *nested_;
}

void InnerSolver::prepareSolve() {
  // The set-up has succeeded, so a reason that stands is that of an earlier right-hand side.
  PC pc = stateOf(ksp_).pc;
  if (hasFailed_ && isSetUp(pc) && solvesSinceSetUp_) stateOf(pc).failure = PC_NOERROR;
  solvesSinceSetUp_ = true;
}

void InnerSolver::finishSolve() {
  KSP ksp = ksp_;
  const KspState state = stateOf(ksp);
  hasFailed_ = hasFailed_ || stateOf(state.pc).failure != PC_NOERROR;
  // preonly reports rank by rank, and the infinities that it leaves carry the news.
  if (hasType(ksp, KSPPREONLY)) return;
  const bool isPolynomial = hasType(ksp, KSPRICHARDSON) || hasType(ksp, KSPCHEBYSHEV);
  const bool stoppedAtLimit = state.reason == KSP_DIVERGED_ITS || state.reason == KSP_CONVERGED_ITS;
  if (stoppedAtLimit ? !isPolynomial : state.rtol > 10 * tightTolerance) ++roughSolves;
  if (state.reason < 0 && (state.reason != KSP_DIVERGED_ITS || mustConverge_))
    throw NumericalFailure(PC_SUBPC_ERROR, describeFailure(ksp, "An inner solve"));
}

void InnerSolver::solve(Vec r, Vec z, Op op) {
  prepareSolve();
  KSP ksp = ksp_;
  const KspState state = stateOf(ksp);
  if (!state.guessIsZero) SkCall(VecZeroEntries(z));
  solveWith(ksp, r, z, op);
  // SplitKit's own preconditioners have seen to this.
  if (mustBeAccurate_ && !hasType(ksp, KSPPREONLY) && !failureReporterOf(state.pc) && isAij(operatorOf(state.pc)))
    solvePastPenaltyRows(ksp, solveFunctionOf(ksp), operatorOf(state.pc));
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
  nested_.reset();
  if (ksp_) SkCall(KSPReset(ksp_));
  if (hasFailed_) stateOf(stateOf(ksp_).pc).failure = PC_NOERROR;
}

} // namespace splitkit
