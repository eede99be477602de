// The PC type aor.
#include "analysis/aor_domains.hpp"
#include "methods/aor/aor.hpp"
#include "pc/method_preconditioner.hpp"
#include "pc/spectral_views.hpp"
#include "spectrum/minimise.hpp"

namespace splitkit {

namespace {

constexpr const char *aorCitation = R"(@article{Hadjidimos1978,
  author  = {Apostolos Hadjidimos},
  title   = {Accelerated overrelaxation method},
  journal = {Mathematics of Computation},
  volume  = {32},
  pages   = {149--157},
  year    = {1978}
}
)";

class AorPreconditioner : public MethodPreconditioner<Aor> {
public:
  explicit AorPreconditioner(PC pc) : MethodPreconditioner(pc, "AOR", aorCitation) {}

  Setting<PCAORSplitting> splitting{settings_,
                                    "splitting",
                                    "The part that is solved with",
                                    PC_AOR_SPLITTING_HERMITIAN,
                                    {"hermitian", "skew", "lower"}};
  Setting<PetscReal> omega{settings_, "omega", "The relaxation factor",
                           [this] { return isReady() ? method_->omega() : 0; }, positiveOrChosen};
  Setting<PetscReal> gamma{settings_,
                           "gamma",
                           "The acceleration factor",
                           [this] { return isReady() ? method_->gamma() : 0; },
                           {[](double) { return true; }, "give a finite number, or leave it out to have it chosen"}};
  ParameterType parameterType{settings_, "parameter_type", "How to choose omega and gamma", {&omega, &gamma}};
  Setting<PCAORScaling> scaling{
      settings_,
      "scaling",
      "How to reach a unit diagonal",
      [this] { return parameterType.isAutomatic() ? PC_AOR_SCALING_AUTO : PC_AOR_SCALING_ROW; },
      {"row", "symmetric", "auto"}};

  /// Sets the PC up, and raises an error unless the theorems apply.
  const AorSpectra &spectraForTheorems() {
    SkCall(PCSetUp(pc()));
    const std::optional<std::string> obstacle =
        isReady() ? obstacleToTheorems({}) : "the set-up failed, or the matrix is empty. " + failureCause();
    SkCheck(!obstacle, comm(), PETSC_ERR_ARG_WRONGSTATE, "There is no convergence domain: %s", obstacle->c_str());
    return *spectra_.known();
  }

  bool isInsideDomain() const {
    const AorSpectra widened = spectra_.known()->widenedByError();
    return domainOf(splitting, widened, omega).holds(omega, gamma);
  }

  std::string advice() override {
    if (!isReady()) return {};
    if (const auto obstacle = obstacleToTheorems(effortForView()))
      return "No guarantee of convergence holds: " + *obstacle + ". Try -pc_type hss, or a direct solver.";
    if (isInsideDomain())
      return "The parameters lie inside the convergence domain. Try -ksp_type fgmres with more iterations, or -pc_type "
             "hss if convection dominates.";
    return format("The parameters lie outside the convergence domain. Try %s bound with neither omega nor gamma, or "
                  "-pc_type hss if convection dominates.",
                  parameterType.option().c_str());
  }

private:
  void readOptions(Options &options) override {
    splitting.read(options);
    if (const auto type = parameterType.find(options); type && *type != parameterType) parameterType.set(*type);
    readEach(options, omega, gamma, scaling);
  }

  std::unique_ptr<Aor> analyse(Mat aij) override { return std::make_unique<Aor>(aij, splitting, inner_); }

  void update(Mat, Change change, const Usage &usage) override {
    spectra_.forget();
    method_->update(change, scaling, usage);
  }

  void repack(const Usage &) override { method_->repack(); }

  void chooseParameters() override {
    optimumIsLocated_ = true;
    if (parameterType == SPLITKIT_PARAMETER_AUTO || parameterType.allAreGiven())
      return method_->chooseFastParameters(omega.given(), gamma.given());
    if (const auto obstacle = obstacleToTheorems({})) {
      if (parameterType == SPLITKIT_PARAMETER_BOUND)
        throw NumericalFailure(PC_SETUP_ERROR,
                               format("There is no formula for omega and gamma: %s. Use %s optimal or auto",
                                      obstacle->c_str(), parameterType.option().c_str()));
      method_->chooseFastParameters(omega.given(), gamma.given());
    } else {
      const NearOptimal near = nearOptimalFor(splitting, *spectra_.known());
      method_->setParameters(omega.given().value_or(near.omega), gamma.given().value_or(near.gamma));
    }
    if (parameterType == SPLITKIT_PARAMETER_OPTIMAL) searchParameters();
  }

  void searchParameters() {
    const auto radiusAt = [&](PetscReal relaxation, PetscReal acceleration) {
      method_->setParameters(relaxation, acceleration);
      return radiusOf(pc());
    };
    PairMinimum best{{method_->omega(), method_->gamma()}, {}};
    whileExact([&] {
      if (!omega.given() && !gamma.given()) {
        best = minimiseRadius(radiusAt, best.parameter);
        return;
      }
      // The search in one parameter is over positive values.
      PetscReal &free = best.parameter[omega.given() ? 1 : 0];
      const Minimum line = minimiseRadius(
          [&](PetscReal value) {
            free = value;
            return radiusAt(best.parameter[0], best.parameter[1]);
          },
          free > 0 ? free : 0.5);
      free = line.parameter;
      best = {best.parameter, line.radius, line.evaluations, line.located};
    });
    parameterType.requireConverged(best.radius, "omega and gamma");
    optimumIsLocated_ = best.located;
    method_->setParameters(best.parameter[0], best.parameter[1]);
  }

