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
  const schwarz::RowSource source(matrix_, decomposition().allRegions());
  const LocalMatrix matrix = [&] {
    const LogScope log(LogScope::analyse);
    LocalMatrix given = source.restrictedTo(decomposition().allRegions());
    patternIsNew = onAnyRank(comm_, preprocessing_.choosePattern(given, !ilu_));
    if (patternIsNew) preprocessing_.chooseOrder(given.csr(), static_cast<int>(query(MatGetBlockSize, matrix_)));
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
  if (choicesHold_ && plan.resembles(plan_) && succeeds(wantsPlainest(usage) ? IluVariant{} : fastest_, local, usage) &&
      (choices_.variant.compensation > 0 ||
       !onAnyRank(comm_, ilu_->errorGrowth(local.matrix) > tolerableErrorGrowth))) {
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
  fastestIsPlainest_ = false;
  for (const PetscReal compensation : plan_.compensations) {
    if (!succeeds(fastest_ = {compensation}, local, usage)) continue;
    if (const std::optional<Relaxation> relaxation = bestRelaxation()) {
      fastestRelaxation_ = *relaxation;
      return;
    }
  }
  stabilise(local, usage);
  fastestRelaxation_ = plan_.mostSweeps > 1 ? bestRelaxation().value_or(Relaxation{}) : Relaxation{};
}

void AutomaticIlu::stabilise(const LocalProblem &local, const Usage &usage) {
  const Ladder ladder{plan_.strengthening, tolerableErrorGrowth, true};
  const auto failure = ilu_->factoriseStably(local.matrix, *local.norms, ladder, usage);
  if (ilu_->fillLevels() != plan_.fillLevels) residualIsCurrent_ = false;
  fastest_ = ilu_->variant();
  finishFactors(failure, local, usage);
  // Where plain factors have proved unstable, they will not do for an iteration by itself either.
  fastestIsPlainest_ = plan_.strengthening == 0 || choices_.variant.strengthening > plan_.strengthening;
}

std::optional<Relaxation> AutomaticIlu::bestRelaxation() {
  Contractions worst{};
  ilu_->estimateSpectrum().raise(worst);
  return relaxationFor(reduced(comm_, MPI_MAX, worst), plan_.mostSweeps);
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
  const auto [strengthening, negatedFill] =
      reduced(comm_, MPI_MAX, std::array{ilu_->variant().strengthening, -1.0 * ilu_->fillLevels()});
  choices_.variant = {ilu_->variant().compensation, strengthening};
  choices_.fillLevels = static_cast<PetscInt>(-negatedFill);
  // The estimate of the contraction needs residuals too.
  const bool needsResidual =
      choicesHold_ ? fastestRelaxation_.sweeps > 1 : plan_.mostSweeps > 1 || !plan_.compensations.empty();
  if (needsResidual && !std::exchange(residualIsCurrent_, true)) ilu_->setResidualMatrix(local.matrix);
}

bool AutomaticIlu::wantsPlainest(const Usage &usage) const { return standsAlone(usage) && !fastestIsPlainest_; }

void AutomaticIlu::repack(const Usage &usage) {
  const schwarz::RowSource source(matrix_, decomposition().allRegions());
  LocalMatrix given = source.restrictedTo(decomposition().allRegions());
  preprocessing_.choosePattern(given, false);
  const LocalMatrix matrix = preprocessing_.applyTo(std::move(given));
  const LocalProblem local = problemOf(matrix, *System::of(matrix_));
  residualIsCurrent_ = false;
  const IluVariant variant = wantsPlainest(usage) ? IluVariant{} : fastest_;
  finishFactors(ilu_->factorise(local.matrix, *local.norms, variant, usage), local, usage);
  hasPlainest_ = wantsPlainest(usage);
}

void AutomaticIlu::adapt(const Usage &usage) {
  // A frozen PC has to keep the factors that it has.
  if (hasPlainest_ != wantsPlainest(usage) && Version::of(matrix_) == version_) repack(usage);
  if (!hasPlainest_)
    throw NumericalFailure(PC_FACTOR_NUMERIC_ZEROPIVOT, "The factorisation failed, and the matrix has changed since: "
                                                        "set the preconditioner up again");
  Relaxation &relaxation = choices_.relaxation = *hasPlainest_ ? Relaxation{} : fastestRelaxation_;
  if (standsAlone(usage) && choices_.variant.compensation == 0) relaxation = {fastestRelaxation_.sweeps, 1};
  ilu_->setRelaxation(relaxation);
  weigh(1, ilu_->scale());
  // One sweep leaves BiCGSTAB a long run, which rounding in the preconditioner prolongs or stalls.
  takesSingle_ = !doubleFactors_ && !(usage.risksBiCgStab() && relaxation.sweeps == 1);
}

std::string AutomaticIlu::description() const {
  if (decomposition().subdomains().empty()) return {};
  return Schwarz::description() + preprocessing_.description() + (isRescaled_ ? ", rescaled" : "");
}

} // namespace splitkit::ilu
