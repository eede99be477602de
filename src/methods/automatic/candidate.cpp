#include "methods/automatic/candidate.hpp"

#include "matrix/storage/aij.hpp"
#include "matrix/storage/baij_expansion.hpp"
#include "petsc/pc_state.hpp"
#include "solvers/direct/petsc_lu.hpp"
#include "support/matrices.hpp"

#include <splitkit.h>

namespace splitkit::automatic {

namespace {

/// PETSc's own detection would reset the approximation of the Schur complement whenever options are read.
void splitAtZeroDiagonal(PC fieldsplit) {
  PetscInt first = 0, last = 0;
  Owned<IS> constraints, others;
  SkCall(MatGetOwnershipRange(pmatOf(fieldsplit), &first, &last));
  SkCall(MatFindZeroDiagonals(pmatOf(fieldsplit), constraints.out()));
  SkCall(ISComplement(constraints, first, last, others.out()));
  if (query(ISGetSize, others) == 0 || query(ISGetSize, constraints) == 0)
    throw NumericalFailure(PC_SETUP_ERROR, "The diagonal does not show two fields");
  SkCall(PCFieldSplitSetIS(fieldsplit, "0", others));
  SkCall(PCFieldSplitSetIS(fieldsplit, "1", constraints));
}

} // namespace

Candidate::Candidate(Choice choice, PC host) : choice_(choice), host_(host) { makePc(); }

void Candidate::makePc() {
  SkCall(PCCreate(commOf(host_), pc_.out()));
  SkCall(PetscObjectIncrementTabLevel(asObject(pc_), asObject(host_), 1));
  SkCall(PCSetType(pc_, typeOf(choice_)));
  isConfigured_ = false;
  if (choice_ == Choice::presb) {
    // As an option, since a method uses nothing of another but through PETSc.
    readOptionsOfType(pc_, databaseOf(optionsFor(choice_)).get());
  }
  if (ours()) ours()->nestIn(Preconditioner::of(host_));
}

void Candidate::shareHostOptions() {
  SkCall(PetscObjectSetOptions(asObject(pc_), optionsOf(host_)));
  SkCall(PCSetOptionsPrefix(pc_, prefixOrNull(host_)));
}

void Candidate::readOptions(compat::OptionItems items) {
  if (!ours()) return;
  shareHostOptions();
  readOptionsOfType(pc_, items);
}

void Candidate::setUp(Mat source) {
  shareHostOptions();
  // Our types convert BAIJ themselves, if they must.
  if (ours())
    matrix_ = Owned<Mat>::share(source);
  else if (matrix_ && refillFromBaij(source, matrix_))
    copyNullSpaces(source, matrix_);
  else
    matrix_ = asAij(source);
  SkCall(PCSetOperators(pc_, matrix_, matrix_));
  if (choice_ == Choice::direct) {
    if (!std::exchange(isConfigured_, true)) {
      direct::configureDirectSolver(pc_);
      readOptionsOfType(pc_);
      direct::requireRoomForFactors(pc_);
    }
    direct::factoriseDirectly(pc_);
  } else if (choice_ == Choice::schur) {
    setUpSchurComplement();
  } else {
    SkCall(PCSetUp(pc_));
  }
  const PCFailedReason reason = query(compat::localFailedReason, pc_);
  if (onAnyRank(commOf(pc_), reason != PC_NOERROR))
    throw NumericalFailure(ours() ? reason : PC_SUBPC_ERROR, ours() ? ours()->failureCause() : "Its set-up failed");
}

void Candidate::setUpSchurComplement() {
  const bool isNew = !std::exchange(isConfigured_, true);
  if (isNew) {
    splitAtZeroDiagonal(pc_);
    SkCall(PCFieldSplitSetType(pc_, PC_COMPOSITE_SCHUR));
    SkCall(PCFieldSplitSetSchurFactType(pc_, PC_FIELDSPLIT_SCHUR_FACT_UPPER));
    SkCall(PCFieldSplitSetSchurPre(pc_, PC_FIELDSPLIT_SCHUR_PRE_SELFP, nullptr));
    readOptionsOfType(pc_);
  }
  SkCall(PCSetUp(pc_));

  PetscInt count = 0;
  KSP *listed = nullptr;
  SkCall(PCFieldSplitGetSubKSP(pc_, &count, &listed));
  const std::vector<KSP> solvers(listed, listed + count);
  SkCall(PetscFree(listed));
  for (KSP solver : solvers) {
    PC inner = query(KSPGetPC, solver);
    if (isNew) {
      SkCall(KSPSetType(solver, KSPPREONLY));
      SkCall(PCSetType(inner, solver == solvers.front() ? PCMULTISPLIT : PCMULTILEVEL));
      SkCall(KSPSetFromOptions(solver));
    }
    SkCall(KSPSetUp(solver));
    const Preconditioner *method = Preconditioner::of(inner);
    if (method && !method->failureCause().empty())
      throw NumericalFailure(PC_SUBPC_ERROR, "In a block of the saddle point: " + method->failureCause());
  }
}

void Candidate::adapt() {
  if (ours()) ours()->followHost();
}

void Candidate::apply(Vec r, Vec z, Op op) {
  if (ours()) return ours()->method().apply(r, z, op);
  // The matrix may have changed under a frozen host.
  const ScopedValue frozen(stateOf(pc_).isFrozen, PETSC_TRUE);
  SkCall((op == Op::plain ? PCApply : PCApplyTranspose)(pc_, r, z));
}

void Candidate::reset() {
  matrix_.reset();
  // PETSc's types keep their fields and their failures through a reset.
  if (ours())
    SkCall(PCReset(pc_));
  else if (isConfigured_)
    makePc();
}

} // namespace splitkit::automatic
