#include "methods/multisplit/multisplitting.hpp"

#include "matrix/chosen_isa.hpp"
#include "support/collective.hpp"
#include "support/vectors.hpp"

#include <algorithm>

namespace splitkit::multisplit {

Multisplitting::Multisplitting(Mat matrix, Settings settings, SubSolvers &solvers)
    : comm_(commOf(matrix)), settings_(std::move(settings)), solvers_(solvers), decomposition_(matrix, settings_),
      ghostsIn_(decomposition_.ghostCount()), ghostsOut_(decomposition_.ghostCount()) {
  if (settings_.sizeLimit) settings_.overlap = decomposition_.layers();
  makeSubdomainSolvers();
}

void Multisplitting::setFillLevels(PetscInt levels) {
  if (std::exchange(settings_.fillLevels, levels) != levels) makeSubdomainSolvers();
}

void Multisplitting::makeSubdomainSolvers() {
  packed_.reset();
  subdomainSolvers_.clear();
  // Here, so that a rank with no splitting refuses a bad value too.
  const kernels::Isa isa = chosenIsa();
  bool negativeFill = false, named = false;
  for (const Subdomain &subdomain : decomposition_.subdomains()) {
    const PetscInt fill = solvers_.fillLevels(subdomain.number).value_or(settings_.fillLevels);
    negativeFill |= fill < 0;
    if (solvers_.isNamed(subdomain.number)) {
      named = true;
      subdomainSolvers_.push_back(std::make_unique<KspSubdomainSolver>(subdomain, solvers_, fill));
    } else {
      const auto levels = static_cast<int>(std::min(fill, subdomain.rows.size()));
      subdomainSolvers_.push_back(
          std::make_unique<IluSubdomainSolver>(subdomain, levels, settings_.preprocessing, isa));
    }
  }
  SkCheck(!onAnyRank(comm_, negativeFill), comm_, PETSC_ERR_ARG_OUTOFRANGE,
          "A -multisplit_<k>_pc_factor_levels is negative: give 0 or more");
  tunedOnA_ = !onAnyRank(comm_, named) && !(settings_.given && settings_.given->haveMatrices);
}

void Multisplitting::factorise(Mat aij, const Usage &usage) {
  const RowSource source(aij, decomposition_.allRegions());
  std::optional<std::string> cause;
  for (std::size_t k = 0; k < subdomainSolvers_.size() && !cause; ++k) cause = factoriseOne(k, source, usage);
  failTogether(comm_, PC_FACTOR_NUMERIC_ZEROPIVOT, cause);
}

void Multisplitting::factorise(const kernels::Csr &local, const RowNorms &norms, const Usage &usage) {
  sharedScale_ = onAnyRank(comm_, !settings_.preprocessing->row.empty()) ? std::nullopt : std::optional(norms.scale());
  doubleFactors_ = norms.needDouble(usage);
  failTogether(comm_, PC_FACTOR_NUMERIC_ZEROPIVOT,
               onlyIlu() ? onlyIlu()->factorise(local, norms, settings_.variant, usage) : std::nullopt);
}

PackedSolver *Multisplitting::packed() {
  if (!sharedScale_) return nullptr;
  if (!packed_) packed_.emplace(decomposition_, onlyIlu(), settings_);
  packed_->setUnits(*sharedScale_, !doubleFactors_);
  return &*packed_;
}

PetscReal Multisplitting::errorGrowth(const kernels::Csr &local) {
  return reduced(comm_, MPI_MAX, onlyIlu() ? onlyIlu()->ilu().errorGrowth(local) : 0);
}

void Multisplitting::setResidualMatrix(const kernels::Csr &local) {
  if (!subdomainSolvers_.empty()) subdomainSolvers_[0]->setResidualMatrix(local);
}

std::optional<std::string> Multisplitting::factoriseOne(std::size_t k, const RowSource &source, const Usage &usage) {
  const Subdomain &subdomain = decomposition_.subdomains()[k];
  const bool sweepsAgain = valueFor(settings_.sweeps, subdomain.number) > 1;
  const bool residualUsesM =
      settings_.stages == 2 || (!subdomain.matrix && subdomain.region.size() == subdomain.rows.size());
  {
    const LocalMatrix m = source.splittingOn(subdomain.region, subdomain.rows, subdomain.matrix);
    if (auto cause = subdomainSolvers_[k]->factorise(m.csr(), RowNorms(m.csr()), settings_.variant, usage))
      return cause;
    if (sweepsAgain && residualUsesM) subdomainSolvers_[k]->setResidualMatrix(m.csr());
  }
  if (sweepsAgain && !residualUsesM)
    subdomainSolvers_[k]->setResidualMatrix(source.restrictedTo(subdomain.region).csr());
  return std::nullopt;
}

Contractions Multisplitting::contractions() {
  Contractions worst{};
  if (onlyIlu()) onlyIlu()->estimateSpectrum().raise(worst);
  return reduced(comm_, MPI_MAX, worst);
}

void Multisplitting::setRelaxation(const Relaxation &relaxation) {
  settings_.sweeps[0] = relaxation.sweeps;
  settings_.omegas[0] = relaxation.omega;
}

void Multisplitting::adapt(const Usage &usage) {
  usage_ = usage;
  applications_ = 0;
  // One sweep leaves BiCGSTAB a long run, which rounding in the preconditioner prolongs or stalls.
  if (usage.risksBiCgStab() && settings_.sweeps == std::vector<PetscInt>{1})
    usage_.precision = SPLITKIT_PRECISION_MIXED;
  for (const auto &solver : subdomainSolvers_) solver->adapt(usage_);
}

PetscInt Multisplitting::sweepsNow(PetscInt splitting) const {
  const PetscInt most = valueFor(settings_.sweeps, splitting);
  if (!settings_.sweepFunction) return most;
  // The spectrum is that of the first step.
  const PetscInt step = usage_.role == Usage::spectral ? 0 : applications_;
  PetscInt count = most;
  SkCall(settings_.sweepFunction(splitting, step, &count, settings_.sweepContext));
  return std::clamp<PetscInt>(count, 1, most);
}

void Multisplitting::apply(Vec r, Vec z, Op op) {
  const PetscReal magnitude = usage_.precision == SPLITKIT_PRECISION_SINGLE ? usage_.magnitudeOf(r) : 1;
  const bool plain = op == Op::plain, supportsAreLocal = decomposition_.supportsAreLocal();
  const bool accumulate = !plain || !decomposition_.supportsAreDisjointAndLocal();
  const bool readsGhosts = plain || !supportsAreLocal, writesGhosts = !plain || !supportsAreLocal;
  const ReadEntries in(r);
  const WriteEntries out(z);
  if (readsGhosts) decomposition_.halo().toGhosts(in.data(), ghostsIn_.data());
  if (accumulate) std::fill(out.begin(), out.end(), 0);
  if (writesGhosts) std::fill(ghostsOut_.begin(), ghostsOut_.end(), 0);
  for (std::size_t k = 0; k < subdomainSolvers_.size(); ++k) {
    const Subdomain &subdomain = decomposition_.subdomains()[k];
    subdomainSolvers_[k]->run({sweepsNow(subdomain.number), valueFor(settings_.omegas, subdomain.number),
                               settings_.omega, magnitude, op, plain ? subdomain.whole : subdomain.support,
                               plain ? subdomain.support : subdomain.whole,
                               Distributed<const PetscScalar>{in.data(), ghostsIn_.data()},
                               Distributed<PetscScalar>{out.data(), ghostsOut_.data()}, accumulate});
  }
  if (writesGhosts) decomposition_.halo().toOwners(ghostsOut_.data(), out.data(), MPIU_SUM);
  ++applications_;
}

SplitKitPrecision Multisplitting::precision() const {
  SplitKitPrecision highest = usage_.precision;
  for (const auto &solver : subdomainSolvers_) highest = std::min(highest, solver->precision());
  return highest;
}

void Multisplitting::view(const View &view) const {
  std::optional<std::string> summary;
  const Subdomain *first = subdomainSolvers_.empty() ? nullptr : &decomposition_.subdomains().front();
  if (first)
    summary =
        format("splitting %" PetscInt_FMT ": %" PetscInt_FMT " rows (%" PetscInt_FMT " computed), %s", first->number,
               first->rows.size(), first->region.size(), subdomainSolvers_[0]->description().c_str());
  view.line(firstMessage(comm_, summary).value_or("no splitting has rows"));

  const int rank = rankIn(comm_), ranks = rankCount(comm_);
  const int shown = reduced(comm_, MPI_MIN, first && solvers_.isNamed(first->number) ? rank : ranks);
  if (shown == ranks) return;
  PetscViewer own = nullptr;
  SkCall(PetscViewerGetSubViewer(view.viewer(), PETSC_COMM_SELF, &own));
  if (first && rank == shown)
    solvers_[first->number].view(View(own), format("solver of splitting %" PetscInt_FMT, first->number));
  SkCall(compat::restoreSubViewer(view.viewer(), PETSC_COMM_SELF, &own));
}

} // namespace splitkit::multisplit
