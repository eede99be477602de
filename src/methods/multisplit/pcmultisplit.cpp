// The PC type multisplit.
#include "analysis/h_matrix.hpp"
#include "methods/multisplit/given_splittings.hpp"
#include "methods/multisplit/multisplitting.hpp"
#include "pc/method_preconditioner.hpp"
#include "pc/spectral_views.hpp"
#include "solvers/ilu/automatic_ilu.hpp"

namespace splitkit {

namespace {

constexpr const char *multisplitCitation = R"(@article{OLearyWhite1985,
  author  = {Dianne P. O'Leary and R. E. White},
  title   = {Multi-splittings of matrices and parallel solution of linear systems},
  journal = {SIAM Journal on Algebraic and Discrete Methods},
  volume  = {6},
  pages   = {630--640},
  year    = {1985}
}
)";

/// Its method is the automatic ILU if the user has set nothing, and else the multisplitting that was asked for.
class MultisplitPreconditioner : public MethodPreconditioner<schwarz::Schwarz> {
  /// For the option that has the prefix of the subdomain solvers.
  const SettingOwner subdomainSettings_{
      comm(), [this](const std::string &name) { return "-" + prefixOf(pc()) + "multisplit_pc_" + name; },
      settings_.functionStem, settings_.invalidate};

public:
  explicit MultisplitPreconditioner(PC pc) : MethodPreconditioner(pc, "Multisplit", multisplitCitation), solvers_(pc) {
    base_.splittings = rankCount(comm());
  }

  Setting<PetscInt> splittings{settings_, "splittings", "Number of splittings", [this] { return current().splittings; },
                               positiveCounts};
  Setting<PetscInt> overlap{settings_,
                            "overlap",
                            "Graph distance by which subdomains grow, or all",
                            [this] { return current().overlap; },
                            {[](double distance) { return distance >= 0 || distance == PC_MULTISPLIT_OVERLAP_ALL; },
                             "give a distance of 0 or more, or all"}};
  Setting<PetscInt> stages{settings_,
                           "stages",
                           "Residuals with A (1) or M_k (2)",
                           [this] { return current().stages; },
                           {[](double count) { return count == 1 || count == 2; }, "give 1 or 2"}};
  Setting<PetscReal> omega{settings_,
                           "omega",
                           "Outer relaxation",
                           [this] { return current().omega; },
                           {positiveCounts.holds, "give a positive number"}};
  Setting<PCMultisplitWeightType> weights{settings_,
                                          "weights",
                                          "Weights of overlapping subdomains",
                                          [this] { return current().weights; },
                                          {"restricted", "average"}};
  Setting<PetscReal> compensation{settings_, "compensation", "Fraction of the dropped fill that is added to the pivots",
                                  [this] { return current().variant.compensation; }, fractions};
  Setting<PetscInt> factorLevels{subdomainSettings_,
                                 "factor_levels",
                                 "Levels of fill",
                                 [this] { return current().fillLevels; },
                                 {[](double levels) { return levels >= 0; }, "give 0 or more"}};

  /// The settings in use, or before a set-up the defaults and the lists that were given.
  const multisplit::Settings &current() const {
    if (!isReady()) return base_;
    if (automatic_) {
      const ilu::AutomaticIlu::Choices &chosen = automatic_->choices();
      inUse_.fillLevels = chosen.fillLevels;
      inUse_.variant = chosen.variant;
      inUse_.sweeps[0] = chosen.relaxation.sweeps;
      inUse_.omegas[0] = chosen.relaxation.omega;
    }
    return inUse_;
  }

  void setSplittings(PetscInt count) {
    splittings.set(count);
    change(base_.given, nullptr);
  }

  void setLocalSplittings(PetscInt count, const IS *subdomains, const Mat *matrices, const Vec *rowWeights) {
    given_ = multisplit::adoptSplittings(comm(), count, subdomains, matrices, rowWeights);
    base_.given = &given_;
    splittings.set(given_.count);
    invalidate();
  }

  void setSweeps(PetscInt count, const PetscInt *sweeps) {
    setList("sweeps", base_.sweeps, count, sweeps, "give 1 or more");
    change(base_.sweepFunction, nullptr);
  }

  void setSweepFunction(PetscInt most, PCMultisplitSweepFn *function, void *context) {
    setSweeps(1, &most);
    change(base_.sweepFunction, function);
    change(base_.sweepContext, context);
  }

