// The PC type frontal.
#include "pc/method_preconditioner.hpp"
#include "solvers/direct/direct_solver.hpp"
#include "support/matrices.hpp"

#include <splitkit/frontal.h>
#include <splitkit/refinement.h>

namespace splitkit {

namespace {

constexpr const char *multifrontalCitation = R"(@article{DuffReid1983,
  author  = {Iain S. Duff and John K. Reid},
  title   = {The multifrontal solution of indefinite sparse symmetric linear equations},
  journal = {ACM Transactions on Mathematical Software},
  volume  = {9},
  pages   = {302--325},
  year    = {1983}
}
)";

using direct::DirectSolver;
using direct::Duty;

class FrontalPreconditioner : public MethodPreconditioner<DirectSolver>, public direct::Appraiser {
public:
  explicit FrontalPreconditioner(PC pc) : MethodPreconditioner(pc, "Frontal", multifrontalCitation) {}

  Setting<PCFrontalOrdering> ordering{settings_, "ordering", "Order of the elimination", PC_FRONTAL_ORDERING_AUTO,
                                      direct::orderingNames};

  bool reconsider(const Progress &progress) override {
    if (!isReady() || !unchangedMatrix() || !runningSolver()) return false;
    return method_->reconsider(progress.first, progress.norm, progress.target, progress.isFailing);
  }

  void noteSolve(PetscInt iterations, bool converged) override {
    if (isReady() && converged && unchangedMatrix()) method_->noteSolve(iterations);
  }

  std::string advice() override {
    if (!isReady()) return {};
    if (!unchangedMatrix()) return "The matrix has changed since it was factorised: set the preconditioner up again.";
    if (method_->isKnownSingular())
      return "The matrix is singular to working precision: make sure that the right-hand side is consistent.";
    return method_->isSingle() ? "Try " + optionName("precision") + " double." : "";
  }

  /// A nested dissection is left to the set-up, since it can take longer than a whole iterative solve.
  direct::Forecast appraise(Mat aij) override {
    const bool isOpen = ordering == PC_FRONTAL_ORDERING_AUTO;
    appraisedCopy_ = System::of(aij)->inPairs();
    appraised_ = analyseIn(appraisedCopy_ ? appraisedCopy_->matrix() : aij,
                           isOpen ? direct::Ordering::minimumFill : givenOrdering());
    direct::Forecast forecast = appraised_->forecast(Usage{});
    if (!isOpen) forecast.dissectionTraffic = 0;
    if (forecast.dissectionTraffic > 0) appraised_.reset();
    return forecast;
  }

  void dropAppraisal() override {
    appraised_.reset();
    appraisedCopy_.reset();
  }

private:
  void readOptions(Options &options) override { ordering.read(options); }

  std::unique_ptr<DirectSolver> analyse(Mat aij) override {
    appraisedCopy_.reset();
    if (std::unique_ptr<DirectSolver> known = std::move(appraised_); known && known->matrix() == aij) return known;
    return analyseIn(aij, givenOrdering());
  }

  bool wantsPairs() override { return true; }

  direct::Ordering givenOrdering() const { return static_cast<direct::Ordering>(ordering.value()); }

  std::unique_ptr<DirectSolver> analyseIn(Mat aij, direct::Ordering order) {
    const direct::Settings given{order, direct::Route::automatic, pc()};
    return std::make_unique<DirectSolver>(aij, given, experience_, [this] { return duty(); });
  }

  void update(Mat, Change, const Usage &usage) override { method_->refresh(usage); }
  void repack(const Usage &usage) override { method_->refresh(usage); }

  Duty duty() const {
    KSP outer = runningSolver();
    if (!outer) return isNested() ? Duty::preconditions : isWholeSolve() ? Duty::solves : Duty::standsAlone;
    if (hasType(outer, KSPPREONLY)) return inheritedUsage(outer) ? Duty::preconditions : Duty::solves;
    const bool reportsSteps = hasType(outer, KSPREFINEMENT) && query(KSPGetNormType, outer) != KSP_NORM_NONE;
    return reportsSteps && operatorOf(query(KSPGetPC, outer)) == pmatOf(pc()) ? Duty::isSupervised
                                                                              : Duty::preconditions;
  }

  SplitKitPrecision precisionInUse() const override {
    if (!method_->isSingle()) return SPLITKIT_PRECISION_DOUBLE;
    return precision() == SPLITKIT_PRECISION_MIXED ? SPLITKIT_PRECISION_MIXED : SPLITKIT_PRECISION_SINGLE;
  }

  void describe(const View &view) override {
    if (!isReady()) return ordering.view(view);
    const direct::Statistics &met = method_->factors().statistics();
    view.value("ordering", method_->factors().ordering());
    view.value("factors", method_->description());
    if (met.entries == 0) return;
    view.value("work", format("%.3g flops", met.flops));
    view.value("memory", format("%.3g MB for %.3g entries", met.bytes / 1e6, met.entries));
    if (met.delayedPivots > 0) view.value("delayed pivots", met.delayedPivots);
    if (met.nullPivots > 0) view.value("null pivots", met.nullPivots);
    if (met.growth > 0) view.value("growth", format("%.2g", met.growth));
  }

  std::unique_ptr<DirectSolver> appraised_;
  std::shared_ptr<System> appraisedCopy_; ///< of a real form, which the set-up shares
  std::shared_ptr<direct::Experience> experience_ = std::make_shared<direct::Experience>();
};

const Registration frontalRegistration(PCFRONTAL, Preconditioner::create<FrontalPreconditioner>);

} // namespace

} // namespace splitkit

using namespace splitkit;

SPLITKIT_SETTING(PCFrontalSetOrdering, PCFrontalGetOrdering, FrontalPreconditioner, ordering)
SPLITKIT_PRECISION_SETTING(PCFrontalSetPrecision, PCFrontalGetPrecision, FrontalPreconditioner)
