#include "methods/multisplit/multisplitting.hpp"

#include "solvers/ilu/subdomain_failure.hpp"

namespace splitkit::multisplit {

using schwarz::Subdomain;

Multisplitting::Multisplitting(Mat aij, Settings settings, SubSolvers &solvers)
    : Schwarz(aij, settings), matrix_(Owned<Mat>::share(aij)), settings_(std::move(settings)), solvers_(solvers) {
  bool negativeFill = false;
  for (const Subdomain &subdomain : decomposition().subdomains()) {
    const PetscInt fill = solvers_.fillLevels(subdomain.number).value_or(settings_.fillLevels);
    negativeFill = negativeFill || fill < 0;
    Sweeps &sweeps = sweeps_.emplace_back();
    if (solvers_.isNamed(subdomain.number))
      sweeps.named = std::make_unique<KspSubdomainSolver>(subdomain, solvers_, fill);
    hasNamed_ = hasNamed_ || sweeps.named;
  }
  SkCheck(!onAnyRank(comm_, negativeFill), comm_, PETSC_ERR_ARG_OUTOFRANGE,
          "A -multisplit_<k>_pc_factor_levels is negative: give 0 or more");
  hasNamed_ = onAnyRank(comm_, hasNamed_);
}

std::optional<std::string> Multisplitting::factorise(std::size_t k, const schwarz::RowSource &source,
                                                     const Usage &usage) {
  const Subdomain &subdomain = decomposition().subdomains()[k];
  auto &[factors, named] = sweeps_[k];
  const auto setResidualMatrix = [&](const kernels::Csr &c) {
    sweeps_[k].ilu ? sweeps_[k].ilu->setResidualMatrix(c) : sweeps_[k].named->setResidualMatrix(c);
  };
  const bool sweepsAgain = valueFor(settings_.sweeps, subdomain.number) > 1;
  const bool residualUsesM =
      settings_.stages == 2 || (!subdomain.matrix && subdomain.region.size() == subdomain.rows.size());
  {
    const schwarz::LocalMatrix m = source.splittingOn(subdomain.region, subdomain.rows, subdomain.matrix);
    const RowNorms norms(m.csr());
    if (!named && !factors) {
      const PetscInt fill = solvers_.fillLevels(subdomain.number).value_or(settings_.fillLevels);
      const kernels::IluPattern pattern{static_cast<int>(std::min(fill, subdomain.rows.size()))};
      factors = std::make_unique<ilu::IluSolver>(m.csr(), pattern, nullptr, isa_);
    }
    if (auto cause =
            named ? named->factorise(m.csr(), norms, usage)
                  : causeOf(factors->factorise(m.csr(), norms, settings_.variant, usage), *factors, norms, subdomain))
      return cause;
    if (sweepsAgain && residualUsesM) setResidualMatrix(m.csr());
  }
  if (sweepsAgain && !residualUsesM) setResidualMatrix(source.restrictedTo(subdomain.region).csr());
  relax(k, valueFor(settings_.sweeps, subdomain.number));
  return std::nullopt;
}

void Multisplitting::refresh(const Usage &usage) {
  const schwarz::RowSource source(matrix_, decomposition().allRegions());
  std::optional<std::string> cause;
  for (std::size_t k = 0; k < sweeps_.size() && !cause; ++k) cause = factorise(k, source, usage);
  failTogether(comm_, PC_FACTOR_NUMERIC_ZEROPIVOT, cause);

  // The largest scale, the smallest negated, and whether any has double factors or converts.
  std::array<PetscReal, 4> most{0, -PETSC_MAX_REAL, 0, 0};
  std::vector<Solver *> solvers;
  for (const Sweeps &sweeps : sweeps_) {
    const Solver &solver =
        *solvers.emplace_back(sweeps.ilu ? static_cast<Solver *>(sweeps.ilu.get()) : sweeps.named.get());
    most = {std::max(most[0], solver.scale()), std::max(most[1], -solver.scale()),
            std::max<PetscReal>(most[2], solver.converts() || !solver.takesSingle()),
            std::max<PetscReal>(most[3], solver.converts())};
  }
  most = reduced(comm_, MPI_MAX, most);
  doubleFactors_ = most[2] > 0 || usage.needsDoubleFor(most[0] / -most[1]);
  converts_ = most[3] > 0;
  weigh(settings_.omega, -most[1]);
  if (!std::exchange(isArranged_, true)) arrange(std::move(solvers), !hasNamed_);
}

void Multisplitting::relax(std::size_t k, PetscInt count) {
  const ilu::Relaxation relaxation{count, valueFor(settings_.omegas, decomposition().subdomains()[k].number)};
  sweeps_[k].ilu ? sweeps_[k].ilu->setRelaxation(relaxation) : sweeps_[k].named->setRelaxation(relaxation);
}

void Multisplitting::adapt(const Usage &usage) {
  applications_ = 0;
  isSpectral_ = usage.role == Usage::spectral;
  isLinear_ = !settings_.sweepFunction && !(converts_ && usage.forgivesNonlinearity());
  // One sweep leaves BiCGSTAB a long run, which rounding in the preconditioner prolongs or stalls.
  takesSingle_ = !doubleFactors_ && !(usage.risksBiCgStab() && settings_.sweeps == std::vector<PetscInt>{1});
  for (const Sweeps &sweeps : sweeps_)
    if (sweeps.named) sweeps.named->adapt(usage);
}

void Multisplitting::run(const AnyOperands &operands) {
  for (std::size_t k = 0; k < sweeps_.size() && settings_.sweepFunction; ++k) {
    const PetscInt splitting = decomposition().subdomains()[k].number, most = valueFor(settings_.sweeps, splitting);
    PetscInt count = most;
    // The spectrum is that of the first step.
    SkCall(settings_.sweepFunction(splitting, isSpectral_ ? 0 : applications_, &count, settings_.sweepContext));
    relax(k, std::clamp<PetscInt>(count, 1, most));
  }
  Schwarz::run(operands);
  ++applications_;
}

void Multisplitting::viewNamedSolver(const View &view) const {
  const int rank = rankIn(comm_), ranks = rankCount(comm_);
  const int shown = reduced(comm_, MPI_MIN, !sweeps_.empty() && sweeps_[0].named ? rank : ranks);
  if (shown == ranks) return;
  PetscViewer own = nullptr;
  SkCall(PetscViewerGetSubViewer(view.viewer(), PETSC_COMM_SELF, &own));
  if (rank == shown) {
    const PetscInt number = decomposition().subdomains()[0].number;
    solvers_[number].view(View(own), format("solver of splitting %" PetscInt_FMT, number));
  }
  SkCall(compat::restoreSubViewer(view.viewer(), PETSC_COMM_SELF, &own));
}

} // namespace splitkit::multisplit
