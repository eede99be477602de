#include "solvers/ilu/automatic_ilu.hpp"

#include "solvers/ilu/subdomain_failure.hpp"
#include "support/logging.hpp"

namespace splitkit::ilu {

namespace {

/// A Krylov method copes with factors that magnify a rough error this much.
constexpr PetscReal tolerableErrorGrowth = 4;

bool standsAlone(const Usage &usage) { return usage.role == Usage::stationary || usage.role == Usage::spectral; }

schwarz::Cover onePerRank(MPI_Comm comm, const OverlapPlan &overlap) {
  schwarz::Cover cover;
  cover.splittings = rankCount(comm);
  cover.overlap = overlap.overlap;
  cover.sizeLimit = overlap.sizeLimit;
  cover.denseLength = overlap.denseLength;
  cover.stages = 2;
  return cover;
}

} // namespace

AutomaticIlu::AutomaticIlu(Mat matrix, const OverlapPlan &overlap)
    : Schwarz(matrix, onePerRank(commOf(matrix), overlap)), matrix_(Owned<Mat>::share(matrix)), overlap_(overlap) {}

void AutomaticIlu::refresh(const Usage &usage) {
  const std::shared_ptr<System> system = System::of(matrix_);
  version_ = Version::of(matrix_);
  isRescaled_ = system->isRescaled();
  bool patternIsNew = false;
  if (!ilu_) nodeSize_ = system->fields().nodeSize;
  const schwarz::RowSource source(matrix_, decomposition().allRegions());
  const LocalMatrix matrix = [&] {
    const LogScope log(LogScope::analyse);
    LocalMatrix given = source.restrictedTo(decomposition().allRegions());
    patternIsNew = onAnyRank(comm_, preprocessing_.choosePattern(given, nodeSize_, !ilu_));
    if (patternIsNew) preprocessing_.chooseOrder(given.csr(), nodeSize_);
    return preprocessing_.applyTo(std::move(given));
  }();
  const LocalProblem local = problemOf(matrix, *system);
  if (patternIsNew) {
    preprocessing_.postponeConstraints(local.norms->diagonal);
    ilu_.reset();
    choicesHold_ = false;
  }
  const Plan plan = planFor(comm_, local.matrix, preprocessing_, overlap_);
  residualIsCurrent_ = false;
  if (choicesHold_ && !onAnyRank(comm_, !plan.resembles(plan_)) && succeeds(variantFor(usage), local, usage) &&
      !onAnyRank(comm_, ilu_->variant().compensation == 0 && ilu_->errorGrowth(local.matrix) > tolerableErrorGrowth)) {
    hasPlainest_ = wantsPlainest(usage);
    return;
  }
  plan_ = plan;
  choicesHold_ = false;
  firstIterations_.reset();
  choose(local, usage);
  hasPlainest_ = false;
  takeUpLayout();
}

void AutomaticIlu::noteSolve(PetscInt iterations, bool converged) {
  if (!firstIterations_) firstIterations_ = iterations;
  choicesHold_ = converged && iterations <= *firstIterations_ + *firstIterations_ / 2 + 1;
}

AutomaticIlu::LocalProblem AutomaticIlu::problemOf(const LocalMatrix &local, System &system) const {
  if (rankCount(comm_) == 1 && preprocessing_.order.empty() && system.sizes().areFinite())
    return {local.csr(), system.sharedSizes()};
  auto norms = std::make_shared<RowNorms>(local.csr());
  norms->shareRange(comm_);
  return {local.csr(), std::move(norms)};
}

void AutomaticIlu::choose(const LocalProblem &local, const Usage &usage) {
  if (!ilu_ || ilu_->fillLevels() != plan_.fillLevels) {
    kernels::IluPattern pattern = preprocessing_.elimination;
    pattern.fillLevels = static_cast<int>(plan_.fillLevels);
    ilu_.emplace(local.matrix, std::move(pattern), &preprocessing_.order, isa_);
    residualIsCurrent_ = false;
  }
  std::optional<IluSolver::Failure> failure;
  std::optional<Relaxation> relaxation = compensate(local, usage);
  plainest_ = {};
  fastestRelaxation_ = {};
  if (!relaxation) {
    failure = stabilise(local, usage);
    if (!failure && plan_.mostSweeps > 1 && !gathersOnGrid()) relaxation = bestRelaxation(local);
  }
  finishFactors(failure, local, usage);
  shareRelaxation(local.matrix.rows > 0 ? relaxation : std::nullopt);
}

/// Nothing unless some compensated factors are worth having. Like the next two, it is not collective.
std::optional<Relaxation> AutomaticIlu::compensate(const LocalProblem &local, const Usage &usage) {
  if (gathersOnGrid() && !plan_.compensationIsSure) return std::nullopt;
  for (const PetscReal compensation : plan_.compensations) {
    fastest_ = {compensation};
    if (ilu_->factorise(local.matrix, *local.norms, fastest_, usage)) continue;
    if (const std::optional<Relaxation> relaxation = bestRelaxation(local)) return relaxation;
  }
  return std::nullopt;
}

std::optional<IluSolver::Failure> AutomaticIlu::stabilise(const LocalProblem &local, const Usage &usage) {
  const Ladder ladder{plan_.strengthening, tolerableErrorGrowth, true};
  auto failure = ilu_->factoriseStably(local.matrix, *local.norms, ladder, usage);
  if (ilu_->fillLevels() != plan_.fillLevels) residualIsCurrent_ = false;
  fastest_ = ilu_->variant();
  // Where plain factors have proved unstable, they will not do for an iteration by itself either.
  if (fastest_.strengthening > plan_.strengthening) plainest_ = fastest_;
  return failure;
}

std::optional<Relaxation> AutomaticIlu::bestRelaxation(const LocalProblem &local) {
  if (!std::exchange(residualIsCurrent_, true)) ilu_->setResidualMatrix(local.matrix);
  Contractions contractions{};
  ilu_->estimateSpectrum().raise(contractions);
  return relaxationFor(contractions, plan_.mostSweeps);
}

/// Takes this rank's own, if it can make several sweeps at all. It makes as many as it would wait for.
void AutomaticIlu::shareRelaxation(const std::optional<Relaxation> &own) {
  const auto [sweeps, negatedOmega, differs, negatedMost] =
      reduced(comm_, MPI_MAX,
              std::array{own ? 1.0 * own->sweeps : 1, own ? -own->omega : -HUGE_VAL, 1.0 * (plainest_ != fastest_),
                         -1.0 * (gathersOnGrid() ? 1 : plan_.mostSweepsBesideCheapSteps)});
  mostSweepsBesideCheapSteps_ = static_cast<PetscInt>(-negatedMost);
  fastestIsPlainest_ = differs == 0;
  sharedRelaxation_ = {static_cast<PetscInt>(sweeps), std::isfinite(negatedOmega) ? -negatedOmega : 1};
  fastestRelaxation_ =
      own ? Relaxation{std::min(sharedRelaxation_.sweeps, plan_.mostSweeps), own->omega} : Relaxation{};
  // In a single sweep omega is only a factor, which would cost a pass wherever it differed.
  if (sharedRelaxation_.sweeps == 1) fastestRelaxation_ = sharedRelaxation_;
}

bool AutomaticIlu::succeeds(const IluVariant &variant, const LocalProblem &local, const Usage &usage) {
  try {
    finishFactors(ilu_->factorise(local.matrix, *local.norms, variant, usage), local, usage);
  } catch (const NumericalFailure &) {
    return false;
  }
  return true;
}

/// Throws NumericalFailure on all ranks if any has a failure.
void AutomaticIlu::finishFactors(const std::optional<IluSolver::Failure> &failure, const LocalProblem &local,
                                 const Usage &usage) {
  hasPlainest_.reset();
  failTogether(comm_, PC_FACTOR_NUMERIC_ZEROPIVOT,
               failure ? causeOf(failure, *ilu_, *local.norms, decomposition().subdomains()[0]) : std::nullopt);
  doubleFactors_ = usage.needsDoubleFor(local.norms->spread());
  const auto [negatedCompensation, strengthening, negatedFill] =
      reduced(comm_, MPI_MAX,
              std::array{-ilu_->variant().compensation, ilu_->variant().strengthening, -1.0 * ilu_->fillLevels()});
  choices_.variant = {-negatedCompensation, strengthening};
  choices_.fillLevels = static_cast<PetscInt>(-negatedFill);
  if (fastestRelaxation_.sweeps > 1 && !std::exchange(residualIsCurrent_, true)) ilu_->setResidualMatrix(local.matrix);
}

bool AutomaticIlu::wantsPlainest(const Usage &usage) const { return standsAlone(usage) && !fastestIsPlainest_; }

void AutomaticIlu::repack(const Usage &usage) {
  const schwarz::RowSource source(matrix_, decomposition().allRegions());
  LocalMatrix given = source.restrictedTo(decomposition().allRegions());
  preprocessing_.choosePattern(given, nodeSize_, false);
  const LocalMatrix matrix = preprocessing_.applyTo(std::move(given));
  const LocalProblem local = problemOf(matrix, *System::of(matrix_));
  residualIsCurrent_ = false;
  finishFactors(ilu_->factorise(local.matrix, *local.norms, variantFor(usage), usage), local, usage);
  hasPlainest_ = wantsPlainest(usage);
}

void AutomaticIlu::adapt(const Usage &usage) {
  // A frozen PC has to keep the factors that it has.
  if (hasPlainest_ != wantsPlainest(usage) && Version::of(matrix_) == version_) repack(usage);
  if (!hasPlainest_)
    throw NumericalFailure(PC_FACTOR_NUMERIC_ZEROPIVOT, "The factorisation failed, and the matrix has changed since: "
                                                        "set the preconditioner up again");
  const auto inUse = [&](Relaxation fastest) {
    if (standsAlone(usage) && choices_.variant.compensation == 0) return Relaxation{fastest.sweeps, 1};
    if (usage.hasCheapSteps) fastest.sweeps = std::min(fastest.sweeps, mostSweepsBesideCheapSteps_);
    return *hasPlainest_ || (usage.hasCheapSteps && mostSweepsBesideCheapSteps_ == 1) ? Relaxation{} : fastest;
  };
  const Relaxation relaxation = choices_.relaxation = inUse(sharedRelaxation_);
  ilu_->setRelaxation(relaxation);
  weigh(1, ilu_->scale());
  ilu_->setRelaxation(inUse(fastestRelaxation_));
  // One sweep leaves BiCGSTAB a long run, which rounding in the preconditioner prolongs or stalls.
  takesSingle_ = !doubleFactors_ && !(usage.risksBiCgStab() && relaxation.sweeps == 1);
}

std::string AutomaticIlu::description() const {
  if (decomposition().subdomains().empty()) return {};
  return Schwarz::description() + preprocessing_.description() + (isRescaled_ ? ", rescaled" : "");
}

} // namespace splitkit::ilu
