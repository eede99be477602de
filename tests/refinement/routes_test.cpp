// Which route a solve takes: packed throughout, transposed, or with several columns at once.
#include "pc/preconditioner.hpp"
#include "problems/problems.hpp"
#include "support/dense_column.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"

namespace splitkit::test {
namespace {

const std::string refinedBy = "-ksp_type refinement -ksp_rtol 1e-8 -pc_type ";
const std::string packedThroughout = "the operator is packed, and the preconditioner works on packed vectors";

Owned<Mat> model(const std::string &name, const problems::Parameters &parameters) {
  return problems::create(PETSC_COMM_WORLD, name, parameters).matrix;
}

Owned<Mat> windyMesh() { return model("galerkin3d", {{"m", 13}, {"wind", 5}, {"jitter", 0.3}}); }

Owned<Mat> withDirichletRows(Owned<Mat> matrix) {
  const std::array<PetscInt, 4> rows{0, 17, 400, 899};
  SkCall(MatZeroRows(matrix, rows.size(), rows.data(), 3, nullptr, nullptr));
  return matrix;
}

/// PETSc's own count of the applications of all preconditioners, nested ones included.
PetscInt applicationsThroughPetsc() {
  PetscLogEvent event = 0;
  PetscEventPerfInfo info;
  SkCall(PetscLogEventGetId("PCApply", &event));
  SkCall(PetscLogEventGetPerfInfo(0, event, &info));
  return info.count;
}

TEST(Routes, WholeIterationsStayPacked) {
  SkCall(PetscLogDefaultBegin());
  std::vector<std::pair<Owned<Mat>, std::string>> cases;
  const auto grid = [] { return model("cd2d-centered", {{"m", 30}}); };
  for (const char *line :
       {"cyclic", "cyclic -pc_cyclic_levels 2 -cyclic_pc_type multilevel", "cyclic -cyclic_pc_type hss",
        "multisplit -pc_multisplit_overlap 2 -pc_multisplit_sweeps 2",
        "multisplit -pc_multisplit_splittings 5 -pc_multisplit_overlap 1 -pc_multisplit_weights average",
        "multisplit -multisplit_pc_type multilevel", "multilevel -multilevel_smoother_pc_type multisplit",
        "multilevel -multilevel_smoother_pc_type hss"})
    cases.emplace_back(grid(), line);
  cases.emplace_back(withDirichletRows(grid()), "hss");
  cases.emplace_back(model("cd2d-linear", {{"m", 36}, {"spread", 4}}), "multisplit");
  for (const char *line :
       {"pmhss", "pmhss -pc_pmhss_variant presb", "pmhss -pc_pmhss_variant mhss", "pmhss -pmhss_pc_type multilevel"}) {
    cases.emplace_back(model("complex-shifted", {{"m", 10}}), line);
    cases.emplace_back(model("control2d", {{"m", 20}}), line);
  }
  for (const auto &[matrix, line] : cases) {
    const Solver solver(matrix, refinedBy + line);
    solver.setUp();
    const PetscInt before = applicationsThroughPetsc();
    for (const bool transposed : {false, true}) {
      EXPECT_LE((transposed ? solver.solveTranspose() : solver.solve()).trueResidual, 1e-8) << line;
      EXPECT_EQ(applicationsThroughPetsc(), before) << line;
    }
    EXPECT_TRUE(contains(solver.view(), "precision = single\n    " + packedThroughout)) << line;
  }
}

TEST(Routes, APartOfPetscsIsNamedAsSuch) {
  const Owned<Mat> matrix = windyMesh();
  for (const std::string line :
       {"cyclic -cyclic_pc_type jacobi", "cyclic -cyclic_ksp_type gmres", "multisplit -multisplit_pc_type ilu",
        "multilevel -multilevel_smoother_pc_type bjacobi"}) {
    const Solver solver(matrix, refinedBy + line);
    EXPECT_LE(solver.solve().trueResidual, 1e-8) << line;
    EXPECT_TRUE(contains(solver.view(), "works on PETSc's vectors")) << line;
  }
}

TEST(Routes, ANestedSolverMayBeChangedBetweenSolves) {
  const Owned<Mat> matrix = windyMesh();
  const Solver solver(matrix, refinedBy + "multilevel -multilevel_smoother_pc_type multisplit");
  PC smoother = query(KSPGetPC, query(PCMultilevelGetSmoother, solver.pc(), 0));
  const Owned<Vec> image = vectorLike(solver.rhs());
  for (const PCType type : {PCMULTISPLIT, PCHSS, PCBJACOBI, PCMULTISPLIT}) {
    SkCall(PCApply(solver.pc(), solver.rhs(), image));
    SkCall(PCSetType(smoother, type));
    SkCall(PCApply(solver.pc(), solver.rhs(), image));
    EXPECT_TRUE(std::isfinite(normOf(image)));
    EXPECT_LE(solver.solve().trueResidual, 1e-8) << type;
  }
}

TEST(Routes, TheTransposeOfASymmetricMatrixIsSolvedForwards) {
  const Owned<Mat> matrix = windyMesh();
  for (const bool symmetric : {false, true}) {
    if (symmetric) {
      Owned<Mat> transpose;
      SkCall(MatTranspose(matrix, MAT_INITIAL_MATRIX, transpose.out()));
      SkCall(MatAXPY(matrix, 1, transpose, DIFFERENT_NONZERO_PATTERN));
    }
    const Solver solver(matrix, refinedBy + "multilevel");
    const Outcome forwards = solver.solve(), transposed = solver.solveTranspose();
    EXPECT_LE(transposed.trueResidual, 1e-8);
    EXPECT_NEAR(transposed.iterations, forwards.iterations, symmetric ? 0 : 3);
    EXPECT_EQ(static_cast<bool>(contains(solver.view(), "its own transpose")), symmetric);
  }
}

struct Columns {
  Columns(Mat matrix, PetscInt count) {
    PetscInt rows = 0;
    SkCall(MatGetLocalSize(matrix, &rows, nullptr));
    SkCall(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, PETSC_DETERMINE, count, nullptr, rhs.out()));
    SkCall(MatAssemblyBegin(rhs, MAT_FINAL_ASSEMBLY));
    SkCall(MatAssemblyEnd(rhs, MAT_FINAL_ASSEMBLY));
    for (PetscInt k = 0; k < count; ++k) {
      const DenseColumn<Access::write> column(rhs, k);
      fillSeeded(column, k + 1);
      // Sizes that single precision could not hold side by side, and a column of zeros.
      SkCall(VecScale(column, k == 2 ? 0 : std::pow(10.0, 25 * (k % 3 - 1))));
    }
    SkCall(MatDuplicate(rhs, MAT_DO_NOT_COPY_VALUES, solutions.out()));
  }

