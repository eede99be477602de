#include "ksp/refinement/packed_system.hpp"

#include "kernels/panels.hpp"
#include "pc/preconditioner.hpp"
#include "solvers/outcome/corrections.hpp"
#include "support/matrices.hpp"

#include <ranges>

namespace splitkit::refinement {

namespace {

/// The preconditioner of SplitKit's that was built from the solver's operator as it is now, or null.
Preconditioner *builtFromOperator(KSP ksp) {
  PC pc = stateOf(ksp).pc;
  Preconditioner *ours = Preconditioner::of(pc);
  const bool current =
      ours && operatorOf(pc) == pmatOf(pc) && ours->builtFrom() && !ours->lagsBehind() && ours->isCurrent();
  return onAnyRank(commOf(ksp), !current) ? nullptr : ours;
}

} // namespace

Mat PackedSystem::operatorEntries(const Preconditioner *current) const {
  Mat matrix = operatorOf(state_.pc);
  if (isAij(matrix)) return matrix;
  if (current && isAij(current->builtFrom())) return current->builtFrom();
  return isBaij(matrix) ? matrix : nullptr;
}

/// Has the solver of a real form work on its own vectors, if the operator has a copy in the same order, and returns
/// that.
Mat PackedSystem::takeUpPairs(Mat entries) {
  const auto *const paired = dynamic_cast<const PairedSolver *>(solver_);
  std::shared_ptr<System> copy = paired && entries ? system_->inPairs() : nullptr;
  pairs_ = copy && *copy->pairedOrder() == *paired->order() ? copy->pairedOrder() : nullptr;
  if (!pairs_) return entries;
  solver_ = &paired->inner();
  givenSystem_ = std::exchange(system_, std::move(copy));
  return system_->matrix();
}

/// Has the solver work in the units of this solve, and returns the operator in those.
Mat PackedSystem::takeUpUnits(Mat entries, const Preconditioner *current) {
  const ScaledSolver *const scaled = solver_ ? solver_->asScaled() : nullptr;
  const std::shared_ptr<const Units> ofSolver = scaled ? scaled->units() : nullptr;
  const std::shared_ptr<const Units> wanted = !scaled && entries ? system_->units() : ofSolver;
  if (scaled) solver_ = &scaled->inner();
  if (wanted != units_) inverseUnits_.reset();
  units_ = wanted;
  inOtherUnits_.reset();

  if (entries && scaled && current) {
    entries = scaled->matrix();
    balanced_ = {};
  } else if (entries && units_) {
    if (onAnyRank(comm(), balanced_.units() != units_ || balancedFrom_ != Version::of(entries)))
      balanced_.update(system_, units_, Change::pattern);
    balancedFrom_ = Version::of(entries);
    entries = balanced_.matrix();
  } else {
    balanced_ = {};
  }
  if (units_ && !scaled && !inverseUnits_) inverseUnits_ = units_->inverse();
  if (units_ && !scaled && solver_)
    solver_ = &inOtherUnits_.emplace(*solver_, inverseUnits_, nullptr, balanced_.system().sizes().scale());
  return entries;
}

void PackedSystem::prepare(SplitKitPrecision wanted, Op op, bool forPanels) {
  Preconditioner *ours = Preconditioner::of(state_.pc);
  const Preconditioner *const current = builtFromOperator(ksp_);
  solver_ = ours ? ours->packedSolver() : nullptr;
  preconditionerGain_.reset();
  const bool endsSoon = solver_ && (current || ours->lagsBehind()) && solver_->isNearlyExact() && !forPanels;
  isNearlyExact_ = endsSoon && current;
  Mat entries = endsSoon ? nullptr : operatorEntries(current);
  system_ = entries ? System::of(entries, {operatorOf(state_.pc), query(PCGetDM, state_.pc)}) : nullptr;
  const bool sharesMatrix = solver_ && current;
  op_ = op == Op::transposed && sharesMatrix && entries && system_->isSymmetric() ? Op::plain : op;
  entries = takeUpUnits(takeUpPairs(entries), current);
  if (const ResidualWeights::Basis basis{units_, pairs_, op_}; adoptLayout(entries) || weights_.basis() != basis)
    weights_ = ResidualWeights(comm(), layout(), basis);

  const std::shared_ptr<const RowSizes> sizes = entries ? System::of(entries)->sharedSizes() : nullptr;
  isPaired_ = planeCount == 1 && solver_ && entries && system_->isPaired() && System::of(entries)->isPaired() &&
              layoutKeepsPairs();
  productFactor_ = sharesMatrix ? solver_->scale() : sizes ? sizes->scale() : 1;
  const bool rowsNeedDouble = sizes && Usage().needsDoubleFor(sizes->spread()) && wanted != SPLITKIT_PRECISION_SINGLE;
  const bool safe = (entries || sharesMatrix) && !rowsNeedDouble && (!solver_ || solver_->takesSingle());
  single_ = safe && (wanted == SPLITKIT_PRECISION_AUTO || wanted == SPLITKIT_PRECISION_SINGLE);

  const bool doubleCoefficients = !single_ && !(safe && wanted == SPLITKIT_PRECISION_MIXED);
  matrix_ = entries && sharesMatrix ? solver_->packedMatrix() : nullptr;
  if (!matrix_ || matrix_->doubleCoefficients() != doubleCoefficients)
    matrix_ = entries ? &copy_.pack(entries, layout(), 1 / productFactor_, doubleCoefficients) : nullptr;

  const auto [ofSolver, ofProduct] = reduced(
      comm(), MPI_SUM, std::array{solver_ ? solver_->cost().entries : 0, matrix_ ? matrix_->cost().entries : 0});
  isLight_ = solver_ && !solver_->converts() && ofSolver < 2 * ofProduct;
  describe(op);
}

bool PackedSystem::takesPanels() const {
  return matrix_ && solver_ && !solver_->converts() && solver_->takesColumns(kernels::panelColumns);
}

/// Returns whether it is new.
bool PackedSystem::adoptLayout(Mat entries) {
  const auto rows = static_cast<int>(query(VecGetLocalSize, state_.work[0]));
  const auto blockSize = static_cast<int>(entries ? query(MatGetBlockSize, entries) : 1);
  const PlaneLayout wanted = solver_
                                 ? solver_->layout()
                                 : PlaneLayout(kernels::Placement{rows, kernels::wholeSlices(rows), nullptr,
                                                                  blockSize <= kernels::largestBlock ? blockSize : 1});
  if (!onAnyRank(comm(), !layout_.equals(wanted))) return false;
  copy_.reset();
  plainIn_.reset();
  plainOut_.reset();
  layout_.keep(wanted);
  keepsPairs_.reset();
  ++generation_;
  panels_ = {};
  return true;
}

bool PackedSystem::layoutKeepsPairs() {
  const auto splitsPair = [&](int row) {
    return layout().positionOf(row) % 2 != 0 || layout().positionOf(row + 1) != layout().positionOf(row) + 1;
  };
  if (!keepsPairs_)
    keepsPairs_ =
        !onAnyRank(comm(), std::ranges::any_of(std::views::iota(0, layout().rows) | std::views::stride(2), splitsPair));
  return *keepsPairs_;
}

void PackedSystem::discardVectors() {
  ++generation_;
  panels_ = {};
  if (Preconditioner *ours = Preconditioner::of(state_.pc))
    if (Solver *solver = ours->packedSolver()) solver->discardWork();
}

template <class Value>
void PackedSystem::precondition(Value *r, Value *z, PetscReal unit, int columns) {
  if (solver_) {
    try {
      solver_->solve(r, z, op_, columns);
    } catch (const NumericalFailure &failure) {
      Preconditioner::of(state_.pc)->fail(failure);
      fillWithInfinity(layout(), z, columns);
    }
    return;
  }
  const auto inverseOf = [&](const Weights &(Units::*side)(Op) const) {
    return units_ ? (*inverseUnits_.*side)(op_).data() : nullptr;
  };
  storePacked(layout(), r, {unit, inverseOf(&Units::ofResidual)}, workLike(plainIn_, state_.rhs));
  SkCall((op_ == Op::plain ? PCApply : PCApplyTranspose)(state_.pc, plainIn_, workLike(plainOut_, state_.rhs)));
  const PetscReal *const weights = inverseOf(&Units::ofSolution);
  // A Krylov method does not see a constant factor of its preconditioner.
  if (!preconditionerGain_) {
    const ReadEntries entries(plainOut_);
    PetscReal largest = 0;
    for (PetscInt i = 0; i < entries.size(); ++i)
      largest = std::max(largest, roughAbs(entries[i]) * (weights ? weights[i] : 1));
    preconditionerGain_ = 1 / kernels::inversePowerOfTwo(reduced(comm(), MPI_MAX, largest) / unit);
  }
  loadPacked(layout(), plainOut_, {1 / *preconditionerGain_ / unit, weights}, z);
}

void PackedSystem::applyPreconditioner(Vec residual, PetscReal unit, double *r, double *z, Vec solution) {
  ++applications_;
  loadResidual(residual, unit, r);
  precondition(r, z, unit, 1);
  storeSolution(z, unit, solution);
}

template <class Value>
void PackedSystem::multiply(const Value *z, Value *w, int columns) {
  if (matrix_) return matrix_->multiply<Value>(productFactor_, z, 0, nullptr, w, op_, columns);
  storeSolution(z, 1, workLike(plainIn_, state_.rhs));
  multiplyInSolve(ksp_, operatorOf(state_.pc), plainIn_, workLike(plainOut_, state_.rhs));
  loadResidual(plainOut_, 1, w);
  if (single_ || isFinite(layout(), w)) return;
  productFailed_ = true;
  factorFailed_ = !isFinite(layout(), z);
}

bool PackedSystem::operatorHasFailed() const {
  const auto [product, factor] = reduced(comm(), MPI_MAX, std::array<int, 2>{productFailed_, factorFailed_});
  return product && !factor;
}

template <class Value>
void PackedSystem::serve(std::vector<Request<Value>> &requests) {
  if (requests.size() < fewestInPanel) {
    for (const auto &[r, z, w, unit] : requests) {
      precondition(r, z, unit, 1);
      multiply(z, w, 1);
    }
    return;
  }
  const auto columnsOf = [&](Value *Request<Value>::*vector) {
    std::array<Value *, kernels::panelColumns> columns{};
    std::transform(requests.begin(), requests.end(), columns.begin(), std::mem_fn(vector));
    return columns;
  };
  const auto [r, z, w] = panels_.take<3>(requests[0].r, layout(), kernels::panelColumns);
  kernels::interleave<Value>(columnsOf(&Request<Value>::r).data(), r, layout().size, layout().stride, isa_);
  precondition(r, z, 1, kernels::panelColumns);
  multiply(z, w, kernels::panelColumns);
  kernels::separate<Value>(z, columnsOf(&Request<Value>::z).data(), layout().size, layout().stride, isa_);
  kernels::separate<Value>(w, columnsOf(&Request<Value>::w).data(), layout().size, layout().stride, isa_);
}

void PackedSystem::serveRequests() {
  ++applications_;
  productFailed_ = factorFailed_ = false;
  // Taken out first, so that an error leaves none behind.
  auto taken = std::exchange(requests_, {});
  std::apply([&](auto &...requests) { (serve(requests), ...); }, taken);
  std::apply([](auto &...requests) { (requests.clear(), ...); }, taken);
  requests_ = std::move(taken);
}

void PackedSystem::describe(Op op) {
  description_ = std::string("the operator is ") + (matrix_ ? "packed" : "applied by PETSc") +
                 ", and the preconditioner works on " +
                 (!solver_              ? "PETSc's vectors"
                  : solver_->converts() ? "PETSc's vectors in parts"
                                        : "packed vectors");
  if (units_) description_ += "; the units are balanced";
  if (op != op_) description_ += "; the matrix is its own transpose";
}

} // namespace splitkit::refinement
