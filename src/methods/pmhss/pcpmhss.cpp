// The PC type pmhss.
#include "analysis/definiteness.hpp"
#include "methods/pmhss/pmhss.hpp"
#include "pc/method_preconditioner.hpp"
#include "pc/spectral_views.hpp"

namespace splitkit {

namespace {

constexpr const char *pmhssCitation = R"(@article{BaiBenziChen2011,
  author  = {Zhong-Zhi Bai and Michele Benzi and Fang Chen},
  title   = {On preconditioned {MHSS} iteration methods for complex symmetric linear systems},
  journal = {Numerical Algorithms},
  volume  = {56},
  pages   = {297--317},
  year    = {2011}
}
)";

class PmhssPreconditioner : public MethodPreconditioner<Pmhss> {
public:
  explicit PmhssPreconditioner(PC pc) : MethodPreconditioner(pc, "PMHSS", pmhssCitation) {}

  Setting<PCPMHSSVariant> variant{
      settings_, "variant", "The method", PC_PMHSS_VARIANT_PMHSS, {"pmhss", "mhss", "presb"}};
  Setting<PetscReal> alpha{settings_,
                           "alpha",
                           "The shift",
                           [this] { return variant != PC_PMHSS_VARIANT_MHSS ? 1
                                           : isReady()                      ? method_->alpha()
                                                                            : 0; },
                           {positiveOrChosen.holds, "give a positive number, or leave it out"}};
  Setting<PCPMHSSLayout> layout{settings_,
                                "layout",
                                "The order of the unknowns in a real form",
                                PC_PMHSS_LAYOUT_AUTO,
                                {"auto", "interleaved", "blocks"}};

  PCPMHSSLayout layoutInUse() const { return isReady() ? method_->system().layout() : layout; }

  void setWeight(Mat weight) {
    weight_ = Owned<Mat>::share(weight);
    invalidate();
  }
  Mat weight() const { return weight_; }

  std::string advice() override {
    if (!isReady()) return {};
    return format("With the matrix read as %s, the method is sure to converge only if W and T are positive "
                  "semidefinite. If they are, try -ksp_type fgmres -%spmhss_ksp_rtol 1e-3; if not, a direct solver.",
                  method_->system().form().c_str(), prefixOf(pc()).c_str());
  }

private:
  void readOptions(Options &options) override { readEach(options, variant, alpha, layout); }

  std::unique_ptr<Pmhss> analyse(Mat) override { return std::make_unique<Pmhss>(variant, weight_, first_, second_); }

  void update(Mat aij, Change change, const Usage &usage) override {
    method_->system().setUp(aij, change, layout);
    method_->update(variant == PC_PMHSS_VARIANT_MHSS && !alpha.given() ? alphaForMhss() : alpha, usage);
  }

  void repack(const Usage &usage) override { method_->repack(usage); }

  /// √(λmin·λmax) of W minimises the bound on the radius. If W is singular, W + T stands in for it.
  PetscReal alphaForMhss() {
    const LogScope log(LogScope::spectrum);
    for (const PetscReal ofT : {0.0, 1.0}) {
      const Extremes ends =
          extremeEigenvalues(method_->system().assembled(1, ofT), spectrumPrefixOf(pc()), {1e-2, 20000});
      if (definitenessOf(ends) == SPLITKIT_POSITIVE_DEFINITE) return ends.geometricMean();
    }
    throw NumericalFailure(PC_SETUP_ERROR, format("Neither W nor W + T could be shown to be positive definite, so "
                                                  "there is no formula for alpha. Give %s",
                                                  alpha.option().c_str()));
  }

  SplitKitPrecision precisionInUse() const override { return method_->precision(); }

  void describe(const View &view) override {
    variant.view(view);
    if (variant != PC_PMHSS_VARIANT_PRESB && alpha > 0) alpha.view(view);
    if (variant == PC_PMHSS_VARIANT_PMHSS) view.value("weight", weight_ ? "given" : "W");
    view.value("layout", isReady() && !method_->system().isRealForm() ? "complex" : layout.textOf(layoutInUse()));
    if (!isReady()) return;
    view.value("form", method_->system().form());
    method_->viewSolvers(view);
  }

  Owned<Mat> weight_;
  InnerSolver &first_ = addInnerSolver("pmhss_"), &second_ = addInnerSolver("pmhss_");
};

const Registration pmhssRegistration(PCPMHSS, Preconditioner::create<PmhssPreconditioner>);

} // namespace

} // namespace splitkit

using namespace splitkit;

SPLITKIT_SETTING(PCPMHSSSetVariant, PCPMHSSGetVariant, PmhssPreconditioner, variant)
SPLITKIT_SETTING(PCPMHSSSetAlpha, PCPMHSSGetAlpha, PmhssPreconditioner, alpha)
SPLITKIT_ACCESSORS(PCPMHSSSetLayout, PCPMHSSGetLayout, PmhssPreconditioner, PCPMHSSLayout, layout, layoutInUse)
SPLITKIT_ACCESSORS(PCPMHSSSetWeight, PCPMHSSGetWeight, PmhssPreconditioner, Mat, setWeight, weight)
SPLITKIT_PRECISION_SETTING(PCPMHSSSetPrecision, PCPMHSSGetPrecision, PmhssPreconditioner)

PetscErrorCode PCPMHSSGetSubKSP(PC pc, KSP *first, KSP *second) {
  return useOn<PmhssPreconditioner>(pc, &PmhssPreconditioner::getSubSolvers, first, second);
}
