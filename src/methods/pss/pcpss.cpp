// The PC type pss.
#include "methods/pss/pss.hpp"
#include "pc/alternating_preconditioner.hpp"
#include "pc/pss_citation.hpp"

#include <splitkit/pss.h>

namespace splitkit {

namespace {

class PssPreconditioner : public AlternatingPreconditioner {
public:
  explicit PssPreconditioner(PC pc) : AlternatingPreconditioner(pc, "PSS", btssCitation) {}

  void setSkewPart(Mat skew) {
    SkCheck(skew, comm(), PETSC_ERR_ARG_NULL, "The skew-Hermitian part is null");
    skew_ = Owned<Mat>::share(skew);
    invalidate();
  }

  Mat skewPart() const { return skew_; }

private:
  std::unique_ptr<AlternatingSplitting> analyse(Mat aij) override {
    return std::make_unique<Pss>(aij, skew_, definiteSolver_, skewSolver_);
  }

  void update(Mat aij, Change change, const Usage &usage) override {
    SkCheck(skew_, comm(), PETSC_ERR_ARG_WRONGSTATE,
            "PC pss has no skew-Hermitian part: call PCPSSSetSkewPart(), or use -pc_type hss or btss, which make "
            "their own");
    SkCheck(hasEntries(skew_), comm(), PETSC_ERR_SUP,
            "PC pss needs the entries of the skew-Hermitian part: assemble it, or give shells to -pc_type splitting");
    requireSkewPartOf(aij, skew_);
    AlternatingPreconditioner::update(aij, change, usage);
  }

  InnerSolver &definiteSolver_ = addInnerSolver("pss_definite_"), &skewSolver_ = addInnerSolver("pss_skew_");
  Owned<Mat> skew_;
};

const Registration pssRegistration(PCPSS, Preconditioner::create<PssPreconditioner>);

} // namespace

} // namespace splitkit

using namespace splitkit;

SPLITKIT_SETTING(PCPSSSetAlpha, PCPSSGetAlpha, PssPreconditioner, alpha)
SPLITKIT_SETTING(PCPSSSetAlphaType, PCPSSGetAlphaType, PssPreconditioner, alphaType)
SPLITKIT_SETTING(PCPSSSetScaling, PCPSSGetScaling, PssPreconditioner, scaling)
SPLITKIT_ACCESSORS(PCPSSSetSkewPart, PCPSSGetSkewPart, PssPreconditioner, Mat, setSkewPart, skewPart)
SPLITKIT_PRECISION_SETTING(PCPSSSetPrecision, PCPSSGetPrecision, PssPreconditioner)

PetscErrorCode PCPSSGetSubKSP(PC pc, KSP *definite, KSP *skew) {
  return useOn<PssPreconditioner>(pc, &PssPreconditioner::getSubSolvers, definite, skew);
}
