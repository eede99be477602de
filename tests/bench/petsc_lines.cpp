// The lines that the benchmark races beyond those of splitkit compare.
#include "bench.hpp"

#include "support/collective.hpp"

#include <algorithm>

namespace splitkit::bench {

namespace {

using tool::Line;

/// These run on one rank, so on several each rank factorises the whole matrix.
Line suiteSparseLine(MPI_Comm comm, const std::string &name, const std::string &package) {
  const std::string factorisation = rankCount(comm) == 1 ? "lu -" : "redundant -redundant_pc_type lu -redundant_";
  return {"petsc", name, "-ksp_type preonly -pc_type " + factorisation + "pc_factor_mat_solver_type " + package,
          "suitesparse"};
}

std::string boomerAmgOnField(int field) {
  std::string options;
  for (const char *option : {"type hypre", "hypre_boomeramg_coarsen_type HMIS", "hypre_boomeramg_interp_type ext+i",
                             "hypre_boomeramg_P_max 4"})
    options += format(" -fieldsplit_%d_pc_%s", field, option);
  return options;
}

} // namespace

std::vector<Line> directLines(MPI_Comm comm) {
  return {{"petsc", "MUMPS AMF", "-ksp_type preonly -pc_type lu -pc_factor_mat_solver_type mumps -mat_mumps_icntl_7 2",
           "mumps"},
          suiteSparseLine(comm, "UMFPACK", "umfpack"),
          suiteSparseLine(comm, "KLU", "klu")};
}

std::vector<Line> linesForStoredSystem(Mat matrix) {
  std::vector<Line> lines = tool::petscLinesForMesh(matrix);
  const auto schur =
      std::find_if(lines.begin(), lines.end(), [](const Line &line) { return line.name == "fgmres(100) Schur"; });
  if (schur != lines.end())
    lines.push_back(
        {"petsc", schur->name + " BoomerAMG", schur->options + boomerAmgOnField(0) + boomerAmgOnField(1), "hypre"});
  if (query(MatGetBlockSize, matrix) > 1)
    lines.push_back({"petsc", "gmres(100) ILU(0) BAIJ",
                     "-ksp_type gmres -ksp_pc_side right -ksp_gmres_restart 100 -pc_type bjacobi -mat_type baij"});
  lines.push_back({"petsc", "bcgs ASM ILU(0)", "-ksp_type bcgs -ksp_pc_side right -pc_type asm"});
  lines.push_back({"petsc", "bcgsl Jacobi", "-ksp_type bcgsl -ksp_pc_side right -pc_type jacobi"});
  return lines;
}

std::vector<Line> linesForEdgeElements() {
  const std::string ams = " -pc_type hypre -pc_hypre_type ams";
  return {{"petsc", "gmres AMS", "-ksp_type gmres -ksp_pc_side right" + ams, "hypre"},
          {"petsc", "cg AMS", "-ksp_type cg -ksp_norm_type unpreconditioned" + ams, "hypre"},
          {"splitkit", "refinement auxspace", "-ksp_type refinement -pc_type auxspace"}};
}

} // namespace splitkit::bench