  /// Computes the spectra if need be, and says in a clause why the theorems do not apply. Collective.
  std::optional<std::string> obstacleToTheorems(const Effort &effort) {
    if (splitting == PC_AOR_SPLITTING_LOWER) return "the theorems are for the Hermitian and the skew splitting";
    if (!unchangedMatrix()) return "the matrix has changed since the set-up";
    const AorSpectra &spectra = spectra_.get(effort, [&] {
      const LogScope log(LogScope::spectrum);
      return aorSpectra(method_->rows(), method_->scaling(), spectrumPrefixOf(pc()), effort);
    });
    if (spectra.isDefinite()) return std::nullopt;
    if (!(spectra.highest > 1)) return "the scaled matrix could not be shown to be positive definite";
    const std::string hint = "; " + scaling.option() + " symmetric keeps a definite matrix definite";
    return format("the Hermitian part of the scaled matrix is indefinite (it reaches %.6g)%s", 1 - spectra.highest,
                  scaling == PC_AOR_SCALING_ROW ? hint.c_str() : "");
  }

  void describeDomain(const View &view) {
    const auto obstacle = obstacleToTheorems(effortForView());
    const AorSpectra *spectra = unchangedMatrix() ? spectra_.known() : nullptr;
    if (spectra && spectra->converged)
      view.line(format("eigenvalues of F from %.6g to %.6g; rho(G) = %.6g", spectra->lowest, spectra->highest,
                       spectra->skewRadius));
    if (obstacle) return view.line("no guarantee of convergence holds: " + *obstacle);
    const AorDomain domain = domainOf(splitting, *spectra_.known(), omega);
    std::string text = format("convergence domain (Wang, theorem %s): 0 < omega < %.6g",
                              splitting == PC_AOR_SPLITTING_SKEW ? "2.2" : "2.1", domain.omegaLimit);
    if (omega < domain.omegaLimit)
      text += format(", and for this omega %.6g < gamma < %.6g", domain.gammaFrom, domain.gammaTo);
    view.line(text);
    view.line(isInsideDomain() ? "(omega, gamma) lies inside: with exact inner solves the iteration converges"
                               : "(omega, gamma) lies outside: the iteration may converge, but has no guarantee");
    const NearOptimal near = nearOptimalFor(splitting, *spectra_.known());
    view.line(format("near-optimal (omega, gamma) is (%.6g, %.6g), with a spectral radius of at most %.6g", near.omega,
                     near.gamma, near.bound));
  }

  void describe(const View &view) override {
    splitting.view(view);
    if (omega.given() || isReady()) omega.view(view);
    if (gamma.given() || isReady()) gamma.view(view);
    viewEach(view, parameterType, scaling);
    if (!isReady()) return;
    if (const PetscInt apart = method_->dirichletRows())
      view.line(format("%" PetscInt_FMT " Dirichlet rows solved apart", apart));
    if (!optimumIsLocated_)
      view.line("these parameters are the best that were tried; the search did not establish a minimum");
    if (splitting != PC_AOR_SPLITTING_LOWER) describeDomain(view);
    method_->viewSolver(view);
  }

  SplitKitPrecision precisionInUse() const override { return method_->precision(); }

  InnerSolver &inner_ = addInnerSolver("aor_");
  CachedSpectrum<AorSpectra> spectra_;
  bool optimumIsLocated_ = true;
};

const Registration aorRegistration(PCAOR, Preconditioner::create<AorPreconditioner>);

} // namespace

} // namespace splitkit

using namespace splitkit;

SPLITKIT_SETTING(PCAORSetSplitting, PCAORGetSplitting, AorPreconditioner, splitting)
SPLITKIT_SETTING(PCAORSetOmega, PCAORGetOmega, AorPreconditioner, omega)
SPLITKIT_SETTING(PCAORSetGamma, PCAORGetGamma, AorPreconditioner, gamma)
SPLITKIT_SETTING(PCAORSetParameterType, PCAORGetParameterType, AorPreconditioner, parameterType)
SPLITKIT_SETTING(PCAORSetScaling, PCAORGetScaling, AorPreconditioner, scaling)
SPLITKIT_PRECISION_SETTING(PCAORSetPrecision, PCAORGetPrecision, AorPreconditioner)

PetscErrorCode PCAORGetConvergenceDomain(PC pc, PetscReal *omegaLimit, PetscReal *gammaFrom, PetscReal *gammaTo,
                                         PetscBool *inside) {
  return useOn<AorPreconditioner>(pc, [&](AorPreconditioner &aor) {
    const AorSpectra &spectra = aor.spectraForTheorems();
    const AorDomain domain = domainOf(aor.splitting, spectra, aor.omega);
    storeIfWanted(omegaLimit, domain.omegaLimit);
    storeIfWanted(gammaFrom, domain.gammaFrom);
    storeIfWanted(gammaTo, domain.gammaTo);
    storeIfWanted(inside, asPetscBool(aor.isInsideDomain()));
  });
}

PetscErrorCode PCAORGetNearOptimalParameters(PC pc, PetscReal *omega, PetscReal *gamma, PetscReal *bound) {
  return useOn<AorPreconditioner>(pc, [&](AorPreconditioner &aor) {
    const NearOptimal near = nearOptimalFor(aor.splitting, aor.spectraForTheorems());
    storeIfWanted(omega, near.omega);
    storeIfWanted(gamma, near.gamma);
    storeIfWanted(bound, near.bound);
  });
}

PetscErrorCode PCAORGetSubKSP(PC pc, KSP *ksp) {
  return getFrom<AorPreconditioner>(pc, &AorPreconditioner::subSolver, ksp);
}
