// The PC type splitting.
#include "methods/user/user_splitting.hpp"
#include "pc/method_preconditioner.hpp"

#include <splitkit/splitting.h>

namespace splitkit {

namespace {

class UserPreconditioner : public MethodPreconditioner<UserSplitting> {
public:
  explicit UserPreconditioner(PC pc) : MethodPreconditioner(pc, "Splitting") {}

  void setMatrices(Mat first, Mat second) {
    SkCheck(first, comm(), PETSC_ERR_ARG_NULL, "The first splitting matrix is null: only the second may be");
    first_ = Owned<Mat>::share(first);
    second_ = Owned<Mat>::share(second);
    invalidate();
  }

  void getMatrices(Mat *first, Mat *second) const {
    if (first) *first = first_;
    if (second) *second = second_;
  }

private:
  void readOptions(Options &) override {}
  bool needsEntries() const override { return false; }

  std::unique_ptr<UserSplitting> analyse(Mat) override {
    SkCheck(first_, comm(), PETSC_ERR_ARG_WRONGSTATE,
            "PC splitting has no matrix M: call PCSplittingSetMatrices(), or use -pc_type hss, which makes its own");
    return std::make_unique<UserSplitting>(firstSolver_, secondSolver_);
  }

  void update(Mat matrix, Change, const Usage &) override { method_->setUp(matrix, first_, second_); }

  void describe(const View &view) override {
    view.value("stages", (first_ ? 1 : 0) + (second_ ? 1 : 0));
    if (isReady()) method_->view(view);
  }

  SplitKitPrecision precisionInUse() const override { return SPLITKIT_PRECISION_DOUBLE; }

  std::string advice() override {
    return "A splitting converges by itself only if its spectral radius is below 1: see -pc_view_spectral_radius, or "
           "use it under -ksp_type fgmres.";
  }

  InnerSolver &firstSolver_ = addInnerSolver("splitting_first_"), &secondSolver_ = addInnerSolver("splitting_second_");
  Owned<Mat> first_, second_;
};

const Registration splittingRegistration(PCSPLITTING, Preconditioner::create<UserPreconditioner>);

} // namespace

} // namespace splitkit

using namespace splitkit;

SPLITKIT_PRECISION_SETTING(PCSplittingSetPrecision, PCSplittingGetPrecision, UserPreconditioner)

PetscErrorCode PCSplittingSetMatrices(PC pc, Mat first, Mat second) {
  return setOn<UserPreconditioner>(pc, &UserPreconditioner::setMatrices, first, second);
}

PetscErrorCode PCSplittingGetMatrices(PC pc, Mat *first, Mat *second) {
  return useOn<UserPreconditioner>(pc, &UserPreconditioner::getMatrices, first, second);
}

PetscErrorCode PCSplittingGetSubKSP(PC pc, KSP *first, KSP *second) {
  return useOn<UserPreconditioner>(pc, &UserPreconditioner::getSubSolvers, first, second);
}
