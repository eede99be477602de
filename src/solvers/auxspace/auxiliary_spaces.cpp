#include "solvers/auxspace/auxiliary_spaces.hpp"

#include "matrix/storage/owned_rows.hpp"
#include "matrix/system/system.hpp"
#include "solvers/auxspace/gradient_check.hpp"
#include "solvers/packed/packed_space.hpp"
#include "support/logging.hpp"

namespace splitkit {

AuxiliarySpaces::AuxiliarySpaces(Mat aij, const EdgeElements &elements, const NodalSolvers &solvers)
    : aij_(Owned<Mat>::share(aij)), elements_(elements), solvers_(solvers), smoother_(LocalRows(aij).own.csr(), {}),
      matrix_(aij, smoother_.layout(), smoother_.layout()) {}

void AuxiliarySpaces::refresh(const Usage &usage) {
  const std::shared_ptr<const RowSizes> sizes = System::of(aij_)->sharedSizes();
  sizes->requireFinite(aij_);
  if (onAnyRank(commOf(aij_), sizes_ && sizes_->dominant != sizes->dominant)) graph_.reset();
  sizes_ = sizes;
  formNodalMatrices();
  repack(usage);
  for (auto &correction : corrections_) correction->setUp();
}

void AuxiliarySpaces::formNodalMatrices() {
  const LogScope log(LogScope::analyse);
  const bool isNew = !graph_;
  if (isNew) graph_.emplace(aij_, sizes_->dominant, elements_);
  const auxspace::Incidence incidence(*graph_);
  if (isNew) auxspace::requireMatchingGradient(aij_, *graph_, incidence);
  const auxspace::NodalProducts products(aij_, *sizes_, *graph_, incidence);
  weakestGradient_ = products.weakestGradient(commOf(aij_));
  for (const auxspace::Space space : {auxspace::potentials, auxspace::vectorFields})
    if (isNew || !corrections_[space]->refill(products))
      corrections_[space].emplace(products, *graph_, space, *solvers_[space]);
}

void AuxiliarySpaces::repack(const Usage &usage) {
  // Below this, rounding the entries to single precision changes the energy of a gradient by a large share.
  constexpr PetscReal weakestInSingle = 1e-7;
  factorSmoother(usage);
  matrix_.fill(aij_, 1 / scale(), usage.needsDoubleFor(sizes_->spread()) || weakestGradient_ < weakestInSingle);
}

// The matrix nearly annihilates a gradient at each vertex, so its own factors are unstable, and those on hexahedra
// still are with a twentieth added to the diagonal. How much a row needs does not show in its sum.
void AuxiliarySpaces::factorSmoother(const Usage &usage) {
  constexpr ilu::Ladder ladder{1.2, 1, false};
  // The ladder raises a diagonal entry to a share of the rest of its row, for which the entry itself stands here.
  RowNorms norms = *sizes_;
  for (std::size_t row = 0; row < norms.ofRow.size(); ++row)
    if (!sizes_->dominant[row]) norms.ofRow[row] = 2 * roughAbs(norms.diagonal[row]);
  std::optional<std::string> cause;
  if (const auto failure = smoother_.factoriseStably(LocalRows(aij_).own.csr(), norms, ladder, usage))
    cause = format("The smoother of the edges met %s in row %" PetscInt_FMT
                   ". Each edge needs a diagonal entry, on the Dirichlet boundary too.",
                   failure->what.c_str(), OwnedRows(aij_).first + failure->row);
  failTogether(commOf(aij_), PC_FACTOR_NUMERIC_ZEROPIVOT, cause);
  diagonalFactor_ = reduced(commOf(aij_), MPI_MAX, smoother_.variant().strengthening);
}

void AuxiliarySpaces::adapt(const Usage &usage) {
  usage_ = usage;
  for (auto &correction : corrections_) correction->adapt(usage);
}

void AuxiliarySpaces::discardWork() {
  vectors_.clear();
  for (auto &correction : corrections_) correction->discardWork();
}

Cost AuxiliarySpaces::cost() const {
  return matrix_.cost() * 2 + smoother_.cost() * (isFlexible() ? 1 : 2) + corrections_[auxspace::potentials]->cost() +
         corrections_[auxspace::vectorFields]->cost();
}

template <class Predicate>
bool AuxiliarySpaces::holdsForBothSolvers(Predicate predicate) const {
  return std::all_of(corrections_.begin(), corrections_.end(),
                     [&](const auto &correction) { return !correction->solver() || predicate(*correction->solver()); });
}

bool AuxiliarySpaces::takesSingle() const {
  return !matrix_.doubleCoefficients() && holdsForBothSolvers(std::mem_fn(&Solver::takesSingle));
}

bool AuxiliarySpaces::isLinear() const { return holdsForBothSolvers(std::mem_fn(&Solver::isLinear)); }

bool AuxiliarySpaces::converts() const { return !holdsForBothSolvers(std::not_fn(&Solver::converts)); }

SplitKitPrecision AuxiliarySpaces::precision() const {
  if (matrix_.doubleCoefficients()) return SPLITKIT_PRECISION_DOUBLE;
  const bool single = usage_.precision == SPLITKIT_PRECISION_SINGLE && takesSingle();
  return single ? SPLITKIT_PRECISION_SINGLE : SPLITKIT_PRECISION_MIXED;
}

void AuxiliarySpaces::view(const View &view) const {
  view.value("dimension", std::to_string(graph_->dimension));
  view.value("smoother", format("ILU(0) with the diagonal times %g", diagonalFactor_));
  view.value("weakest gradient", format("%.1e", weakestGradient_));
  for (const auto &correction : corrections_) correction->view(view);
}

template <class Value>
void AuxiliarySpaces::cycle(const Operands<Value> &v) {
  const auto work = vectors_.take<2>(v.r, layout());
  const auto residual = [&] {
    matrix_.multiply(-scale(), v.z, 1, v.r, work[0], v.op);
    return work[0];
  };
  const auto correct = [&](auxspace::Space space, const Value *r) {
    corrections_[space]->add(layout(), 1 / scale(), r, v.z, v.op);
  };
  const auto smoothAgain = [&] {
    smoother_.solve(residual(), work[1], v.op);
    PackedSpace<Value>(PETSC_COMM_SELF, layout(), isa_).combine(v.z, {{1, v.z}, {1, work[1]}});
  };
  if (isFlexible()) {
    for (int plane = 0; plane < planeCount; ++plane)
      std::fill_n(v.z + plane * layout().stride, layout().size, Value{0});
    correct(v.op == Op::plain ? auxspace::vectorFields : auxspace::potentials, v.r);
    smoothAgain();
    correct(v.op == Op::plain ? auxspace::potentials : auxspace::vectorFields, residual());
    return;
  }
  smoother_.solve(v.r, v.z, v.op);
  const Value *const left = residual();
  correct(auxspace::vectorFields, left);
  correct(auxspace::potentials, left);
  smoothAgain();
}

void AuxiliarySpaces::run(const AnyOperands &operands) {
  std::visit([&](auto v) { cycle(v); }, operands);
}

} // namespace splitkit