  void setOmegas(PetscInt count, const PetscReal *omegas) {
    setList("omegas", base_.omegas, count, omegas, "give positive numbers");
  }

  KSP subdomainSolver(PetscInt splitting) {
    SkCheck(splitting >= 0 && splitting < splittings, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
            "There is no splitting %" PetscInt_FMT ": they count from 0 to %" PetscInt_FMT, splitting, splittings - 1);
    return solvers_[splitting].ksp();
  }

  /// Both limits are zero if nothing is proven. Collective.
  void getProvenRange(PetscReal *radius, PetscReal *omegasLimit, PetscReal *omegaLimit) {
    SkCall(PCSetUp(pc()));
    const HMatrixTest *test = hMatrixTest({});
    SkCheck(test, comm(), PETSC_ERR_ARG_WRONGSTATE,
            "The matrix is empty, or has changed under a preconditioner that is reused: set it up again");
    const HMatrixTest::ProvenRange range = test->provenRange(current().omegas);
    storeIfWanted(radius, test->radius.converged ? test->radius.value : test->upper);
    storeIfWanted(omegasLimit, range.omegas);
    storeIfWanted(omegaLimit, range.omega);
  }

  std::string advice() override {
    const HMatrixTest *test = isReady() ? hMatrixTest(effortForView()) : nullptr;
    if (!test) return {};
    if (test->isNotHMatrix())
      return test->describe() + ", so ILU has no guarantee. Try -pc_type hss if convection dominates, more fill, or a "
                                "direct solver.";
    return test->describe() + ". Try " + (anyIsGiven() ? "the defaults, " : "") +
           "-ksp_type fbcgs or fgmres with more iterations, multigrid if diffusion dominates, or -pc_type hss if "
           "convection does.";
  }

  void noteSolve(PetscInt iterations, bool converged) override {
    if (automatic_) automatic_->noteSolve(iterations, converged);
  }

private:
  bool anyIsGiven() const {
    return listIsGiven_ || isAnyGiven(splittings, overlap, stages, omega, weights, compensation, factorLevels);
  }

  /// Collective.
  bool isAutomatic() { return !anyIsGiven() && !onAnyRank(comm(), solvers_.isChosen(rankIn(comm()))); }
  bool readsBaij() override { return isAutomatic(); }
  bool wantsPairs() override { return isAutomatic(); }
  bool wantsBalancedUnits() override { return isAutomatic(); }

  template <class T>
  void setList(const char *name, std::vector<T> &list, PetscInt count, const T *values, const char *advice) {
    SkCheck(count > 0 && values, comm(), PETSC_ERR_ARG_OUTOFRANGE, "%s needs a value", optionName(name).c_str());
    for (PetscInt k = 0; k < count; ++k)
      SkCheck(values[k] > 0 && std::isfinite(values[k]), comm(), PETSC_ERR_ARG_OUTOFRANGE, "%s has %g: %s",
              optionName(name).c_str(), static_cast<double>(values[k]), advice);
    change(list, std::vector<T>(values, values + count));
    change(listIsGiven_, true);
  }

  std::string overlapText() const { return overlap == PC_MULTISPLIT_OVERLAP_ALL ? "all" : overlap.text(); }

  void readOverlap(Options &options) {
    const auto text = options.value("overlap", overlap.help(), functionName("SetOverlap"), overlapText());
    if (!text) return;
    const bool isDistance = !text->empty() && text->size() < 10 && text->find_first_not_of("0123456789") == text->npos;
    SkCheck(isDistance || *text == "all", comm(), PETSC_ERR_ARG_OUTOFRANGE,
            "%s is \"%s\": give a distance of 0 or more, or all", overlap.option().c_str(), text->c_str());
    overlap.set(isDistance ? std::stoi(*text) : PC_MULTISPLIT_OVERLAP_ALL);
  }

  void readOptions(Options &options) override {
    if (const auto count = splittings.find(options)) setSplittings(*count);
    readOverlap(options);
    stages.read(options);
    if (const auto list =
            options.list<PetscInt>("sweeps", "Sweeps of all splittings, or of each", functionName("SetSweeps")))
      setSweeps(static_cast<PetscInt>(list->size()), list->data());
    omega.read(options);
    if (const auto list =
            options.list<PetscReal>("omegas", "Relaxation of all splittings, or of each", functionName("SetOmegas")))
      setOmegas(static_cast<PetscInt>(list->size()), list->data());
    readEach(options, weights, compensation);
    Options subdomainOptions(options.items(), "-multisplit_pc_");
    factorLevels.read(subdomainOptions);
  }

