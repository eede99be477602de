// The PC type coupled.
#include "pc/method_preconditioner.hpp"
#include "solvers/coupled/form.hpp"
#include "solvers/coupled/pressure_solver.hpp"
#include "solvers/coupled/schur_solver.hpp"

namespace splitkit {

namespace {

const EnumNames formNames{"auto", "schur", "pressure"};

class CoupledPreconditioner : public MethodPreconditioner<coupled::BlockSolver> {
public:
  explicit CoupledPreconditioner(PC pc)
      : MethodPreconditioner(pc, "Coupled"), first_(addInnerSolver("coupled_0_")),
        second_(addInnerSolver("coupled_1_")) {}

  Setting<PCCoupledForm> form{settings_, "form", "Kind of block splitting", PC_COUPLED_FORM_AUTO, formNames};

  std::string advice() override {
    return "Give the fields through a MATNEST, the block size or a DM. To learn which block is hard, solve each "
           "exactly in turn, as with -" +
           prefixOf(pc()) + "coupled_0_pc_type lu.";
  }

private:
  void readOptions(Options &options) override { readEach(options, form); }

  std::unique_ptr<coupled::BlockSolver> analyse(Mat aij) override {
    const std::shared_ptr<System> system = System::of(aij);
    system->sizes().requireFinite(aij);
    formInUse_ = form == PC_COUPLED_FORM_AUTO ? coupled::nearestForm(*system) : form.value();
    if (formInUse_ == PC_COUPLED_FORM_SCHUR) return std::make_unique<coupled::SchurSolver>(aij, first_, second_);
    return std::make_unique<coupled::PressureSolver>(aij, first_, second_);
  }

  void update(Mat, Change, const Usage &usage) override { method_->refresh(usage); }
  void repack(const Usage &usage) override { method_->repack(usage); }
  bool wantsBalancedUnits() override { return true; }

  SplitKitPrecision precisionInUse() const override {
    const bool declines = usage().precision == SPLITKIT_PRECISION_SINGLE && !method_->takesSingle();
    return declines ? SPLITKIT_PRECISION_MIXED : usage().precision;
  }

  void describe(const View &view) override {
    view.value("form", formNames[isReady() ? formInUse_ : form.value()]);
    if (isReady()) method_->view(view);
  }

  InnerSolver &first_, &second_;
  PCCoupledForm formInUse_ = PC_COUPLED_FORM_AUTO;
};

const Registration coupledRegistration(PCCOUPLED, Preconditioner::create<CoupledPreconditioner>);

} // namespace

} // namespace splitkit

using namespace splitkit;

SPLITKIT_SETTING(PCCoupledSetForm, PCCoupledGetForm, CoupledPreconditioner, form)
SPLITKIT_PRECISION_SETTING(PCCoupledSetPrecision, PCCoupledGetPrecision, CoupledPreconditioner)

PetscErrorCode PCCoupledGetSubKSP(PC pc, KSP *first, KSP *second) {
  return useOn<CoupledPreconditioner>(pc, &CoupledPreconditioner::getSubSolvers, first, second);
}
