// The PC type auxspace.
#include "pc/edge_setting.hpp"
#include "pc/method_preconditioner.hpp"
#include "solvers/auxspace/auxiliary_spaces.hpp"

#include <splitkit/auxspace.h>

namespace splitkit {

namespace {

constexpr const char *auxiliarySpaceCitation = R"(@article{HiptmairXu2007,
  author  = {Ralf Hiptmair and Jinchao Xu},
  title   = {Nodal auxiliary space preconditioning in {H}(curl) and {H}(div) spaces},
  journal = {SIAM Journal on Numerical Analysis},
  volume  = {45},
  pages   = {2483--2509},
  year    = {2007}
}
)";

class AuxspacePreconditioner : public MethodPreconditioner<AuxiliarySpaces> {
public:
  explicit AuxspacePreconditioner(PC pc)
      : MethodPreconditioner(pc, "AuxSpace", auxiliarySpaceCitation), edges_(pc, [this] { invalidate(); }),
        solvers_{&addInnerSolver("auxspace_gradient_"), &addInnerSolver("auxspace_vector_")} {}

  std::string advice() override {
    return "Auxiliary spaces need curl(a curl u) + b u with a positive a, a b that is not negative, and the discrete "
           "gradient of the same edges. Where b is zero, the source must be free of divergence on the mesh. Waves need "
           "a direct solver.";
  }

private:
  void readOptions(Options &) override {}

  std::unique_ptr<AuxiliarySpaces> analyse(Mat aij) override {
    return std::make_unique<AuxiliarySpaces>(aij, edges_.elements(), solvers_);
  }

  void update(Mat, Change, const Usage &usage) override { method_->refresh(usage); }
  void repack(const Usage &usage) override { method_->repack(usage); }
  SplitKitPrecision precisionInUse() const override { return method_->precision(); }

  void describe(const View &view) override {
    if (isReady()) method_->view(view);
  }

  EdgeSetting edges_;
  AuxiliarySpaces::NodalSolvers solvers_;
};

const Registration auxspaceRegistration(PCAUXSPACE, Preconditioner::create<AuxspacePreconditioner>);

} // namespace

} // namespace splitkit

using namespace splitkit;

SPLITKIT_PRECISION_SETTING(PCAuxSpaceSetPrecision, PCAuxSpaceGetPrecision, AuxspacePreconditioner)

PetscErrorCode PCAuxSpaceGetSubKSP(PC pc, KSP *gradient, KSP *vector) {
  return useOn<AuxspacePreconditioner>(pc, &AuxspacePreconditioner::getSubSolvers, gradient, vector);
}
