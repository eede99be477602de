#include "tool/lines.hpp"

#include "support/options.hpp"
#include "support/vectors.hpp"

namespace splitkit::tool {

namespace {

Line petscLine(const std::string &ksp, const std::string &name, const std::string &pc, const char *package = "") {
  return {"petsc", ksp + " " + name, "-ksp_type " + ksp + " -ksp_pc_side right -pc_type " + pc, package};
}

Line splitkitLine(const std::string &ksp, const std::string &pc, const std::string &variant = "") {
  Line line{"splitkit", ksp + " " + pc, "-ksp_type " + ksp + " -pc_type " + pc};
  if (!variant.empty()) {
    line.name += " " + variant;
    line.options += " -pc_" + pc + "_variant " + variant;
  }
  return line;
}

Line reducedLine(const std::string &ksp, const std::string &pc, const char *package = "") {
  return {"splitkit", "reduced " + ksp + " " + pc,
          "-ksp_type preonly -pc_type cyclic -cyclic_ksp_rtol 5e-9 -cyclic_ksp_type " + ksp + " -cyclic_pc_type " + pc,
          package};
}

std::string ilu(int levels) { return " -sub_pc_type ilu -sub_pc_factor_levels " + std::to_string(levels); }

Line longRestartLine(const std::string &ksp, const std::string &name, const std::string &pc) {
  Line line = petscLine(ksp, name, pc + " -ksp_gmres_restart 100");
  line.name = ksp + "(100) " + name;
  return line;
}

bool hasZeroOnDiagonal(Mat matrix) {
  const Owned<Vec> diagonal = vectorFor(matrix);
  SkCall(MatGetDiagonal(matrix, diagonal));
  SkCall(VecAbs(diagonal));
  return query(VecMin, diagonal, nullptr) == 0;
}

} // namespace

std::vector<Line> racingLines() {
  const std::string leanBoomerAMG = "hypre -pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i "
                                    "-pc_hypre_boomeramg_P_max 4 -pc_hypre_boomeramg_agg_nl 1";
  return {
      petscLine("bcgsl", "none", "none"),
      petscLine("bcgs", "ILU(2)", "bjacobi" + ilu(2)),
      petscLine("gmres", "none", "none"),
      petscLine("bcgs", "ILU(0)", "bjacobi" + ilu(0)),
      petscLine("gmres", "BoomerAMG HMIS", leanBoomerAMG, "hypre"),
      petscLine("bcgs", "SOR", "sor"),
      petscLine("bcgs", "ILU(1)", "bjacobi" + ilu(1)),
      petscLine("bcgs", "ASM ILU(1)", "asm" + ilu(1)),
      petscLine("gmres", "ILU(0)", "bjacobi" + ilu(0)),
      petscLine("gmres", "ILU(2)", "bjacobi" + ilu(2)),
      petscLine("gmres", "BoomerAMG", "hypre", "hypre"),
      petscLine("gmres", "GAMG", "gamg"),
      {"petsc", "MUMPS", "-ksp_type preonly -pc_type lu -pc_factor_mat_solver_type mumps", "mumps"},

      splitkitLine("refinement", "splitkit"),
      splitkitLine("refinement", "multisplit"),
      splitkitLine("refinement", "multilevel"),
      splitkitLine("refinement", "frontal"),
      splitkitLine("refinement", "hss"),
      splitkitLine("gmres", "splitkit"),
      splitkitLine("fbcgs", "hss"),
      reducedLine("fbcgs", "multisplit"),
      splitkitLine("fgmres", "pmhss"),
      splitkitLine("fgmres", "pmhss", "presb"),
      splitkitLine("fbcgs", "multisplit"),
      reducedLine("fgmres", "hypre", "hypre"),
      reducedLine("fbcgs", "hss"),
      splitkitLine("fbcgs", "cyclic"),
      splitkitLine("fbcgs", "btss"),
      splitkitLine("fgmres", "aor"),
  };
}

std::vector<Line> petscLinesForMesh(Mat matrix) {
  std::vector<Line> lines{
      longRestartLine("gmres", "ILU(0)", "bjacobi" + ilu(0)),
      longRestartLine("gmres", "ILU(1)", "bjacobi" + ilu(1)),
      petscLine("gmres", "plain GAMG ILU",
                "gamg -pc_gamg_agg_nsmooths 0 -mg_levels_ksp_type richardson -mg_levels_ksp_max_it 1 "
                "-mg_levels_pc_type bjacobi"),
  };
  if (query(MatGetBlockSize, matrix) > 1)
    for (const int levels : {0, 1, 2})
      lines.push_back(petscLine("bcgs", format("ILU(%d) BAIJ", levels), "bjacobi" + ilu(levels) + " -mat_type baij"));
  if (hasZeroOnDiagonal(matrix))
    lines.push_back(longRestartLine(
        "fgmres", "Schur",
        "fieldsplit -pc_fieldsplit_detect_saddle_point -pc_fieldsplit_type schur -pc_fieldsplit_schur_fact_type upper "
        "-pc_fieldsplit_schur_precondition selfp -fieldsplit_0_ksp_type preonly -fieldsplit_0_pc_type bjacobi "
        "-fieldsplit_1_ksp_type preonly -fieldsplit_1_pc_type bjacobi"));
  return lines;
}

std::optional<CaughtError> caughtUnderOptions(const std::string &options, const std::function<void()> &action) {
  const auto database = databaseOf(options);
  SkCall(PetscOptionsPush(database.get()));
  std::optional<CaughtError> error = caughtQuietly(action);
  SkCall(PetscOptionsPop());
  return error;
}

} // namespace splitkit::tool
