#include "splitting/multisplit/untuned.hpp"

#include "support/collective.hpp"
#include "support/logging.hpp"

namespace splitkit::multisplit {

namespace {

bool standsAlone(const Demand &demand) { return demand.role == Demand::stationary || demand.role == Demand::spectral; }

} // namespace

Multisplitting &Untuned::setUp(Mat aij, Change change, const Demand &demand) {
  if (change == Change::precision) {
    factoriseAgain(standsAlone(demand) ? 0 : fastestCompensation_, aij, demand);
    return *method_;
  }
  const bool isFirst = !method_;
  if (isFirst) decompose(aij);
  const RowSource source(aij, method_->regions());
  const LocalMatrix local = arrange(source.restrictedTo(method_->regions()), isFirst);
  plan_ = planFor(commOf(aij), local.csr(), !arrangement_.order.empty(), reach_);
  method_->setFillLevels(plan_.fillLevels);
  choose(local.csr(), demand);
  return *method_;
}

void Untuned::decompose(Mat aij) {
  reach_ = reachFor(aij);
  Settings settings;
  settings.splittings = rankCount(commOf(aij));
  settings.overlap = reach_.overlap;
  settings.sizeLimit = reach_.sizeLimit;
  settings.stages = 2;
  settings.arrangement = &arrangement_;
  method_.emplace(aij, settings, solvers_);
}

LocalMatrix Untuned::arrange(LocalMatrix given, bool patternIsNew) {
  const LogScope log(LogScope::analyse);
  if (patternIsNew) arrangement_.chooseOrder(given.csr());
  arrangement_.chooseUnits(given.csr());
  return arrangement_.applyTo(std::move(given));
}

void Untuned::choose(const kernels::Csr &local, const Demand &demand) {
  residualIsCurrent_ = false;
  for (const PetscReal compensation : plan_.compensations)
    if (const std::optional<Relaxation> relaxation = tryWith(compensation, local, demand)) {
      fastestCompensation_ = compensation;
      fastestRelaxation_ = *relaxation;
      return;
    }
  factorise(0, local, demand);
  fastestCompensation_ = 0;
  fastestRelaxation_ = {};
  if (plan_.mostSweeps > 1)
    fastestRelaxation_ = relaxationFor(method_->contractions(), plan_.mostSweeps).value_or(Relaxation{});
}

std::optional<Relaxation> Untuned::tryWith(PetscReal compensation, const kernels::Csr &local, const Demand &demand) {
  try {
    factorise(compensation, local, demand);
  } catch (const NumericalFailure &) {
    return std::nullopt;
  }
  return relaxationFor(method_->contractions(), plan_.mostSweeps);
}

void Untuned::factorise(PetscReal compensation, const kernels::Csr &local, const Demand &demand) {
  factorisedWith_.reset();
  method_->setCompensation(compensation);
  method_->factorise(local, demand);
  // The estimate of the contraction needs residuals too.
  const bool needsResidual = plan_.mostSweeps > 1 || !plan_.compensations.empty();
  if (needsResidual && !std::exchange(residualIsCurrent_, true)) method_->setResidualMatrix(local);
  factorisedWith_ = compensation;
}

void Untuned::factoriseAgain(PetscReal compensation, Mat aij, const Demand &demand) {
  const RowSource source(aij, method_->regions());
  residualIsCurrent_ = false;
  factorise(compensation, arrangement_.applyTo(source.restrictedTo(method_->regions())).csr(), demand);
}

void Untuned::adapt(const Demand &demand) {
  const PetscReal wanted = standsAlone(demand) ? 0 : fastestCompensation_;
  // A frozen PC has to keep the factors that it has.
  if (factorisedWith_ != wanted && matrix_()) factoriseAgain(wanted, matrix_(), demand);
  if (!factorisedWith_)
    throw NumericalFailure(PC_FACTOR_NUMERIC_ZEROPIVOT, "The factorisation failed, and the matrix has changed since: "
                                                        "set the preconditioner up again");
  Relaxation relaxation = *factorisedWith_ == fastestCompensation_ ? fastestRelaxation_ : Relaxation{};
  if (standsAlone(demand) && *factorisedWith_ == 0) relaxation = {fastestRelaxation_.sweeps, 1};
  method_->setRelaxation(relaxation);
  method_->adapt(demand);
}

} // namespace splitkit::multisplit
