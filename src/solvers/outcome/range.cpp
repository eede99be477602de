#include "solvers/outcome/range.hpp"

#include "matrix/system/system.hpp"
#include "petsc/ksp_state.hpp"
#include "petsc/ksp_type.hpp"
#include "solvers/outcome/corrections.hpp"
#include "solvers/outcome/equations.hpp"
#include "solvers/outcome/failure_cause.hpp"
#include "solvers/outcome/rounding.hpp"
#include "support/collective.hpp"
#include "support/matrices.hpp"
#include "support/options.hpp"
#include "support/vectors.hpp"

namespace splitkit {

namespace {

constexpr const char *rangeWatchKey = "SplitKitRangeWatch";

/// Calls `visit(y)` for the constants first, and then for the other vectors that singular matrices tend to annihilate.
template <class Visit>
void forEachLikelyNullVector(KSP ksp, Mat entries, const Visit &visit) {
  const KspState state = stateOf(ksp);
  const Owned<Vec> y = vectorLike(state.rhs);
  SkCall(VecSet(y, 1));
  visit(y);
  const std::shared_ptr<System> system = System::of(entries, {operatorOf(state.pc), query(PCGetDM, state.pc)});
  const Fields &fields = system->fields();
  for (int field = 0; field < fields.count && fields.count > 1; ++field) {
    {
      const WriteEntries values(y);
      for (PetscInt i = 0; i < values.size(); ++i) values[i] = fields.of(i) == field ? 1 : 0;
    }
    visit(y);
  }
  for (const auto get : {MatGetNullSpace, MatGetTransposeNullSpace, MatGetNearNullSpace}) {
    PetscInt count = 0;
    const Vec *modes = nullptr;
    if (MatNullSpace space = query(get, operatorOf(state.pc)))
      SkCall(MatNullSpaceGetVecs(space, nullptr, &count, &modes));
    for (PetscInt k = 0; k < count; ++k) {
      copyEntries(modes[k], y);
      visit(y);
    }
  }
}

/// Whether y·A vanishes in each entry, beside the terms of that entry. `work` is overwritten.
bool combinesEquationsToZero(KSP ksp, Mat entries, Vec y, Vec work) {
  const KspState state = stateOf(ksp);
  SkCall((state.transposed ? MatMult : MatMultTranspose)(operatorOf(state.pc), y, work));
  const Weights terms = termsOfProduct(entries, y, state.transposed ? Op::plain : Op::transposed);
  constexpr PetscReal errorOfAssembly = 50 * PETSC_MACHINE_EPSILON;
  const ReadEntries sums(work);
  bool vanishes = true;
  for (PetscInt i = 0; i < sums.size() && vanishes; ++i) vanishes = roughAbs(sums[i]) <= errorOfAssembly * terms[i];
  return !onAnyRank(commOf(ksp), !vanishes);
}

} // namespace

RangeWatch::RangeWatch(KSP ksp) : ksp_(ksp), current_(attachment<RangeWatch *>(asObject(ksp), rangeWatchKey)) {
  current_ = this;
}

RangeWatch::~RangeWatch() {
  restoreLimit();
  current_ = nullptr;
}

void RangeWatch::restoreLimit() {
  if (usersLimit_) stateOf(ksp_).maxIts = *usersLimit_;
  usersLimit_.reset();
}

void RangeWatch::noteStep(KSP ksp, const std::function<bool()> &hasDirectSolver) {
  RangeWatch *const *const current = attached<RangeWatch *>(asObject(ksp), rangeWatchKey);
  const KspState state = stateOf(ksp);
  if (!current || !*current || state.its == 0 || !std::isfinite(state.rnorm)) return;
  RangeWatch &watch = **current;
  if (std::exchange(watch.step_, state.its) == state.its || watch.usersLimit_) return;
  constexpr PetscReal gain = 0.8;
  constexpr PetscInt patience = 2;
  if (state.rnorm < gain * watch.lowest_) {
    watch.lowest_ = state.rnorm;
    watch.stepOfLowest_ = state.its;
  }
  if (state.its - watch.stepOfLowest_ < patience) return;
  if (!watch.findsNoSolution() && !watch.restartsInVain(hasDirectSolver)) return;
  watch.usersLimit_ = std::exchange(state.maxIts, state.its);
}

/// Where no null vector is known, PETSc's methods would go on to their limit from an iterate that has run away, or
/// with factors that more steps cannot improve on.
bool RangeWatch::restartsInVain(const std::function<bool()> &hasDirectSolver) {
  const KspState state = stateOf(ksp_);
  if (state.its - stepOfLowest_ < patienceWithRestarts_ || KspType::of(ksp_)) return false;
  patienceWithRestarts_ *= 2;
  if (!hasEntries(operatorOf(state.pc))) return false;
  const Owned<Vec> residual = vectorLike(state.rhs);
  computeResidual(ksp_, residual);
  if (!(hasDirectSolver && hasDirectSolver()) && !isAtRoundingLevel(ksp_, normOf(residual))) return false;
  explainFailure(ksp_, "The residual has stopped falling.", "Use -" + prefixOf(ksp_) + "ksp_type refinement.");
  return true;
}

void RangeWatch::search() {
  const KspState state = stateOf(ksp_);
  Mat entries = entriesFor(ksp_), matrix = operatorOf(state.pc);
  if (!entries || !hasEntries(matrix) || !std::isfinite(normOf(state.rhs))) return;
  // One vector of the range rules out nearly all candidates.
  const Owned<Vec> inRange = vectorLike(state.rhs), work = vectorLike(state.rhs);
  fillSeeded(work, 1);
  multiplyInSolve(ksp_, matrix, work, inRange);
  const PetscReal size = normOf(inRange);
  bool isFirst = true;
  forEachLikelyNullVector(ksp_, entries, [&](Vec y) {
    constexpr PetscReal negligible = 1e-10;
    const bool areConstants = std::exchange(isFirst, false);
    const PetscReal length = normOf(y);
    if (!(PetscAbsScalar(query(VecTDot, inRange.get(), y)) < negligible * length * size)) return;
    if (!combinesEquationsToZero(ksp_, entries, y, work)) return;
    SkCall(VecConjugate(y));
    for (Vec earlier : basis_) SkCall(VecAXPY(y, -query(VecDot, y, earlier), earlier));
    constexpr PetscReal independent = 1e-3;
    const PetscReal left = normOf(y);
    if (left < independent * length) return;
    SkCall(VecAXPBY(basis_.emplace_back(vectorLike(y)), 1 / left, 0, y));
    outside_ = std::hypot(outside_, PetscAbsScalar(query(VecDot, state.rhs, basis_.back().get())));
    hasConstants_ = hasConstants_ || areConstants;
  });
}

bool RangeWatch::findsNoSolution() {
  const KspState state = stateOf(ksp_);
  if (!std::exchange(hasSearched_, true)) search();
  if (outside_ == 0) return false;
  constexpr PetscReal errorOfRhs = 1e-13, latitude = 10;
  const PetscReal size = normOf(state.rhs);
  const PetscReal allowed = std::max({state.rtol * size, state.abstol, errorOfRhs * size});
  if (state.normType != KSP_NORM_UNPRECONDITIONED) return outside_ > latitude * allowed;
  // Another test may ask for less than the solver's tolerance, so it has its chance.
  if (state.ttol == 0) return outside_ > allowed && std::min(lowest_, state.rnorm) < latitude * outside_;
  return outside_ > std::max(state.ttol, errorOfRhs * size);
}

void RangeWatch::endWithLeastResidual(SolveFunction solve) {
  const KspState state = stateOf(ksp_);
  restoreLimit();
  current_ = nullptr;
  const Owned<Vec> residual = vectorLike(state.rhs), best = vectorLike(state.solution);
  PetscReal least = normOf(state.rhs);
  SkCall(VecZeroEntries(best));
  const auto keepIfBetter = [&] {
    computeResidual(ksp_, residual);
    const PetscReal norm = normOf(residual);
    if (!(norm < least)) return;
    least = norm;
    SkCall(VecCopy(state.solution, best));
  };
  keepIfBetter();

  SkCall(VecCopy(state.rhs, residual));
  for (Vec vector : basis_) SkCall(VecAXPY(residual, -query(VecDot, residual.get(), vector), vector));
  constexpr PetscReal negligible = 1e-2;
  if (const PetscReal inside = normOf(residual); inside > negligible * outside_ && state.its < state.maxIts) {
    const PetscInt steps = state.its;
    const ScopedValue limit(state.maxIts, state.maxIts - steps);
    const ScopedValue firstNorm(state.rnorm0, state.rnorm0);
    const ScopedValue quiet(state.failureIsError, PETSC_FALSE);
    // From zero, since the iterate may have grown along a null vector.
    SkCall(VecZeroEntries(state.solution));
    solveForCorrection(ksp_, solve, residual, negligible * std::min(outside_ / inside, 1.0));
    state.its += steps;
    keepIfBetter();
  }
  SkCall(VecCopy(best, state.solution));
  state.rnorm = least;
  state.reason = KSP_DIVERGED_BREAKDOWN;
  const char *const sums = state.transposed ? ", since its rows sum to zero" : ", since its columns sum to zero";
  blameSingularMatrix(ksp_,
                      format("The matrix is singular%s, and the right-hand side lies outside its range: no x has a "
                             "relative residual below %.2g. Add the boundary condition that is missing, or call "
                             "%s() to have that part of it removed.",
                             hasConstants_ ? sums : "", outside_ / normOf(state.rhs),
                             state.transposed ? "MatSetNullSpace" : "MatSetTransposeNullSpace"));
}

} // namespace splitkit
