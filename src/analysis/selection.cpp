#include "analysis/selection.hpp"

#include <splitkit.h>

#include "solvers/direct/petsc_lu.hpp"
#include <array>

namespace splitkit {

namespace {

/// Below this order a coarse level saves less than its set-up costs.
constexpr PetscInt smallestForCoarseLevels = 5000;

/// On a grid, compensated factors take about n^(1/2d) steps, and are the faster up to this order.
constexpr PetscInt largestOneLevelGrid = 2000000;

Selection ranked(std::vector<Choice> methods, std::string reason) {
  methods.push_back(Choice::direct);
  return {std::move(methods), std::move(reason), false, false, {}};
}

Selection forSaddlePoint(const MatrixProfile &profile) {
  // With many constraints their Schur complement is like a Laplacian, and with few it is like a mass matrix.
  constexpr double manyConstraints = 0.2;
  if (profile.constraints > manyConstraints && profile.order >= smallestForCoarseLevels)
    return ranked({Choice::schur, Choice::multisplit},
                  "Many zero diagonal entries show a saddle point, whose Schur complement needs coarse levels.");
  return ranked(
      {Choice::multisplit, Choice::schur},
      "Zero diagonal entries show a saddle point, and ILU with those rows last fills in the Schur complement.");
}

Selection forGrid(const MatrixProfile &profile) {
  if (profile.convective > 0.5)
    return ranked({Choice::hss, Choice::multisplit},
                  "On this grid the skew part far outweighs the diagonal, which makes ILU unstable and suits HSS.");
  if (profile.order > largestOneLevelGrid && profile.asymmetry < 0.1 && profile.withMass < 0.5)
    return ranked({Choice::multilevel, Choice::multisplit},
                  "Diffusion dominates on a large grid, which needs coarse levels.");
  const bool planar = profile.rowLength <= 5;
  if (!profile.hasTriangles && !profile.isComplex && profile.order >= smallestForCoarseLevels &&
      (planar || profile.dominant < 0.95))
    return ranked(
        {Choice::cyclic, Choice::multilevel, Choice::hss},
        "The grid has a red-black colouring, and eliminating one colour leaves a system that suits ILU better.");
  return ranked({Choice::multisplit, Choice::multilevel, Choice::hss},
                "The rows lie on a grid, where ILU runs on its fastest kernels.");
}

Selection forMesh(Mat matrix, const MatrixProfile &profile) {
  const auto oneLevel = [](const char *reason) {
    return ranked({Choice::multisplit, Choice::multilevel, Choice::hss}, reason);
  };
  const auto coarseLevels = [](const char *reason) {
    return ranked({Choice::multilevel, Choice::multisplit, Choice::hss}, reason);
  };
  constexpr double littleConvection = 0.15, littleDiffusion = 0.8;
  if (profile.order < smallestForCoarseLevels) return oneLevel("The system is too small for coarse levels to pay.");
  if (profile.asymmetry > littleDiffusion)
    return oneLevel("Convection leaves too little diffusion for coarse levels, and ILU follows the flow.");
  if (profile.withMass > 0.5)
    return oneLevel("A mass or reaction term keeps the problem local, so it needs no coarse level.");
  if (profile.asymmetry < littleConvection)
    return coarseLevels("Diffusion dominates on this mesh, which needs coarse levels.");
  if (flowPassesThrough(matrix, profile))
    return oneLevel("The flow passes through the mesh and carries errors out, so it needs no coarse level.");
  return coarseLevels("The flow goes round on this mesh, so only diffusion removes errors, which needs coarse levels.");
}

const char *needOf(const MatrixProfile &profile) {
  if (profile.constraints > 0)
    return "A saddle point like this needs -pc_type fieldsplit with an approximate Schur complement from its physics.";
  if (profile.asymmetry < 0.01 && profile.positiveCouplings > 0.25)
    return "If the matrix comes from edge elements, it needs an auxiliary-space method such as hypre's AMS, which "
           "takes the discrete gradient; if it is strongly indefinite, a direct solver.";
  return "Check that the system has a solution, and attach the null space if the matrix is singular. Otherwise it "
         "needs a direct solver, or a preconditioner made for its physics.";
}

} // namespace

Selection selectMethods(Mat given) {
  const std::shared_ptr<System> system = System::of(given);
  const std::shared_ptr<System> balanced = system->units() ? system->inUnits(system->units()) : system;
  Mat matrix = balanced->matrix();
  MatrixProfile profile(matrix);
  // The two parts of a complex number have one unit.
  if (balanced != system) profile.isRealForm = MatrixProfile(given).isRealForm;
  Selection selection = profile.constraints > 0 ? forSaddlePoint(profile)
                        : profile.onGrid        ? forGrid(profile)
                                                : forMesh(matrix, profile);
  if (profile.isRealForm) {
    selection.methods.insert(selection.methods.begin(), Choice::presb);
    selection.reason = "The matrix is the real form of a complex symmetric one, for which the steps of PRESB do not "
                       "grow with the size.";
  }
  selection.isDoubtful = profile.constraints > 0 || (profile.mixedSigns > 0 && !profile.isRealForm);
  selection.isSafe = profile.dominant == 1 && !selection.isDoubtful;
  selection.need = needOf(profile);
  selection.judged = balanced;
  return selection;
}

PCType typeOf(Choice method) {
  return std::array{PCMULTISPLIT, PCMULTILEVEL, PCHSS, PCCYCLIC, PCPMHSS, PCFIELDSPLIT, PCLU}[static_cast<int>(method)];
}

std::string optionsFor(Choice method, const std::string &prefix) {
  std::string options = std::string("-pc_type ") + typeOf(method);
  if (method == Choice::presb) options += " -pc_pmhss_variant presb";
  if (method == Choice::schur)
    options +=
        " -pc_fieldsplit_detect_saddle_point -pc_fieldsplit_type schur -pc_fieldsplit_schur_fact_type upper"
        " -pc_fieldsplit_schur_precondition selfp -fieldsplit_0_ksp_type preonly -fieldsplit_0_pc_type multisplit"
        " -fieldsplit_1_ksp_type preonly -fieldsplit_1_pc_type multilevel";
  if (method == Choice::direct) options += std::string(" -pc_factor_mat_solver_type ") + direct::directPackage();
  if (method == Choice::direct && PetscDefined(HAVE_MUMPS)) options += " -mat_mumps_icntl_14 100";
  for (std::size_t dash = 0; dash != std::string::npos; dash = options.find(" -", dash + 1))
    options.insert(dash == 0 ? 1 : dash + 2, prefix);
  return options;
}

} // namespace splitkit
