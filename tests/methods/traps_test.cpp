// No method divides by zero or makes a NaN on the way to a solution, so all can run under -fp_trap.
#include "support/harness.hpp"
#include "support/matrices.hpp"

namespace splitkit::test {
namespace {

struct TrapCase {
  const char *name;
  PetscInt size;
  RowFunction row;
};

const std::vector<TrapCase> trapCases{
    {"one row", 1, [](PetscInt) { return SparseRow{{0, 3}}; }},
    {"two rows", 2, [](PetscInt i) { return SparseRow{{i - 1, 1}, {i, 2}, {i + 1, -1}}; }},
    {"multiple of I", 36, [](PetscInt i) { return SparseRow{{i, 2}}; }},
    {"diagonal", 36, [](PetscInt i) { return SparseRow{{i, 1.0 + i}}; }},
    {"symmetric", 36, [](PetscInt i) { return SparseRow{{i - 1, -1}, {i, 3}, {i + 1, -1}}; }},
    {"negative", 36, [](PetscInt i) { return SparseRow{{i - 1, 1}, {i, -3.0 - i}, {i + 1, 0.5}}; }},
    {"shifted skew", 36, [](PetscInt i) { return SparseRow{{i - 1, -9}, {i, 1}, {i + 1, 9}}; }},
    {"triangular", 36, [](PetscInt i) { return SparseRow{{i - 1, -1}, {i, 2}}; }},
    {"Dirichlet rows", 36,
     [](PetscInt i) { return i % 5 == 0 ? SparseRow{{i, 1}} : SparseRow{{i - 1, -2}, {i, 4}, {i + 1, -1}}; }},
    {"convection", 576,
     [](PetscInt i) {
       return SparseRow{
           {i - 24, -1.3}, {i % 24 > 0 ? i - 1 : -1, -1.3}, {i, 4}, {i % 24 < 23 ? i + 1 : -1, -0.7}, {i + 24, -0.7}};
     }},
    {"huge", 36, [](PetscInt i) { return SparseRow{{i - 1, -2e100}, {i, 4e100}, {i + 1, -1e100}}; }},
    {"tiny", 36, [](PetscInt i) { return SparseRow{{i - 1, -2e-100}, {i, 4e-100}, {i + 1, -1e-100}}; }}};

/// Solves for a seeded and for a zero right-hand side, and views the solver.
void expectSolvesUnderTraps(Mat matrix, const std::string &line, const char *name) {
  const Solver solver(matrix, "-ksp_type fgmres -ksp_gmres_restart 100 -ksp_rtol 1e-9 -ksp_atol 0 -pc_type " + line);
  if (line == "pss") {
    Owned<Mat> zero;
    SkCall(MatDuplicate(matrix, MAT_DO_NOT_COPY_VALUES, zero.out()));
    SkCall(PCPSSSetSkewPart(solver.pc(), zero));
  }
  SkCall(PCSplittingSetMatrices(solver.pc(), matrix, nullptr));
  const Owned<Vec> zero = vectorFor(matrix), result = vectorFor(matrix);
  SkCall(VecZeroEntries(zero));
  SkCall(PetscFPTrapPush(PETSC_FP_TRAP_ON));
  const Outcome outcome = solver.solve();
  SkCall(KSPSolve(solver.ksp(), zero, result));
  // The view of cyclic is that of its inner solver.
  if (line.rfind("cyclic", 0) != 0) solver.view();
  SkCall(PetscFPTrapPop());
  EXPECT_LT(outcome.trueResidual, 2e-8) << name << ", " << line << ": " << solver.failureCause();
  EXPECT_EQ(normOf(result), 0) << name << ", " << line;
}

TEST(Traps, NoneOnDegenerateMatrices) {
  for (const auto &[name, size, row] : trapCases) {
    const Owned<Mat> matrix = matrixByRows(size, row);
    for (const std::string line :
         {"hss", "hss -pc_hss_scaling none", "hss -hss_skew_ksp_type gmres", "btss",
          "btss -pc_btss_ordering multicolor", "pss", "splitting -splitting_first_pc_type jacobi", "aor",
          "aor -pc_aor_splitting skew", "cyclic", "cyclic -pc_cyclic_levels 99",
          "cyclic -ksp_type preonly -cyclic_ksp_type fbcgs -cyclic_ksp_rtol 1e-9"})
      expectSolvesUnderTraps(matrix, line, name);
    expectSolvesUnderTraps(matrix, "aor -pc_aor_splitting lower -pc_aor_gamma 0", name);
    expectSolvesUnderTraps(
        matrix, size == 576 ? "line -pc_line_grid 24" : format("line -pc_line_grid %d,1", static_cast<int>(size)),
        name);
  }
}

TEST(Traps, NoneInTheMethodsOfTheOneLine) {
  for (const auto &[name, size, row] : trapCases)
    for (const std::string type : {PCSPLITKIT, PCMULTISPLIT, PCMULTILEVEL, PCFRONTAL})
      for (const std::string method : {KSPFGMRES, KSPREFINEMENT})
        expectSolvesUnderTraps(matrixByRows(size, row), type + " -ksp_type " + method, name);
}

/// A type that is meant for other matrices may refuse these, or fail on them.
TEST(Traps, NoneWhereAMethodDoesNotSuit) {
  for (const auto &[name, size, row] : trapCases)
    for (const std::string type : {"pmhss", "pmhss -pc_pmhss_variant mhss", "pmhss -pc_pmhss_variant presb", "coupled",
                                   "auxspace", "none -ksp_type mrs", "hss -ksp_type stationary-residual"}) {
      const Solver solver(matrixByRows(size, row), "-ksp_type fgmres -ksp_rtol 1e-9 -ksp_max_it 50 -pc_type " + type);
      SkCall(PetscFPTrapPush(PETSC_FP_TRAP_ON));
      const std::string refusal = errorOf([&] { SkCall(KSPSolve(solver.ksp(), solver.rhs(), solver.solution())); });
      SkCall(PetscFPTrapPop());
      if (!refusal.empty() || !solver.failureCause().empty()) continue;
      EXPECT_LT(solver.solve().trueResidual, 2e-8) << name << ", " << type;
    }
}

TEST(Traps, NoneOnRealForms) {
  for (const PetscReal coupling : {0.0, 1.0})
    for (const PetscReal t : {0.0, 0.5})
      for (const PetscInt size : {2, 60}) {
        const Owned<Mat> matrix = matrixByRows(size, [=](PetscInt i) {
          return SparseRow{{i - 2, -coupling}, {i, 3}, {i + 2, -coupling}, {i ^ 1, i % 2 == 0 ? -t : t}};
        });
        for (const std::string variant : {"pmhss", "mhss -pc_pmhss_alpha 1", "presb"})
          expectSolvesUnderTraps(matrix, "pmhss -pc_pmhss_variant " + variant, "real form");
      }
}

} // namespace
} // namespace splitkit::test
