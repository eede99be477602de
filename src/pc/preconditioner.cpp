#include "pc/preconditioner.hpp"

#include "matrix/storage/aij.hpp"
#include "matrix/storage/baij_expansion.hpp"
#include "matrix/storage/contents.hpp"
#include "pc/outer_method.hpp"
#include "pc/spectral_views.hpp"
#include "pc/supervised_solve.hpp"
#include "petsc/ksp_state.hpp"
#include "petsc/pc_state.hpp"
#include "solvers/adapters/paired_solver.hpp"
#include "solvers/direct/direct_solver.hpp"
#include "solvers/outcome/callers.hpp"
#include "solvers/outcome/range.hpp"
#include "support/dense_column.hpp"
#include "support/logging.hpp"
#include "support/matrices.hpp"
#include "support/vectors.hpp"

#include <splitkit/backward_error.h>

#include <algorithm>
#include <atomic>

namespace splitkit {

namespace {

constexpr const char *coordinatesKey = "PCSetCoordinates_C";

const EnumNames precisionNames{"auto", "double", "mixed", "single"};

/// For a system of no equations, which a field or a subdomain may be.
class NoEquations : public Splitting {
  void apply(Vec, Vec, Op) override {}
} noEquations;

} // namespace

Preconditioner::Preconditioner(PC pc, std::string label) : pc_(pc), label_(std::move(label)) {
  PetscErrorCode (*const set)(PC, PetscInt, PetscInt, PetscReal *) = [](PC self, PetscInt dimension, PetscInt points,
                                                                        PetscReal *values) {
    return guarded([&] { of(self)->setCoordinates(dimension, points, values); });
  };
  SkCall(PetscObjectComposeFunction(asObject(pc), coordinatesKey, set));
}

Preconditioner::~Preconditioner() {
  static_cast<void>(PetscObjectComposeFunction(asObject(pc_), coordinatesKey, nullptr));
}

void Preconditioner::setCoordinates(PetscInt dimension, PetscInt points, const PetscReal *values) {
  SkCheck(!onAnyRank(comm(), dimension < 1 || points < 0 || (points > 0 && !values)), comm(), PETSC_ERR_ARG_OUTOFRANGE,
          "PCSetCoordinates() needs a positive dimension, and so many numbers for each of this rank's points");
  coordinates_ =
      std::make_shared<Coordinates>(Coordinates{static_cast<int>(dimension), {values, values + dimension * points}});
  invalidate();
}

void Preconditioner::revise() {
  static std::atomic<std::uint64_t> last{0};
  revision_ = ++last;
}

std::string Preconditioner::optionName(const std::string &name) const {
  return "-" + prefixOf(pc_) + "pc_" + typeNameOf(pc_) + "_" + name;
}

void Preconditioner::setPrecision(SplitKitPrecision precision) {
  requireChoice(comm(), optionName("precision"), precision, precisionNames);
  change(precision_, precision);
}

void Preconditioner::setFromOptions(compat::OptionItems items) {
  SkCall(readOptionsUnder("SplitKit preconditioner options", items, [&] {
    Options options(items, std::string("-pc_") + typeNameOf(pc_) + "_");
    readOptions(options);
    if (const auto precision = options.choice("precision", "Precision of the tuned kernels",
                                              functionName("SetPrecision"), precisionNames, precision_))
      setPrecision(*precision);
    Options common(items, "-pc_");
    mentionSpectralViews(common);
  }));
}

void Preconditioner::invalidate() {
  markSetUp(pc_, false);
  revise();
  splitting_ = nullptr;
  forgetFailure();
}

void Preconditioner::reset() {
  invalidate();
  release();
  matrix_.reset();
  system_.reset();
  wholeSolve_.reset();
  for (Owned<Vec> *vector : {&plainIn_, &plainOut_, &plainWork_}) vector->reset();
  outer_ = nullptr;
}

bool Preconditioner::isReady() const { return splitting_ && splitting_ != &noEquations; }

Mat Preconditioner::unchangedMatrix() const {
  Mat source = stateOf(pc_).pmat;
  const bool unchanged =
      matrix_ && source && Version::of(matrix_) == matrixVersion_ && Version::of(source) == sourceVersion_;
  return unchanged ? matrix_.get() : nullptr;
}

bool Preconditioner::isCurrent() const {
  const PcState state = stateOf(pc_);
  return Version::of(state.pmat).state == state.pmatStateAtSetUp && stateOfContents(state.pmat) == contentsState_;
}

bool Preconditioner::factorisesOperator() const {
  const Solver *solver = isReady() ? splitting_->solver() : nullptr;
  if (const auto *const paired = dynamic_cast<const PairedSolver *>(solver)) solver = &paired->inner();
  const bool isDirect = dynamic_cast<const direct::DirectSolver *>(solver) != nullptr;
  return !onAnyRank(comm(), !isDirect || lagsBehind() || !isCurrent() || operatorOf(pc_) != pmatOf(pc_));
}

bool Preconditioner::standsForDirectSolver() const {
  return !keepsItsMethod() && isReady() && !exact_ && !isPartOfPreconditioner(pc_, outer_);
}

bool Preconditioner::solvesWhollyFor(KSP outer) const {
  return outer && !keepsItsMethod() && hasType(outer, KSPPREONLY) && standsForDirectSolver();
}

bool Preconditioner::isWholeSolve() const { return outer_ ? hasType(outer_, KSPPREONLY) : inColumns_; }

Effort Preconditioner::effortForView() const {
  PetscInt size = 0;
  SkCall(MatGetSize(stateOf(pc_).pmat, &size, nullptr));
  return {1e-5, static_cast<PetscInt>(std::clamp(4e7 * rankCount(comm()) / size, 100.0, 4000.0))};
}

/// Returns whether matrix_ is the same object with the same pattern.
bool Preconditioner::renewMatrix() {
  Mat source = pmatOf(pc_);
  const bool sameSource = matrix_ && sourceVersion_.id == Version::of(source).id;
  const bool asItIs = !needsEntries() || (isBaij(source) && readsBaij() && !onAnyRank(comm(), !isReadable(source)));
  if (sameSource && !asItIs && refillFromBaij(source, matrix_)) return true;
  Owned<Mat> taken = asItIs ? Owned<Mat>::share(source) : asAij(source);
  // PETSc's own count of pattern changes can repeat when MatAXPY() rebuilds a matrix in place.
  const std::uint64_t lastPattern = std::exchange(pattern_, needsEntries() ? patternFingerprint(taken) : 0);
  const bool copied = taken != source;
  const bool same = !onAnyRank(comm(), !sameSource || pattern_ != lastPattern || copied != (matrix_ != source));
  if (same && copied)
    SkCall(MatCopy(taken, matrix_, SAME_NONZERO_PATTERN));
  else
    matrix_ = std::move(taken);
  return same;
}

/// The same, and notes the states.
bool Preconditioner::takeMatrix() {
  Mat source = pmatOf(pc_);
  const bool same = renewMatrix();
  if (same && matrix_ != source) copyNullSpaces(source, matrix_);
  matrixVersion_ = Version::of(matrix_);
  sourceVersion_ = Version::of(source);
  contentsState_ = stateOfContents(source);
  if (!same) system_.reset();
  const Preconditioner &named = host_ ? *host_ : *this;
  if (needsEntries()) system_ = System::of(matrix_, {pmatOf(named.pc_), query(PCGetDM, named.pc_), named.coordinates_});
  return same;
}

void Preconditioner::setUp() {
  const OptionsScope options(asObject(pc_));
  const bool mayRefill = isReady() && stateOf(pc_).pattern == SAME_NONZERO_PATTERN;
  invalidate();
  requireSquare(pmatOf(pc_));
  PetscInt size = 0;
  SkCall(MatGetSize(pmatOf(pc_), &size, nullptr));
  if (size == 0) {
    splitting_ = &noEquations;
    return;
  }

  const bool samePattern = takeMatrix() && mayRefill;
  // First, since it is most wanted when the set-up fails.
  if (!host_) viewDiagnosisFromOptions(pc_);
  try {
    usage_ = currentUsage();
    try {
      if (samePattern) splitting_ = &build(matrix_, Change::values, usage_);
    } catch (const NumericalFailure &) {
      // What the analysis took from earlier values may not suit these. A type that chooses has tried all that it can.
      if (!keepsItsMethod()) throw;
    }
    if (!splitting_) splitting_ = &build(matrix_, Change::pattern, usage_);
    // Spectral work applies the PC, which must not set it up again.
    markSetUp(pc_, true);
    chooseParameters();
    adapt();
  } catch (const NumericalFailure &failure) {
    splitting_ = nullptr;
    fail(failure);
    return;
  } catch (...) {
    invalidate();
    throw;
  }
  if (!host_) viewSpectraFromOptions(pc_);
}

void Preconditioner::followMatrix() {
  const PcState state = stateOf(pc_);
  if (matrix_ && !state.isFrozen && stateOfContents(state.pmat) != contentsState_) state.pmatStateAtSetUp = -1;
  SkCall(PCSetUp(pc_));
}

void Preconditioner::setUpOnBlocks() {
  awaitsSolve_ = true;
  if (!matrixIsScaled_ || !isSetUp(pc_)) followMatrix();
  if (splitting_)
    forgetFailure();
  else
    stateOf(pc_).failure = failure_;
}

Usage Preconditioner::currentUsage() const {
  const Preconditioner &caller = host_ && !outer_ && !exact_ ? *host_ : *this;
  const SplitKitPrecision precision = host_ && precision_ == SPLITKIT_PRECISION_AUTO ? host_->precision_ : precision_;
  return caller.exact_ ? Usage{Usage::spectral, SPLITKIT_PRECISION_DOUBLE} : usageOf(caller.outer_, precision);
}

void Preconditioner::followHost() {
  if (!splitting_) throw NumericalFailure(failure_, cause_);
  adapt();
}

void Preconditioner::adapt() {
  const OptionsScope options(asObject(pc_));
  const bool hadDouble = usage_.doubleCoefficients();
  usage_ = currentUsage();
  adapted_ = false;
  revise();
  if (isReady() && usage_.doubleCoefficients() != hadDouble) {
    // A frozen PC has to keep the coefficients that it has.
    if (unchangedMatrix())
      splitting_ = &build(matrix_, Change::precision, usage_);
    else
      usage_.precision = hadDouble ? SPLITKIT_PRECISION_DOUBLE : SPLITKIT_PRECISION_MIXED;
  }
  splitting_->adapt(usage_);
  adapted_ = true;
}

void Preconditioner::beginSolve(KSP outer) {
  const KspState state = stateOf(outer);
  awaitsSolve_ = false;
  // PETSc scales the matrix for each solve only after it has set the PC up.
  if (std::exchange(matrixIsScaled_, scalesSystem(outer)) || matrixIsScaled_) followMatrix();
  serve(outer);
  SkCall(KSPBackwardErrorSetFromOptions(outer));
  standInForComingSolve(outer, supervise);
  if (!splitting_) {
    afterFailure_.emplace();
    return;
  }
  // KSPSetUp() may have seen the failure of an application in the last solve, which has been forgotten since.
  if (state.pc == pc_ && failure_ == PC_NOERROR && state.reason == KSP_DIVERGED_PC_FAILED)
    state.reason = KSP_CONVERGED_ITERATING;
  // The count is still that of the last solve, and the usage depends on it.
  state.its = 0;
  if (solvesWhollyFor(outer)) return;
  try {
    adapt();
  } catch (const NumericalFailure &) {
    adapted_ = false; // the first application tries again, and reports it
  }
}

void Preconditioner::endSolve() {
  afterFailure_.reset();
  outer_ = nullptr;
  adapted_ = false;
}

template <class Work>
void Preconditioner::attempt(Vec output, const Work &work) {
  try {
    if (splitting_) {
      if (!adapted_ || hasOutgrownSingle(usage_)) adapt();
      return work();
    }
  } catch (const NumericalFailure &failure) {
    // A search for parameters may try bad ones.
    if (!exact_) fail(failure);
  }
  stateOf(pc_).failure = failure_;
  flagWithInfinity(output);
}

void Preconditioner::serve(KSP outer) {
  outer_ = outer;
  // Inner tolerances may have been changed through the sub-solvers since the last solve.
  adapted_ = false;
}

Solver *Preconditioner::lendSolver(KSP preonly) {
  if (!keepsItsMethod()) return nullptr;
  SkCall(PCSetUp(pc_));
  serve(preonly);
  Solver *const solver = packedSolver();
  // It will not hear of the solves, each of which is one step.
  if (solver) noteSolve(1, true);
  endSolve();
  return solver;
}

Solver *Preconditioner::packedSolver() {
  if (!splitting_) return nullptr;
  try {
    if (!adapted_ || hasOutgrownSingle(usage_)) adapt();
  } catch (const NumericalFailure &) {
    return nullptr;
  }
  return splitting_->solver();
}

void Preconditioner::fail(const NumericalFailure &failure) {
  if (cause_.empty() && !host_) showNestedFailure(pc_, failure.what());
  stateOf(pc_).failure = failure_ = failure.reason();
  cause_ = failure.what();
  if (outer_) afterFailure_.emplace();
  SkCall(PetscInfo(pc_, "%s\n", cause_.c_str()));
  SkCheck(!stateOf(pc_).failureIsError, comm(), PETSC_ERR_NOT_CONVERGED, "PC %s failed. %s", typeNameOf(pc_),
          cause_.c_str());
}

void Preconditioner::forgiveFailure() {
  if (splitting_) forgetFailure();
  adapted_ = false;
}

void Preconditioner::forgetFailure() {
  stateOf(pc_).failure = failure_ = PC_NOERROR;
  cause_.clear();
}

/// The methods work with an AIJ matrix, whose vectors do not mix with those of type VECNEST.
template <class Work>
void Preconditioner::onPlainVectors(Vec r, Vec z, const Work &work) {
  if (!isReady() || !needsEntries() || !(hasType(r, VECNEST) || hasType(z, VECNEST))) return work(r, z);
  if (!plainIn_) plainIn_ = vectorFor(matrix_);
  copyEntries(r, plainIn_);
  copyEntries(z, workLike(plainOut_, plainIn_));
  work(plainIn_.get(), plainOut_.get());
  copyEntries(plainOut_, z);
}

void Preconditioner::apply(Vec r, Vec z, Op op) {
  awaitsSolve_ = awaitsSolve_ && inColumns_;
  if (solvesWhollyFor(outer_)) {
    try {
      const ScopedValue preonly(outer_, nullptr);
      wholeSolve_.solve(pc_, r, z, op);
    } catch (const NumericalFailure &failure) {
      fail(failure);
      flagWithInfinity(z);
    }
    return;
  }
  if (outer_ && !exact_) RangeWatch::noteStep(outer_, [this] { return factorisesOperator(); });
  attempt(z, [&] { onPlainVectors(r, z, [&](Vec in, Vec out) { splitting_->apply(in, out, op); }); });
}

void Preconditioner::solveStage(int stage, Vec r, Vec z, Op op) {
  attempt(z, [&] { onPlainVectors(r, z, [&](Vec in, Vec out) { splitting_->solveStage(stage, in, out, op); }); });
}

void Preconditioner::advanceStage(int stage, Vec r, Vec x, Vec work, Op op) {
  attempt(x, [&] {
    onPlainVectors(r, x, [&](Vec in, Vec out) {
      splitting_->advanceStage(stage, in, out, out == x ? work : workLike(plainWork_, out), op);
    });
  });
}

/// This is how KSPMatSolve() runs preonly, with no pre-solve. A failure is an error, since PETSc has no way to mark a
/// dense matrix as failed.
void Preconditioner::applyToColumns(Mat r, Mat z) {
  const bool answersCaller = !outer_ && awaitsSolve_ && !isPartOfPreconditioner(pc_, outer_);
  if (answersCaller && standsForDirectSolver()) {
    const ScopedValue forNextBatch(awaitsSolve_, true);
    try {
      return wholeSolve_.solveColumns(pc_, r, z);
    } catch (const NumericalFailure &failure) {
      SkRaise(comm(), PETSC_ERR_NOT_CONVERGED, "PC %s failed. %s", typeNameOf(pc_), failure.what());
    }
  }
  const ScopedValue inColumns(inColumns_, true);
  adapted_ = adapted_ && outer_;
  PetscInt columns = 0;
  SkCall(MatGetSize(r, nullptr, &columns));
  if (!outer_) expectSolves(columns);
  for (PetscInt column = 0; column < columns; ++column)
    applyToColumn(DenseColumn<Access::read>(r, column), DenseColumn<Access::write>(z, column), column, answersCaller);
}

void Preconditioner::applyToColumn(Vec r, Vec z, PetscInt column, bool isSolution) {
  apply(r, z, Op::plain);
  SkCheck(outer_ || std::isfinite(normOf(z, NORM_1)), comm(), PETSC_ERR_NOT_CONVERGED,
          "PC %s failed on column %" PetscInt_FMT ". %s", typeNameOf(pc_), column,
          cause_.empty() ? "The result holds NaN or Inf: check the right-hand side." : cause_.c_str());
  if (!isSolution || column > 0 || !isReady() || !needsEntries()) return;
  // The tolerance of the KSP cannot be seen from here, so it is PETSc's default.
  constexpr PetscReal tolerance = 1e-5;
  const Owned<Vec> residual = vectorLike(r);
  SkCall(MatResidual(matrix_, r, z, residual));
  if (normOf(residual) > tolerance * normOf(r)) warnOfUnsolvedSystem(pc_, normOf(residual) / normOf(r));
}

void Preconditioner::whileExact(const std::function<void()> &work) {
  if (exact_ || !isReady()) return work();
  const LogScope log(LogScope::spectrum);
  const OptionsScope options(asObject(pc_));
  exact_ = true;
  const PetscErrorCode code = guarded([&] {
    prepareExactSolves();
    work();
  });
  exact_ = adapted_ = false;
  SkCall(code);
}

std::optional<std::string> Preconditioner::obstacleToExactness() {
  if (!splitting_) return cause_;
  try {
    adapt();
  } catch (const NumericalFailure &failure) {
    return failure.what();
  }
  return std::nullopt;
}

void Preconditioner::view(PetscViewer viewer) {
  if (!hasType(viewer, PETSCVIEWERASCII)) return;
  const OptionsScope options(asObject(pc_));
  const View view(viewer);
  // An eigenvalue that could not be found is NaN.
  const TrapPause pause;
  // Spectral work leaves its own settings behind.
  if (isReady() && !exact_ && usage_.role == Usage::spectral) adapt();
  if (!cause_.empty()) view.line("failed: " + cause_);
  view.value("precision", precisionNames[isReady() ? precisionInUse() : precision_]);
  describe(view);
}

} // namespace splitkit
