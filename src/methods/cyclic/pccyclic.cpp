// The PC type cyclic.
#include "methods/cyclic/cyclic.hpp"
#include "methods/cyclic/cyclic_analysis.hpp"
#include "pc/grid_setting.hpp"
#include "pc/method_preconditioner.hpp"
#include "pc/spectral_views.hpp"
#include "support/matrices.hpp"

#include <splitkit/cyclic.h>

namespace splitkit {

namespace {

constexpr const char *cyclicCitation = R"(@article{ElmanGolub1990,
  author  = {Howard C. Elman and Gene H. Golub},
  title   = {Iterative methods for cyclically reduced non-self-adjoint linear systems},
  journal = {Mathematics of Computation},
  volume  = {54},
  pages   = {671--700},
  year    = {1990}
}
)";

class CyclicPreconditioner : public MethodPreconditioner<CyclicSplitting> {
public:
  explicit CyclicPreconditioner(PC pc) : MethodPreconditioner(pc, "Cyclic", cyclicCitation) {}

  Setting<PetscInt> levels{settings_, "levels", "Number of reductions", 1, positiveCounts};
  GridSetting grid{settings_};

  Mat reducedMatrix() const { return method().reducedMatrixIn(unitsInUse()); }

  void getIndexSets(IS *red, IS *black) {
    const auto &[eliminated, kept] = method().indexSets();
    storeIfWanted(red, eliminated);
    storeIfWanted(black, kept);
  }

  PCCyclicAnalysis analysis() const {
    const StencilSearch search = findStencil();
    SkCheck(search.stencil, comm(), PETSC_ERR_ARG_WRONG, "%s", search.obstacle.c_str());
    return analyseCyclic(comm(), *search.stencil, spectrumPrefixOf(pc())).numbers();
  }

  std::string advice() override {
    return "Try a stronger solver for the reduced system, such as -" + prefixOf(pc()) +
           "cyclic_pc_type hypre, gamg or lu.";
  }

private:
  CyclicSplitting &method() const {
    SkCheck(isReady(), comm(), PETSC_ERR_ARG_WRONGSTATE,
            "There is no reduced system: call PCSetUp() first, and check that it succeeded");
    return *method_;
  }

  StencilSearch findStencil() const {
    if (!isReady() || !unchangedMatrix())
      return {std::nullopt, "The analysis needs a PC that is set up for the matrix as it is now: call PCSetUp() first"};
    return findFivePointStencil(unchangedMatrix(), method_->grid());
  }

  /// There are none to choose, but the analysis is printed once for each matrix.
  void chooseParameters() override {
    viewFromOption(asObject(pc()), "-pc_cyclic_view_analysis", [&](PetscViewer viewer) {
      const StencilSearch search = findStencil();
      SkCall(PetscViewerASCIIPrintf(viewer, "analysis of cyclic reduction:\n"));
      const View view(viewer);
      if (search.stencil)
        analyseCyclic(comm(), *search.stencil, spectrumPrefixOf(pc())).print(view);
      else
        view.line(search.obstacle);
    });
  }

  void readOptions(Options &options) override {
    readEach(options, grid, levels);
    options.mention("view_analysis", "Print the analysis for constant coefficients", functionName("GetAnalysis"));
  }

  std::unique_ptr<CyclicSplitting> analyse(Mat aij) override {
    return std::make_unique<CyclicSplitting>(inner_, levels, grid.pointsOf(pc(), aij),
                                             [this] { return isWholeSolve(); });
  }

  /// A solver of the user's, and the null spaces that it may need, belong to the reduced system in the given units.
  bool wantsBalancedUnits() override {
    Mat given = pmatOf(pc());
    return !inner_.isNamed() && !query(MatGetNullSpace, given) && !query(MatGetTransposeNullSpace, given) &&
           !query(MatGetNearNullSpace, given);
  }

  void update(Mat aij, Change, const Usage &) override { method_->update(aij, pmatOf(pc())); }

  void describe(const View &view) override {
    viewEach(view, levels, grid);
    if (isReady()) method_->view(view);
  }

  InnerSolver &inner_ = addInnerSolver("cyclic_");
};

const Registration cyclicRegistration(PCCYCLIC, Preconditioner::create<CyclicPreconditioner>);

} // namespace

} // namespace splitkit

using namespace splitkit;

SPLITKIT_SETTING(PCCyclicSetLevels, PCCyclicGetLevels, CyclicPreconditioner, levels)
SPLITKIT_PRECISION_SETTING(PCCyclicSetPrecision, PCCyclicGetPrecision, CyclicPreconditioner)

PetscErrorCode PCCyclicSetGrid(PC pc, PetscInt nx, PetscInt ny, PetscInt nz) {
  return setOn<CyclicPreconditioner>(pc, &CyclicPreconditioner::grid, nx, ny, nz);
}

PetscErrorCode PCCyclicGetGrid(PC pc, PetscInt *nx, PetscInt *ny, PetscInt *nz) {
  return useOn<CyclicPreconditioner>(pc, [&](CyclicPreconditioner &cyclic) { cyclic.grid.get(nx, ny, nz); });
}

PetscErrorCode PCCyclicGetSubKSP(PC pc, KSP *ksp) {
  return getFrom<CyclicPreconditioner>(pc, &CyclicPreconditioner::subSolver, ksp);
}

PetscErrorCode PCCyclicGetReducedMatrix(PC pc, Mat *reduced) {
  return getFrom<CyclicPreconditioner>(pc, &CyclicPreconditioner::reducedMatrix, reduced);
}

PetscErrorCode PCCyclicGetIS(PC pc, IS *red, IS *black) {
  return useOn<CyclicPreconditioner>(pc, &CyclicPreconditioner::getIndexSets, red, black);
}

PetscErrorCode PCCyclicGetAnalysis(PC pc, PCCyclicAnalysis *analysis) {
  return getFrom<CyclicPreconditioner>(pc, &CyclicPreconditioner::analysis, analysis);
}