  PetscReal residualOf(Mat matrix, PetscInt k) const {
    const DenseColumn<Access::read> b(rhs, k), x(solutions, k);
    const Owned<Vec> residual = vectorFor(matrix);
    SkCall(MatMult(matrix, x, residual));
    SkCall(VecAXPY(residual, -1, b));
    return normOf(residual) / std::max(normOf(b), 1e-300);
  }

  Owned<Mat> rhs, solutions;
};

TEST(Routes, ColumnsTakeTheirStepsTogether) {
  for (const auto &[matrix, spread] :
       {std::pair{windyMesh(), 0}, {model("cd2d-linear", {{"m", 36}, {"spread", 3}}), 3}})
    for (const std::string line :
         {"multisplit", "multisplit -pc_multisplit_splittings 4 -pc_multisplit_overlap 1", "multilevel",
          "multilevel -ksp_refinement_precision double -pc_multilevel_cycle k", "splitkit"}) {
      SCOPED_TRACE(format("%s, spread %d", line.c_str(), spread));
      const Solver solver(matrix, refinedBy + line + " -ksp_atol 0");
      const Columns columns(matrix, 14);
      SkCall(KSPMatSolve(solver.ksp(), columns.rhs, columns.solutions));
      EXPECT_GT(query(KSPGetConvergedReason, solver.ksp()), 0);
      for (PetscInt k = 0; k < 14; ++k) EXPECT_LE(columns.residualOf(matrix, k), 1e-8) << k;
      EXPECT_TRUE(contains(solver.view(), "14 columns took their steps together"));
      const PetscInt together = query(KSPGetIterationNumber, solver.ksp());
      SkCall(VecCopy(DenseColumn<Access::read>(columns.rhs, 13), solver.rhs()));
      const PetscInt alone = solver.solve().iterations;
      EXPECT_NEAR(together, alone, 2 + alone / 5.0);
    }
}

TEST(Routes, ABadColumnFailsAloneAndTheLimitOfStepsHolds) {
  const Owned<Mat> matrix = windyMesh();
  const Solver solver(matrix, refinedBy + "multilevel -ksp_atol 0");
  const Columns columns(matrix, 8);
  SkCall(VecSet(DenseColumn<Access::write>(columns.rhs, 3), NAN));
  SkCall(KSPMatSolve(solver.ksp(), columns.rhs, columns.solutions));
  EXPECT_LT(query(KSPGetConvergedReason, solver.ksp()), 0);
  for (const PetscInt k : {0, 1, 4, 7}) EXPECT_LE(columns.residualOf(matrix, k), 1e-8) << k;

  const Solver limited(matrix, refinedBy + "multilevel -ksp_atol 0 -ksp_max_it 3");
  const Columns fine(matrix, 8);
  SkCall(KSPMatSolve(limited.ksp(), fine.rhs, fine.solutions));
  EXPECT_EQ(query(KSPGetConvergedReason, limited.ksp()), KSP_DIVERGED_ITS);
  EXPECT_EQ(query(KSPGetIterationNumber, limited.ksp()), 3);
}

} // namespace
} // namespace splitkit::test
