#include "solvers/outcome/small_fields.hpp"

#include "matrix/system/system.hpp"
#include "petsc/ksp_state.hpp"
#include "solvers/outcome/callers.hpp"
#include "solvers/outcome/corrections.hpp"
#include "solvers/outcome/equations.hpp"
#include "support/collective.hpp"
#include "support/matrices.hpp"
#include "support/penalty_rows.hpp"
#include "support/vectors.hpp"

#include <ranges>

namespace splitkit {

namespace {

/// A field is small if its load is this share of b, or less. To a preconditioned norm, its share of x counts too.
constexpr PetscReal smallShare = 1e-3;

using ByField = std::array<PetscReal, Fields::most>;

/// Spares most systems a look at their fields.
bool hasManySmallEntries(const KspState &state) {
  const auto order = static_cast<PetscReal>(query(VecGetSize, state.rhs));
  const PetscReal smallInB = smallShare * normOf(state.rhs, NORM_1) / order,
                  smallInX = smallShare * normOf(state.solution, NORM_1) / order;
  const bool testsResidual = state.normType == KSP_NORM_UNPRECONDITIONED;
  const ReadEntries b(state.rhs), x(state.solution);
  PetscReal count = 0;
  for (PetscInt i = 0; i < b.size(); ++i) {
    const bool hasSmallLoad = b[i] != 0.0 && roughAbs(b[i]) < smallInB;
    const bool hasSmallValue = x[i] != 0.0 && roughAbs(x[i]) < smallInX;
    count += hasSmallLoad || (hasSmallValue && (b[i] == 0.0 || !testsResidual)) ? 1 : 0;
  }
  return 2 * Fields::most * reduced(commOf(state.rhs), MPI_SUM, count) > order;
}

/// The residuals of the small fields, each relative to the load on it.
class FieldResiduals {
public:
  FieldResiduals(KSP ksp, Mat entries, const Fields &fields, PetscReal tolerance)
      : state_(stateOf(ksp)), entries_(entries), fields_(fields), tolerance_(tolerance), rhsSize_(normOf(state_.rhs)),
        given_(normsOf(ReadEntries(state_.rhs))) {}

  /// False if the right-hand side and a sample of the couplings show that none is.
  bool mayAnyBeSmall() const {
    if (state_.normType != KSP_NORM_UNPRECONDITIONED) return true;
    const auto leavesOneSmall = [&](const ByField &coupled) {
      return std::ranges::any_of(std::views::iota(0, fields_.count),
                                 [&](int field) { return given_[field] + coupled[field] <= smallShare; });
    };
    constexpr int outOfStepWithNodes = 37;
    return leavesOneSmall({}) && leavesOneSmall(normsOf(termsOfProduct(entries_, state_.solution, state_.op(), &fields_,
                                                                       outOfStepWithNodes)));
  }

  /// The largest. It clears the residual of the fields that need no more work.
  PetscReal largest(Vec residual) {
    const ByField norms = normsOf(ReadEntries(residual)),
                  coupled = normsOf(termsOfProduct(entries_, state_.solution, state_.op(), &fields_));
    if (!firstCoupled_) firstCoupled_ = coupled;
    const ByField values = normsOf(ReadEntries(state_.solution));
    const PetscReal smallValue =
        state_.normType == KSP_NORM_UNPRECONDITIONED ? 0 : smallShare * std::ranges::max(values);
    std::optional<ByField> terms;
    ByField relative{};
    for (int field = 0; field < fields_.count; ++field) {
      // The load may vanish with the error, as that of the constraints does on a fluid at rest.
      const PetscReal load = given_[field] > 0 ? given_[field] + coupled[field] : (*firstCoupled_)[field];
      const bool isSmall = load <= smallShare || values[field] < smallValue;
      if (load == 0 || !isSmall || norms[field] <= tolerance_ * load) continue;
      if (!terms) terms = normsOf(termsOfProduct(entries_, state_.solution, state_.op()));
      constexpr PetscReal roundingErrors = 10 * PETSC_MACHINE_EPSILON;
      if (norms[field] > roundingErrors * (*terms)[field]) relative[field] = norms[field] / load;
    }
    const UpdateEntries r(residual);
    for (PetscInt i = 0; i < r.size(); ++i)
      if (relative[fields_.of(i)] == 0) r[i] = 0;
    return std::ranges::max(relative);
  }

private:
  /// As shares of b.
  template <class Values>
  ByField normsOf(const Values &values) const {
    ByField sums{};
    for (PetscInt i = 0; i < std::ssize(values); ++i) sums[fields_.of(i)] += std::norm(values[i] / rhsSize_);
    sums = reduced(commOf(entries_), MPI_SUM, sums);
    for (PetscReal &sum : sums) sum = std::sqrt(sum);
    return sums;
  }

  const KspState state_;
  Mat entries_;
  const Fields &fields_;
  PetscReal tolerance_, rhsSize_;
  ByField given_;
  std::optional<ByField> firstCoupled_;
};

} // namespace

void solveSmallFields(KSP ksp, SolveFunction solve, Mat entries) {
  const KspState state = stateOf(ksp);
  if (!claimsTolerance(ksp) || state.reason == KSP_CONVERGED_ATOL || state.rtol == 0) return;
  if (!std::isnormal(normOf(state.rhs)) || !hasManySmallEntries(state)) return;
  // The errors of differences are not those of one field.
  if (!hasEntries(operatorOf(state.pc))) return;
  const std::shared_ptr<System> system = System::of(entries, {operatorOf(state.pc), query(PCGetDM, state.pc)});
  if (system->fields().count == 1) return;

  FieldResiduals fields(ksp, entries, system->fields(), state.rtol);
  if (!fields.mayAnyBeSmall()) return;
  const Owned<Vec> residual = vectorLike(state.rhs);
  computeResidual(ksp, residual);
  PetscReal size = fields.largest(residual);
  if (size <= 10 * state.rtol) return;
  if (state.test == KSPConvergedDefault)
    size = correctRepeatedly(ksp, solve, residual, size, [&](Vec r) { return fields.largest(r); });
  if (size > PenaltyRows::misleadingResidual(state.rtol))
    warnOnce(asObject(ksp),
             format("one field may be inaccurate. It is so much smaller than the others that the convergence test does "
                    "not see it, and its own relative residual is %.1e. Choose units that give the fields like sizes.",
                    size));
}

} // namespace splitkit
