#include "methods/automatic/candidate.hpp"

#include "matrix/storage/aij.hpp"
#include "matrix/storage/baij_expansion.hpp"
#include "pc/edge_setting.hpp"
#include "petsc/pc_state.hpp"
#include "solvers/direct/direct_solver.hpp"
#include "solvers/direct/petsc_lu.hpp"
#include "support/matrices.hpp"

namespace splitkit::automatic {

Candidate::Candidate(Choice choice, PC host) : choice_(choice), host_(host) {
  SkCall(PCCreate(commOf(host_), pc_.out()));
  SkCall(PetscObjectIncrementTabLevel(asObject(pc_), asObject(host_), 1));
  SkCall(PCSetType(pc_, typeOf(choice_)));
  if (!ours()) return;
  // As options, since a method uses nothing of another but through PETSc.
  readOptionsOfType(pc_, databaseOf(optionsFor(choice_)).get());
  ours()->nestIn(Preconditioner::of(host_));
}

void Candidate::shareHostOptions() {
  SkCall(PetscObjectSetOptions(asObject(pc_), optionsOf(host_)));
  SkCall(PCSetOptionsPrefix(pc_, prefixOrNull(host_)));
}

void Candidate::readOptions(compat::OptionItems items) {
  shareHostOptions();
  if (!ours()) {
    const auto isGiven = [&](const char *name) {
      return hasOptionStarting("-" + prefixOf(host_) + name, optionsOf(host_));
    };
    isAskedFor_ = isAskedFor_ || isGiven("pc_factor_mat_solver_type") || isGiven("mat_mumps_");
    if (!isAskedFor_) return;
    // Now, since a framework may remove the options once they have been read.
    if (!std::exchange(isConfigured_, true)) direct::preferPivotingPackage(pc_);
  }
  readOptionsOfType(pc_, items);
}

/// Our iterative types convert BAIJ themselves, if they must.
void Candidate::takeMatrix(Mat source) {
  shareHostOptions();
  if (!isDirect(choice_))
    matrix_ = Owned<Mat>::share(source);
  else if (matrix_ && refillFromBaij(source, matrix_))
    copyNullSpaces(source, matrix_);
  else
    matrix_ = asAij(source);
  SkCall(PCSetOperators(pc_, matrix_, matrix_));
}

direct::Forecast Candidate::appraise(Mat source) {
  takeMatrix(source);
  return dynamic_cast<direct::Appraiser &>(*ours()).appraise(matrix_);
}

void Candidate::setUp(Mat source) {
  const bool isNew = !isSetUp();
  takeMatrix(source);
  if (!ours()) {
    if (isNew) {
      direct::requireUsablePackage(pc_);
      direct::requireRoomForFactors(pc_);
    }
    return direct::factoriseDirectly(pc_);
  }
  if (isNew) EdgeSetting::of(host_)->handTo(pc_);
  SkCall(PCSetUp(pc_));
  const PCFailedReason reason = query(compat::localFailedReason, pc_);
  if (onAnyRank(commOf(pc_), reason != PC_NOERROR)) throw NumericalFailure(reason, ours()->failureCause());
}

bool Candidate::isSetUp() const { return splitkit::isSetUp(pc_); }

void Candidate::adapt() {
  if (ours()) ours()->followHost();
}

void Candidate::apply(Vec r, Vec z, Op op) {
  if (ours()) return ours()->method().apply(r, z, op);
  // The matrix may have changed since it was factorised.
  const ScopedValue frozen(stateOf(pc_).isFrozen, PETSC_TRUE);
  SkCall((op == Op::plain ? PCApply : PCApplyTranspose)(pc_, r, z));
}

void Candidate::reset() {
  matrix_.reset();
  if (auto *const appraiser = dynamic_cast<direct::Appraiser *>(ours())) appraiser->dropAppraisal();
  SkCall(PCReset(pc_));
}

} // namespace splitkit::automatic
