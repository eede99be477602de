#include "ksp/refinement/packed_system.hpp"

#include "matrix/storage/baij_expansion.hpp"
#include "pc/preconditioner.hpp"
#include "petsc/pc_state.hpp"
#include "solvers/ilu/packed_ilu.hpp"
#include "solvers/packed/packed_space.hpp"
#include "support/logging.hpp"
#include "support/matrices.hpp"

namespace splitkit::refinement {

namespace {

/// The preconditioner of SplitKit's that was built from the solver's operator as it is now, or null.
Preconditioner *builtFromOperator(KSP ksp) {
  PC pc = stateOf(ksp).pc;
  Preconditioner *ours = Preconditioner::of(pc);
  const bool current = ours && operatorOf(pc) == pmatOf(pc) && ours->builtFrom() &&
                       Version::of(operatorOf(pc)).state == stateOf(pc).pmatStateAtSetUp;
  return onAnyRank(commOf(ksp), !current) ? nullptr : ours;
}

} // namespace

/// The packed transpose runs on a plain loop, which gains nothing on PETSc's.
Mat PackedSystem::operatorEntries() const {
  if (state_.transposed) return nullptr;
  Mat matrix = operatorOf(state_.pc);
  if (isAij(matrix)) return matrix;
  const Preconditioner *ours = builtFromOperator(ksp_);
  if (ours && isAij(ours->builtFrom())) return ours->builtFrom();
  return isBaij(matrix) ? matrix : nullptr;
}

void PackedSystem::prepare(SplitKitPrecision wanted) {
  Preconditioner *ours = Preconditioner::of(state_.pc);
  solver_ = ours ? ours->packedSolver() : nullptr;
  Mat entries = operatorEntries();
  adoptLayout(entries);
  preconditionerGain_.reset();

  const bool sharesUnits = solver_ && builtFromOperator(ksp_);
  if (sharesUnits) {
    entrySize_ = 1 / solver_->scale();
    rowsNeedDouble_ = false;
    measuredVersion_ = {};
  } else {
    measure(entries);
  }
  const bool safe = (entries || sharesUnits) && (!rowsNeedDouble_ || wanted == SPLITKIT_PRECISION_SINGLE) &&
                    (!solver_ || solver_->takesSingle());
  single_ = safe && (wanted == SPLITKIT_PRECISION_AUTO || wanted == SPLITKIT_PRECISION_SINGLE);
  productFactor_ = 1 / entrySize_;

  const bool doubleCoefficients = !single_ && !(safe && wanted == SPLITKIT_PRECISION_MIXED);
  matrix_ = entries && sharesUnits ? solver_->packedMatrix() : nullptr;
  if (matrix_ && matrix_->doubleCoefficients() == doubleCoefficients) return;
  matrix_ = nullptr;
  if (entries) pack(entries, doubleCoefficients);
}

/// It keeps a copy, by which to tell at the next solve whether the packed operator still fits.
void PackedSystem::adoptLayout(Mat entries) {
  PetscInt rows = 0, blockSize = 1;
  SkCall(VecGetLocalSize(state_.rhs, &rows));
  if (entries) SkCall(MatGetBlockSize(entries, &blockSize));
  const int count = static_cast<int>(rows);
  kernels::Placement wanted =
      solver_ ? solver_->layout().placement()
              : kernels::Placement{count, kernels::wholeSlices(count), nullptr,
                                   blockSize <= kernels::largestBlock ? static_cast<int>(blockSize) : 1};
  const int stride = solver_ ? solver_->layout().stride : PlaneLayout(wanted).stride;
  const std::int32_t *const end = wanted.positionOf ? wanted.positionOf + wanted.count : nullptr;
  const bool same = wanted.count == layout_.rows && wanted.size == layout_.size &&
                    wanted.blockSize == layout_.blockSize && stride == layout_.stride &&
                    std::equal(wanted.positionOf, end, positions_.begin(), positions_.end());
  if (!onAnyRank(comm(), !same)) return;
  ownMatrix_.reset();
  discardVectors();
  plainIn_.reset();
  plainOut_.reset();
  positions_.assign(wanted.positionOf, end);
  wanted.positionOf = positions_.empty() ? nullptr : positions_.data();
  layout_ = PlaneLayout(wanted);
  layout_.stride = stride;
}

void PackedSystem::measure(Mat entries) {
  if (entries && !onAnyRank(comm(), measuredVersion_ != Version::of(entries))) return;
  measuredVersion_ = entries ? Version::of(entries) : Version{};
  entrySize_ = 1;
  if (!entries) return;
  const LocalRows local(entries);
  RowNorms norms(local.own.csr());
  const RowNorms foreign(local.foreign.csr());
  norms.largest = std::max(norms.largest, foreign.largest);
  norms.shareRange(comm());
  entrySize_ = 1 / norms.scale();
  rowsNeedDouble_ = norms.needDouble({});
}

void PackedSystem::pack(Mat entries, bool doubleCoefficients) {
  const bool stale =
      !ownMatrix_ || packedVersion_ != Version::of(entries) || ownMatrix_->doubleCoefficients() != doubleCoefficients;
  if (onAnyRank(comm(), stale)) {
    packedVersion_ = {};
    const LocalRows local(entries);
    const std::uint64_t lastPattern = std::exchange(packedPattern_, patternFingerprint(entries));
    const KeptEntries keptBefore = std::exchange(kept_, {});
    GlobalRows copy;
    PackedAij::Rows rows{local.own.csr(), local.foreign.csr()};
    if (rows.own.blockSize > 1 && rows.own.blockSize != layout_.blockSize)
      rows.own = viewOf(copy = expandBlocks(rows.own));
    if (layout_.blockSize == 1 && storesManyZeros(rows.own) && !kernels::isGrid(rows.own))
      rows.own = viewOf(copy = withoutZeros(rows.own, false, kept_));
    if (onAnyRank(comm(), !ownMatrix_ || packedPattern_ != lastPattern || kept_ != keptBefore)) {
      const LogScope log(LogScope::analyse);
      ownMatrix_.emplace(comm(), rows, local.ghosts(), layout_, layout_);
    }
    ownMatrix_->fill(rows, entrySize_, doubleCoefficients);
    packedVersion_ = Version::of(entries);
  }
  matrix_ = &*ownMatrix_;
}

template <class Value>
void PackedSystem::apply(Value *r, Value *z, Value *w) {
  const auto throughPetsc = [&](const Value *from, PetscReal unit) {
    for (Owned<Vec> *plain : {&plainIn_, &plainOut_}) workLike(*plain, state_.rhs);
    store(from, unit, plainIn_);
  };
  ++applications_;
  if (solver_) {
    solver_->solve(r, z, state_.op());
  } else {
    throughPetsc(r, residualUnit_);
    SkCall((state_.transposed ? PCApplyTranspose : PCApply)(state_.pc, plainIn_, plainOut_));
    // A Krylov method does not see a constant factor of its preconditioner.
    if (!preconditionerGain_)
      preconditionerGain_ = 1 / inversePowerOfTwo(normOf(plainOut_, NORM_INFINITY) / residualUnit_);
    load(plainOut_, 1 / *preconditionerGain_ / residualUnit_, z);
  }
  if (matrix_) return matrix_->multiply<Value>(productFactor_, z, 0, nullptr, w);
  throughPetsc(z, 1);
  multiplyInSolve(ksp_, operatorOf(state_.pc), plainIn_, plainOut_);
  load(plainOut_, productFactor_, w);
}

template void PackedSystem::apply(float *, float *, float *);
template void PackedSystem::apply(double *, double *, double *);

std::string PackedSystem::description() const {
  return std::string("the operator is ") + (matrix_ ? "packed" : "applied by PETSc") +
         ", and the preconditioner works on " + (solver_ ? "packed vectors" : "PETSc's vectors");
}

} // namespace splitkit::refinement