  /// Raises an error if the settings contradict each other.
  multisplit::Settings requested() const {
    for (const auto &[name, length] : {std::pair{"sweeps", base_.sweeps.size()}, {"omegas", base_.omegas.size()}})
      SkCheck(length == 1 || static_cast<PetscInt>(length) == splittings, comm(), PETSC_ERR_ARG_SIZ,
              "%s has %zu values for %s splittings: give one for all or one for each, or set %s",
              optionName(name).c_str(), length, splittings.text().c_str(), splittings.option().c_str());
    SkCheck(!base_.given || !(given_.haveMatrices || given_.haveWeights) || overlap == 0, comm(), PETSC_ERR_ARG_INCOMP,
            "%s must be 0, since given matrices and weights fit the subdomains as they are", overlap.option().c_str());
    multisplit::Settings all = base_;
    all.splittings = splittings;
    all.overlap = overlap;
    all.stages = stages;
    all.omega = omega;
    all.weights = weights;
    all.variant.compensation = compensation;
    all.fillLevels = factorLevels;
    return all;
  }

  std::unique_ptr<schwarz::Schwarz> analyse(Mat matrix) override {
    if (!isAutomatic()) {
      auto method = std::make_unique<multisplit::Multisplitting>(matrix, inUse_ = requested(), solvers_);
      requested_ = method.get();
      return method;
    }
    auto method = std::make_unique<ilu::AutomaticIlu>(matrix);
    automatic_ = method.get();
    inUse_ = base_;
    inUse_.overlap = method->decomposition().layers();
    inUse_.stages = 2;
    return method;
  }

  void update(Mat matrix, Change change, const Usage &usage) override {
    if (change != Change::precision) hMatrixTest_.forget();
    // Nothing tells whether the application's matrices have kept their patterns.
    if (change != Change::pattern && base_.given && given_.haveMatrices) {
      method_.reset();
      method_ = analyse(matrix);
    }
    method_->refresh(usage);
  }

  void repack(const Usage &usage) override {
    automatic_ ? automatic_->repack(usage) : update(builtFrom(), Change::precision, usage);
  }

  void release() override {
    MethodPreconditioner::release();
    automatic_ = nullptr;
    requested_ = nullptr;
    solvers_.reset();
  }

  SplitKitPrecision precisionInUse() const override {
    if (automatic_ ? automatic_->hasDoubleFactors() : requested_->hasDoubleFactors()) return SPLITKIT_PRECISION_DOUBLE;
    return method_->takesSingle() ? usage().precision : SPLITKIT_PRECISION_MIXED;
  }

  bool isPlainIlu() const { return (automatic_ || requested_->isIluOfA()) && current().variant == IluVariant{}; }

  /// Null if the matrix has changed under a frozen PC.
  const HMatrixTest *hMatrixTest(const Effort &effort) {
    Mat matrix = unchangedMatrix();
    return matrix ? &hMatrixTest_.get(effort, [&] { return testHMatrix(matrix, spectrumPrefixOf(pc()), effort); })
                  : nullptr;
  }

  std::string guarantee() {
    const HMatrixTest *test = hMatrixTest(effortForView());
    if (!test) return "the matrix has changed since the set-up: no guarantee of convergence holds";
    if (!test->isHMatrix()) return test->describe() + ": no guarantee of convergence holds";
    const HMatrixTest::ProvenRange range = test->provenRange(current().omegas);
    std::string text = format("%s; proven range: omega_k < %.7g", test->describe().c_str(), range.omegas);
    if (range.omega > 0) text += format(", omega < %.7g", range.omega);
    if (omega >= range.omega) return text + "; the values in use lie outside it";
    return text + "; the values in use lie inside it" +
           (isPlainIlu() ? ", so the iteration converges" : ", but the proof is only for plain ILU of A");
  }

