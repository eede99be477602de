// The PC type multilevel.
#include "pc/method_preconditioner.hpp"
#include "solvers/multilevel/multilevel.hpp"
#include "support/matrices.hpp"

namespace splitkit {

namespace {

constexpr const char *aggregationCitation = R"(@article{VanekMandelBrezina1996,
  author  = {Petr Van{\v{e}}k and Jan Mandel and Marian Brezina},
  title   = {Algebraic multigrid by smoothed aggregation for second and fourth order elliptic problems},
  journal = {Computing},
  volume  = {56},
  pages   = {179--196},
  year    = {1996}
}
)";

Owned<Mat> copyAsAij(Mat matrix) {
  Owned<Mat> copy;
  SkCall(MatDuplicate(asAij(matrix), MAT_COPY_VALUES, copy.out()));
  return copy;
}

/// Copies, so that the method stays consistent whatever the application does to its own.
multilevel::GivenTransfer copyTransfer(MPI_Comm comm, Mat interpolation, Mat restriction) {
  multilevel::GivenTransfer given{copyAsAij(interpolation), restriction ? copyAsAij(restriction) : Owned<Mat>()};
  if (!restriction) SkCall(MatTranspose(given.interpolation, MAT_INITIAL_MATRIX, given.restriction.out()));
  std::array<PetscInt, 2> ofP{}, ofR{};
  SkCall(MatGetLocalSize(given.interpolation, &ofP[0], &ofP[1]));
  SkCall(MatGetLocalSize(given.restriction, &ofR[1], &ofR[0]));
  SkCheck(!onAnyRank(comm, ofP != ofR) && orderOf(given.restriction) > 0, comm, PETSC_ERR_ARG_SIZ,
          "The restriction must have rows, and the sizes of the interpolation's transpose on every rank");
  return given;
}

class MultilevelPreconditioner : public MethodPreconditioner<Multilevel> {
public:
  explicit MultilevelPreconditioner(PC pc)
      : MethodPreconditioner(pc, "Multilevel", aggregationCitation), replacements_(pc) {}

  Setting<PetscInt> levels{settings_,
                           "levels",
                           "Number of levels, the finest included",
                           PETSC_DECIDE,
                           {[](double count) { return count > 0 || count == PETSC_DECIDE; },
                            "give 1 or more, or leave it out to have it chosen"}};
  Setting<PetscReal> threshold{settings_, "threshold",
                               "Share of a node's heaviest coupling at which a coupling is strong",
                               [] { return multilevel::Settings().thresholdOn(0); }, fractions};
  Setting<PCMultilevelInterpolation> interpolation{settings_, "interpolation", "Kind of interpolation",
                                                   PC_MULTILEVEL_INTERPOLATION_AUTO, multilevel::interpolationNames};
  Setting<PCMultilevelCycle> cycle{settings_, "cycle", "Kind of cycle", PC_MULTILEVEL_CYCLE_AUTO,
                                   multilevel::cycleNames};

  PetscInt levelCount() const { return isReady() ? method_->levelCount() : levels.value(); }

  KSP smoother(PetscInt level) {
    SkCheck(level >= 0 && level < multilevel::mostLevels, comm(), PETSC_ERR_ARG_OUTOFRANGE,
            "There is no level %" PetscInt_FMT ": they count from 0, the finest, and are fewer than %d", level,
            multilevel::mostLevels);
    return replacements_.smoother(level).ksp();
  }

  KSP coarseSolver() { return replacements_.coarse().ksp(); }

  void setTransfer(PetscInt level, Mat p, Mat r) {
    const auto count = static_cast<PetscInt>(transfers_.size());
    SkCheck(level >= 0 && level <= count && level + 1 < multilevel::mostLevels, comm(), PETSC_ERR_ARG_OUTOFRANGE,
            "Level %" PetscInt_FMT " cannot have a transfer: give them in turn from level 0, the finest", level);
    std::optional<multilevel::GivenTransfer> given;
    if (p) given = copyTransfer(comm(), p, r);
    invalidate();
    release();
    transfers_.resize(level);
    if (given) transfers_.push_back(std::move(*given));
  }

  std::string advice() override {
    return "Coarse levels need a matrix whose symmetric part is like diffusion. For a system, set the block size and "
           "attach the near null space. If the flow passes through the domain, try -pc_type multisplit.";
  }

private:
  void readOptions(Options &options) override { readEach(options, levels, threshold, interpolation, cycle); }

  std::unique_ptr<Multilevel> analyse(Mat aij) override {
    const multilevel::Settings given{std::max<PetscInt>(levels, 0), threshold.given(), interpolation, cycle,
                                     &transfers_};
    return std::make_unique<Multilevel>(aij, given, replacements_);
  }

  void update(Mat, Change, const Usage &usage) override { method_->refresh(usage); }
  void repack(const Usage &usage) override { method_->repack(usage); }

  /// Given transfers are in the given order and units.
  bool wantsPairs() override { return transfers_.empty(); }
  bool wantsBalancedUnits() override { return transfers_.empty(); }

  void release() override {
    MethodPreconditioner::release();
    replacements_.reset();
  }

  SplitKitPrecision precisionInUse() const override { return method_->precision(); }

  void describe(const View &view) override {
    if (isReady()) return method_->view(view);
    view.value("levels", levels == PETSC_DECIDE ? "auto" : levels.text());
    viewEach(view, threshold, interpolation, cycle);
  }

  multilevel::Replacements replacements_;
  std::vector<multilevel::GivenTransfer> transfers_;
};

const Registration multilevelRegistration(PCMULTILEVEL, Preconditioner::create<MultilevelPreconditioner>);

} // namespace

} // namespace splitkit

using namespace splitkit;

SPLITKIT_SETTING(PCMultilevelSetThreshold, PCMultilevelGetThreshold, MultilevelPreconditioner, threshold)
SPLITKIT_SETTING(PCMultilevelSetInterpolation, PCMultilevelGetInterpolation, MultilevelPreconditioner, interpolation)
SPLITKIT_SETTING(PCMultilevelSetCycle, PCMultilevelGetCycle, MultilevelPreconditioner, cycle)
SPLITKIT_ACCESSORS(PCMultilevelSetLevels, PCMultilevelGetLevels, MultilevelPreconditioner, PetscInt, levels, levelCount)
SPLITKIT_PRECISION_SETTING(PCMultilevelSetPrecision, PCMultilevelGetPrecision, MultilevelPreconditioner)

PetscErrorCode PCMultilevelSetTransfer(PC pc, PetscInt level, Mat interpolation, Mat restriction) {
  return setOn<MultilevelPreconditioner>(pc, &MultilevelPreconditioner::setTransfer, level, interpolation, restriction);
}

PetscErrorCode PCMultilevelGetSmoother(PC pc, PetscInt level, KSP *smoother) {
  return getFrom<MultilevelPreconditioner>(pc, &MultilevelPreconditioner::smoother, smoother, level);
}

PetscErrorCode PCMultilevelGetCoarseSolve(PC pc, KSP *coarse) {
  return getFrom<MultilevelPreconditioner>(pc, &MultilevelPreconditioner::coarseSolver, coarse);
}
