#include "solvers/hermitian/hermitian_solver.hpp"

#include "matrix/parts/part_assembler.hpp"

#include <splitkit/multilevel.h>

#include <algorithm>

namespace splitkit {

namespace {

constexpr PetscReal exactTolerance = 1e-13;

} // namespace

void HermitianSolver::update(HermitianMatrix matrix, Change change, const Usage &usage) {
  matrix_ = std::move(matrix);
  source_ = Version::of(matrix_.rows->matrix());
  exactSolver_.reset();
  converting_.reset();
  assembledIsCurrent_ = innerIsCurrent_ = false;
  if (change == Change::pattern) {
    polynomial_.reset();
    assembled_.reset();
    conjugate_.reset();
    inner_.reset();
  }
  route_ = chooseRoute(usage);
  if (route_ != Route::polynomial) polynomial_.reset();
}

void HermitianSolver::repack(const Usage &usage) {
  if (polynomial_) polynomial_->pack(matrix_, usage.doubleCoefficients());
}

HermitianSolver::Route HermitianSolver::chooseRoute(const Usage &usage) {
  if (inner_.isNamed()) return Route::inner;
  Mat layout = matrix_.rows->matrix();
  const Weights &diagonal = matrix_.diagonal;
  if (onAnyRank(commOf(layout), std::any_of(diagonal.begin(), diagonal.end(), [](PetscReal d) { return d <= 0; })))
    return Route::minres;
  if (!polynomial_) polynomial_ = std::make_unique<ChebyshevInverse>();
  polynomial_->pack(matrix_, usage.doubleCoefficients());
  polynomial_->estimateSpectrum();
  if (polynomial_->isIndefinite()) return Route::minres;
  return polynomial_->beatsMultigrid() ? Route::polynomial : Route::inner;
}

void HermitianSolver::assemble() {
  if (assembledIsCurrent_) return;
  if (Version::of(matrix_.rows->matrix()) != source_)
    throw NumericalFailure(PC_SETUP_ERROR, "The matrix has changed since the set-up: set the preconditioner up again");
  assemblePart(*matrix_.rows, Scaling{}, matrix_.part, assembled_);
  MatNullSpace nearNullSpace = nullptr;
  SkCall(MatGetNearNullSpace(matrix_.rows->matrix(), &nearNullSpace));
  markHermitian(assembled_);
  SkCall(MatSetNearNullSpace(assembled_, nearNullSpace));
  assembledIsCurrent_ = true;
}

void HermitianSolver::setUpInner() {
  if (innerIsCurrent_) return;
  assemble();
  // Asked before the defaults are in place, which would count as the user's.
  const bool onlyStoppingTest = inner_.isNamed() && !inner_.namesKrylovMethod() && !inner_.namesPreconditioner();
  const bool iterates = onlyStoppingTest || inner_.givenTolerance() || inner_.givenIterationLimit();
  inner_.setUp(assembled_, defaultTypes(inner_, iterates ? KSPCG : KSPPREONLY, PCMULTILEVEL));
  innerIsCurrent_ = true;
}

void HermitianSolver::makeExactSolver() {
  if (exactSolver_) return;
  assemble();
  Owned<KSP> ksp;
  PC pc = nullptr;
  SkCall(KSPCreate(commOf(assembled_), ksp.out()));
  if (route_ == Route::inner) {
    SkCall(KSPGetPC(inner_.ksp(), &pc));
    SkCall(KSPSetPC(ksp, pc));
    SkCall(KSPSetType(ksp, KSPFGMRES));
  } else {
    SkCall(KSPSetOperators(ksp, assembled_, assembled_));
    SkCall(KSPGetPC(ksp, &pc));
    SkCall(PCSetType(pc, PCJACOBI));
    SkCall(PCJacobiSetUseAbs(pc, PETSC_TRUE));
    SkCall(KSPSetType(ksp, route_ == Route::minres ? KSPMINRES : KSPCG));
    SkCall(KSPSetInitialGuessNonzero(ksp, polynomial_ ? PETSC_TRUE : PETSC_FALSE));
  }
  SkCall(KSPSetTolerances(ksp, exactTolerance, 0, noDivergence, 10000));
  exactSolver_ = std::move(ksp);
}

void HermitianSolver::adapt(const Usage &usage, PetscReal roughAccuracy) {
  // A fixed truncation error above rounding would move sensitive eigenvalues where no eigensolver could notice.
  if (polynomial_ && usage.role == Usage::spectral)
    polynomial_->adapt(usage, 0, std::nullopt);
  else if (polynomial_)
    polynomial_->adapt(usage, inner_.givenTolerance().value_or(roughAccuracy), inner_.givenIterationLimit());
  if (route_ == Route::inner) {
    setUpInner();
    inner_.adapt(usage, roughAccuracy);
  }
  // Neither a single cycle nor a polynomial on an estimated interval is known to be exact.
  const bool testsResidual = route_ == Route::inner && !hasType(inner_.ksp(), KSPPREONLY);
  exact_ = route_ == Route::minres || (usage.role == Usage::spectral && !testsResidual);
  if (exact_) makeExactSolver();
}

void HermitianSolver::solveExactly(Vec r, Vec z) {
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  // The polynomial does the work, and the Krylov method has only to confirm it.
  if (polynomial_) polynomial_->solve(1, r, z, Op::plain);
  SkCall(KSPSolve(exactSolver_, r, z));
  SkCall(KSPGetConvergedReason(exactSolver_, &reason));
  if (reason < 0)
    throw NumericalFailure(PC_SUBPC_ERROR,
                           format("An exact solve with %s failed (%s): it may be singular. Try -%spc_type lu",
                                  name_.c_str(), KSPConvergedReasons[reason], prefixOf(inner_.ksp()).c_str()));
}

void HermitianSolver::solveAssembled(Vec r, Vec z, Op op) {
  if (!exact_ && inner_.namesPreconditioner()) {
    inner_.solve(r, z, op);
  } else {
    // Our own choices are Hermitian, so their transposes are their conjugates.
    const bool conjugated = planeCount == 2 && op == Op::transposed;
    Vec rhs = conjugated ? workLike(conjugate_, r) : r;
    if (conjugated) {
      SkCall(VecCopy(r, rhs));
      SkCall(VecConjugate(rhs));
    }
    exact_ ? solveExactly(rhs, z) : inner_.solve(rhs, z, Op::plain);
    if (conjugated) SkCall(VecConjugate(z));
  }
}

void HermitianSolver::solve(PetscReal factor, Vec r, Vec z, Op op) {
  if (route_ == Route::polynomial && !exact_) return polynomial_->solve(factor, r, z, op);
  solveAssembled(r, z, op);
  if (factor != 1) SkCall(VecScale(z, factor));
}

HermitianSolver::Converting::Converting(HermitianSolver &owner, const Solver *model)
    : VecSolver(vectorFor(owner.matrix_.rows->matrix())), owner_(owner), model_(model) {
  PetscReal largest = 0;
  for (const PetscReal entry : owner.matrix_.diagonal) largest = std::max(largest, std::abs(entry));
  scale_ = kernels::inversePowerOfTwo(reduced(commOf(owner.matrix_.rows->matrix()), MPI_MAX, largest));
}

Solver &HermitianSolver::solver() {
  Solver *const own = route_ == Route::polynomial ? &polynomial_->solver()
                      : route_ == Route::inner    ? &inner_.solver()
                                                  : nullptr;
  if (!exact_ && !own->converts()) return *own;
  if (!converting_) converting_ = std::make_unique<Converting>(*this, own);
  return *converting_;
}

void HermitianSolver::advance(Vec r, Vec x, Vec work, Op op) {
  if (route_ == Route::inner && !exact_ && !hasType(inner_.ksp(), KSPPREONLY)) return inner_.advance(r, x, work, op);
  solve(1, r, work, op);
  SkCall(VecAXPY(x, 1, work));
}

SplitKitPrecision HermitianSolver::precision() const {
  return polynomial_ ? polynomial_->precision() : SPLITKIT_PRECISION_DOUBLE;
}

void HermitianSolver::view(const View &view) const {
  if (route_ == Route::inner) return inner_.view(view, name_);
  view.line(name_ + ": " + (polynomial_ ? polynomial_->description() : "not positive definite, solved by MINRES"));
}

} // namespace splitkit
