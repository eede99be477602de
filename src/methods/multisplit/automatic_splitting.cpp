#include "methods/multisplit/automatic_splitting.hpp"

#include "support/collective.hpp"
#include "support/logging.hpp"

namespace splitkit::multisplit {

namespace {

/// A Krylov method copes with factors that magnify a rough error this much.
constexpr PetscReal tolerableErrorGrowth = 4;

bool standsAlone(const Usage &usage) { return usage.role == Usage::stationary || usage.role == Usage::spectral; }

} // namespace

Multisplitting &AutomaticSplitting::setUp(Mat whole, Change change, const Usage &usage) {
  if (change == Change::precision) {
    factoriseAgain(whole, usage);
    return *method_;
  }
  const bool isFirst = !method_;
  if (isFirst) decompose(whole);
  bool patternIsNew = false;
  const RowSource source(whole, method_->regions());
  const LocalMatrix matrix = [&] {
    const LogScope log(LogScope::analyse);
    LocalMatrix given = source.restrictedTo(method_->regions());
    PetscInt blockSize = 1;
    SkCall(MatGetBlockSize(whole, &blockSize));
    patternIsNew = onAnyRank(comm_, preprocessing_.choosePattern(given, isFirst));
    if (patternIsNew) preprocessing_.chooseOrder(given.csr(), static_cast<int>(blockSize));
    preprocessing_.chooseUnits(given.csr());
    return preprocessing_.applyTo(std::move(given));
  }();
  const LocalProblem local = problemOf(matrix);
  if (patternIsNew) {
    preprocessing_.postponeConstraints(local.norms.diagonal);
    method_->makeSubdomainSolvers();
    choicesHold_ = false;
  }
  const Plan plan = planFor(comm_, local.matrix, preprocessing_, overlap_);

  residualIsCurrent_ = false;
  if (choicesHold_ && plan.resembles(plan_) && succeeds(variantFor(usage), local, usage) &&
      (fastest_.compensation > 0 || method_->errorGrowth(local.matrix) <= tolerableErrorGrowth))
    return *method_;
  plan_ = plan;
  choicesHold_ = false;
  firstIterations_.reset();
  choose(local, usage);
  return *method_;
}

void AutomaticSplitting::noteSolve(PetscInt iterations, bool converged) {
  if (!firstIterations_) firstIterations_ = iterations;
  choicesHold_ = converged && iterations <= *firstIterations_ + *firstIterations_ / 2 + 1;
}

void AutomaticSplitting::decompose(Mat whole) {
  comm_ = commOf(whole);
  overlap_ = overlapFor(whole);
  Settings settings;
  settings.splittings = rankCount(comm_);
  settings.overlap = overlap_.overlap;
  settings.sizeLimit = overlap_.sizeLimit;
  settings.stages = 2;
  settings.preprocessing = &preprocessing_;
  method_.emplace(whole, settings, solvers_);
}

AutomaticSplitting::LocalProblem AutomaticSplitting::problemOf(const LocalMatrix &local) const {
  LocalProblem problem{local.csr(), RowNorms(local.csr())};
  problem.norms.shareRange(comm_);
  return problem;
}

void AutomaticSplitting::choose(const LocalProblem &local, const Usage &usage) {
  method_->setFillLevels(plan_.fillLevels);
  plainest_ = {};
  for (const PetscReal compensation : plan_.compensations) {
    if (!succeeds(fastest_ = {compensation}, local, usage)) continue;
    if (const std::optional<Relaxation> relaxation = relaxationFor(method_->contractions(), plan_.mostSweeps)) {
      fastestRelaxation_ = *relaxation;
      return;
    }
  }
  stabilise(local, usage);
  fastestRelaxation_ = {};
  if (plan_.mostSweeps > 1)
    fastestRelaxation_ = relaxationFor(method_->contractions(), plan_.mostSweeps).value_or(Relaxation{});
}

/// Goes on until the factors are stable: without fill, which can make those of a singular matrix exact, and then with
/// an ever stronger diagonal.
void AutomaticSplitting::stabilise(const LocalProblem &local, const Usage &usage) {
  const auto isStable = [&](PetscReal strengthening) {
    return succeeds(fastest_ = {0, strengthening}, local, usage) &&
           method_->errorGrowth(local.matrix) <= tolerableErrorGrowth;
  };
  if (isStable(plan_.strengthening)) return;
  if (plan_.fillLevels > 0) {
    method_->setFillLevels(0);
    residualIsCurrent_ = false;
    if (isStable(plan_.strengthening)) return;
  }
  const auto *next = std::upper_bound(strengthenings.begin(), strengthenings.end() - 1, plan_.strengthening);
  while (next != strengthenings.end() - 1 && !isStable(*next)) ++next;
  if (next == strengthenings.end() - 1) factorise(fastest_ = {0, *next}, local, usage);
  plainest_ = fastest_;
}

bool AutomaticSplitting::succeeds(const IluVariant &variant, const LocalProblem &local, const Usage &usage) {
  try {
    factorise(variant, local, usage);
  } catch (const NumericalFailure &) {
    return false;
  }
  return true;
}

void AutomaticSplitting::factorise(const IluVariant &variant, const LocalProblem &local, const Usage &usage) {
  factorisedWith_.reset();
  method_->setVariant(variant);
  method_->factorise(local.matrix, local.norms, usage);
  // The estimate of the contraction needs residuals too.
  const bool needsResidual =
      choicesHold_ ? fastestRelaxation_.sweeps > 1 : plan_.mostSweeps > 1 || !plan_.compensations.empty();
  if (needsResidual && !std::exchange(residualIsCurrent_, true)) method_->setResidualMatrix(local.matrix);
  factorisedWith_ = variant;
}

IluVariant AutomaticSplitting::variantFor(const Usage &usage) const {
  return standsAlone(usage) ? plainest_ : fastest_;
}

void AutomaticSplitting::factoriseAgain(Mat whole, const Usage &usage) {
  const RowSource source(whole, method_->regions());
  residualIsCurrent_ = false;
  LocalMatrix given = source.restrictedTo(method_->regions());
  preprocessing_.choosePattern(given, false);
  factorise(variantFor(usage), problemOf(preprocessing_.applyTo(std::move(given))), usage);
}

void AutomaticSplitting::adapt(const Usage &usage) {
  // A frozen PC has to keep the factors that it has.
  if (factorisedWith_ != variantFor(usage) && matrix_()) factoriseAgain(matrix_(), usage);
  if (!factorisedWith_)
    throw NumericalFailure(PC_FACTOR_NUMERIC_ZEROPIVOT, "The factorisation failed, and the matrix has changed since: "
                                                        "set the preconditioner up again");
  Relaxation relaxation = *factorisedWith_ == fastest_ ? fastestRelaxation_ : Relaxation{};
  if (standsAlone(usage) && factorisedWith_->compensation == 0) relaxation = {fastestRelaxation_.sweeps, 1};
  method_->setRelaxation(relaxation);
  method_->adapt(usage);
}

} // namespace splitkit::multisplit