  void describe(const View &view) override {
    splittings.view(view);
    view.value("overlap", overlapText());
    stages.view(view);
    view.value("sweeps", (base_.sweepFunction ? "from a function, at most " : "") + commaSeparated(current().sweeps));
    omega.view(view);
    view.value("omegas", commaSeparated(current().omegas));
    view.value("weights", base_.given && given_.haveWeights ? "given" : weights.text());
    view.value("levels", factorLevels.text());
    compensation.view(view);
    if (!isReady()) return;
    view.value("strengthening", current().variant.strengthening);
    // It takes an eigensolver, and is of an iteration that a host does not run.
    if (!isNested()) view.line(guarantee());
    const std::string own = method_->description();
    view.line(firstMessage(comm(), own.empty() ? std::nullopt : std::optional(own)).value_or("no splitting has rows"));
    if (requested_) requested_->viewNamedSolver(view);
  }

  multisplit::Settings base_; ///< the defaults, and what has been given that is no Setting
  multisplit::GivenSplittings given_;
  bool listIsGiven_ = false;
  multisplit::SubSolvers solvers_;
  mutable multisplit::Settings inUse_;
  ilu::AutomaticIlu *automatic_ = nullptr; ///< the method is one of these two
  multisplit::Multisplitting *requested_ = nullptr;
  CachedSpectrum<HMatrixTest> hMatrixTest_;
};

const Registration multisplitRegistration(PCMULTISPLIT, Preconditioner::create<MultisplitPreconditioner>);

} // namespace

} // namespace splitkit

using namespace splitkit;
using Multisplit = MultisplitPreconditioner;

SPLITKIT_ACCESSORS(PCMultisplitSetSplittings, PCMultisplitGetSplittings, Multisplit, PetscInt, setSplittings,
                   splittings)
SPLITKIT_SETTING(PCMultisplitSetOverlap, PCMultisplitGetOverlap, Multisplit, overlap)
SPLITKIT_SETTING(PCMultisplitSetStages, PCMultisplitGetStages, Multisplit, stages)
SPLITKIT_SETTING(PCMultisplitSetOmega, PCMultisplitGetOmega, Multisplit, omega)
SPLITKIT_SETTING(PCMultisplitSetWeights, PCMultisplitGetWeights, Multisplit, weights)
SPLITKIT_SETTING(PCMultisplitSetFactorLevels, PCMultisplitGetFactorLevels, Multisplit, factorLevels)
SPLITKIT_SETTING(PCMultisplitSetCompensation, PCMultisplitGetCompensation, Multisplit, compensation)
SPLITKIT_PRECISION_SETTING(PCMultisplitSetPrecision, PCMultisplitGetPrecision, Multisplit)

PetscErrorCode PCMultisplitSetSweeps(PC pc, PetscInt count, const PetscInt sweeps[]) {
  return setOn<Multisplit>(pc, &Multisplit::setSweeps, count, sweeps);
}

PetscErrorCode PCMultisplitGetSweeps(PC pc, PetscInt *count, const PetscInt *sweeps[]) {
  return useOn<Multisplit>(pc, [&](Multisplit &self) { storeIfWanted(count, sweeps, self.current().sweeps); });
}

PetscErrorCode PCMultisplitSetOmegas(PC pc, PetscInt count, const PetscReal omegas[]) {
  return setOn<Multisplit>(pc, &Multisplit::setOmegas, count, omegas);
}

PetscErrorCode PCMultisplitGetOmegas(PC pc, PetscInt *count, const PetscReal *omegas[]) {
  return useOn<Multisplit>(pc, [&](Multisplit &self) { storeIfWanted(count, omegas, self.current().omegas); });
}

PetscErrorCode PCMultisplitSetSweepFunction(PC pc, PetscInt most, PCMultisplitSweepFn *function, void *ctx) {
  return setOn<Multisplit>(pc, &Multisplit::setSweepFunction, most, function, ctx);
}

PetscErrorCode PCMultisplitSetLocalSplittings(PC pc, PetscInt count, const IS subdomains[], const Mat matrices[],
                                              const Vec weights[]) {
  return setOn<Multisplit>(pc, &Multisplit::setLocalSplittings, count, subdomains, matrices, weights);
}

PetscErrorCode PCMultisplitGetProvenRange(PC pc, PetscReal *radius, PetscReal *omegasLimit, PetscReal *omegaLimit) {
  return useOn<Multisplit>(pc, &Multisplit::getProvenRange, radius, omegasLimit, omegaLimit);
}

PetscErrorCode PCMultisplitGetSubKSP(PC pc, PetscInt k, KSP *ksp) {
  return getFrom<Multisplit>(pc, &Multisplit::subdomainSolver, ksp, k);
}
