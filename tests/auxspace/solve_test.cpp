// The systems that auxspace is meant for, judged by the true residual.
#include "auxspace/whitney.hpp"

namespace splitkit::test {
namespace {

const std::string refinement = "-ksp_type refinement",
                  conjugateGradients = "-ksp_type cg -ksp_norm_type unpreconditioned";

struct EdgeSolver : Solver {
  EdgeSolver(const WhitneyMesh &mesh, Mat matrix, const std::string &outer = refinement)
      : Solver(matrix, "-pc_type auxspace -ksp_rtol 1e-8 -ksp_max_it 100 " + outer) {
    mesh.describeTo(pc());
  }

  /// More than any limit if the true residual was not reached.
  PetscInt steps() const {
    const Outcome outcome = solve();
    return outcome.converged() && outcome.trueResidual < 2e-8 ? outcome.iterations : 1000;
  }

  Owned<Vec> image(unsigned seed, bool transposed = false) const {
    Owned<Vec> result = vectorLike(rhs());
    fillSeeded(rhs(), seed);
    SkCall((transposed ? PCApplyTranspose : PCApply)(pc(), rhs(), result));
    return result;
  }
};

TEST(AuxSpace, StepsHardlyGrowWithTheMesh) {
  for (const auto &[dimension, cells] : {std::pair(3, 5), std::pair(2, 16)}) {
    std::vector<PetscInt> steps;
    for (const int factor : {1, 2}) {
      const WhitneyMesh mesh(factor * cells, dimension);
      const EdgeSolver solver(mesh, mesh.matrix(constant(1), constant(1)));
      fillSeeded(solver.rhs(), 2);
      steps.push_back(solver.steps());
    }
    EXPECT_LE(steps[0], 20) << dimension;
    EXPECT_LE(2 * steps[1], 3 * steps[0]) << dimension;
  }
}

TEST(AuxSpace, TakesJumpsAndAirWithEitherBoundary) {
  const WhitneyMesh mesh(6);
  const std::vector<std::tuple<const char *, Coefficient, Coefficient>> materials{
      {"a jump of 1e6", constant(1), inBox(1e3, 1e-3)},
      {"a conductor in air", constant(1), inBox(1e3, 0)},
      {"iron with no conductor", inBox(1e-3, 1), constant(0)},
      {"a very short time step", constant(1), constant(1e8)},
      {"SI units", inBox(8e2, 8e5), inBox(6e9, 0)}};
  for (const auto &[name, reluctivity, conductivity] : materials)
    for (const PetscReal onBoundary : {1, 0}) {
      const Owned<Mat> matrix = mesh.matrix(reluctivity, conductivity, onBoundary);
      for (const std::string &outer : {refinement, conjugateGradients})
        EXPECT_LE(EdgeSolver(mesh, matrix, outer).steps(), 25) << name << " " << onBoundary << " " << outer;
    }
}

TEST(AuxSpace, SolvesHarmonicEddyCurrents) {
  if (!complexBuild) GTEST_SKIP() << "the matrix is complex";
  const WhitneyMesh mesh(6);
  for (const PetscReal frequency : {1.0, 1e3, -1e3, 1e6})
    for (const PetscReal inAir : {1e-6, 0.0}) {
      const Owned<Mat> matrix =
          mesh.matrix(constant(1), inBox(scalarFrom(0, frequency), scalarFrom(0, inAir * frequency)));
      EXPECT_LE(EdgeSolver(mesh, matrix).steps(), 25) << frequency << " " << inAir;
    }
}

TEST(AuxSpace, ConvergesByItself) {
  const WhitneyMesh mesh(5);
  for (const PetscReal conductivity : {1.0, 1e6})
    EXPECT_LE(
        EdgeSolver(mesh, mesh.matrix(constant(1), constant(conductivity)), "-ksp_type stationary-residual").steps(),
        60);
}

TEST(AuxSpace, SolvesTheInteriorUnderAPenalty) {
  const WhitneyMesh mesh(5);
  const EdgeSolver solver(mesh, mesh.matrix(constant(1), constant(100), 1e30));
  EXPECT_LE(solver.steps(), 25);
  const Owned<Vec> exact = vectorLike(solver.rhs());
  fillSeeded(exact, 1);
  SkCall(VecAXPY(exact, -1, solver.solution()));
  EXPECT_LT(normOf(exact, NORM_INFINITY), 1e-4);
}

TEST(AuxSpace, IsSymmetricAndItsOwnTranspose) {
  const WhitneyMesh mesh(5);
  const EdgeSolver solver(mesh, mesh.matrix(constant(1), constant(scalarFrom(10, 30))),
                          "-pc_auxspace_precision double");
  const Owned<Vec> plain = solver.image(2), transposed = solver.image(2, true), other = solver.image(3);
  const PetscScalar forward = query(VecTDot, plain, solver.rhs());
  fillSeeded(solver.rhs(), 2);
  EXPECT_LT(PetscAbsScalar(query(VecTDot, other, solver.rhs()) / forward - 1.0), 1e-9);
  SkCall(VecAXPY(transposed, -1, plain));
  EXPECT_LT(normOf(transposed), 1e-9 * normOf(plain));
}

TEST(AuxSpace, FollowsAConductorThatComesAndGoes) {
  const WhitneyMesh mesh(5);
  const Owned<Mat> matrix = mesh.matrix(constant(1), constant(10));
  const EdgeSolver solver(mesh, matrix);
  const Owned<Vec> exact = vectorLike(solver.rhs());
  fillSeeded(exact, 1);
  for (const auto &[outside, onBoundary] : {std::pair(10, 1), {20, 1}, {0, 1}, {0, 0}, {10, 1}}) {
    SkCall(MatCopy(mesh.matrix(constant(1), inBox(100, outside), onBoundary), matrix, SAME_NONZERO_PATTERN));
    SkCall(MatMult(matrix, exact, solver.rhs()));
    EXPECT_LE(solver.steps(), 20) << outside << " " << onBoundary;
    EXPECT_TRUE(contains(solver.view(), outside == 0 ? "    precision = double" : "    precision = single"));
  }
}

TEST(AuxSpace, ExplainsASourceWithDivergenceInAir) {
  const WhitneyMesh mesh(4);
  const EdgeSolver solver(mesh, mesh.matrix(constant(1), constant(0)), refinement + " -ksp_max_it 30");
  fillSeeded(solver.rhs(), 2);
  EXPECT_FALSE(solver.solve().converged());
  EXPECT_TRUE(contains(solver.failureCause(), "free of divergence"));
}

TEST(AuxSpace, TakesOtherSolversOnTheVertices) {
  const WhitneyMesh mesh(4);
  const EdgeSolver solver(mesh, mesh.matrix(constant(1), constant(1)),
                          refinement + " -auxspace_vector_pc_type bjacobi");
  KSP potentials = nullptr;
  SkCall(PCAuxSpaceGetSubKSP(solver.pc(), &potentials, nullptr));
  SkCall(KSPSetType(potentials, KSPGMRES));
  EXPECT_LE(solver.steps(), 25);
  EXPECT_TRUE(contains(solver.view(), "type: gmres"));
  EXPECT_TRUE(contains(solver.view(), "type: bjacobi"));
}

/// That is also the route for the real form of W + iT.
TEST(AuxSpace, ServesInsidePmhss) {
  const WhitneyMesh mesh(4);
  const Owned<Mat> w = mesh.matrix(constant(1), constant(0)), t = mesh.matrix(constant(0), inBox(1e3, 1));
  Owned<Mat> matrix, minusT;
  if (complexBuild) {
    matrix = mesh.matrix(constant(1), inBox(scalarFrom(0, 1e3), scalarFrom(0, 1)));
  } else {
    SkCall(MatDuplicate(t, MAT_COPY_VALUES, minusT.out()));
    SkCall(MatScale(minusT, -1));
    const Mat blocks[] = {w, minusT, t, w};
    SkCall(MatCreateNest(PETSC_COMM_WORLD, 2, nullptr, 2, nullptr, blocks, matrix.out()));
  }
  const Solver solver(matrix, refinement + " -ksp_rtol 1e-8 -pc_type pmhss -pc_pmhss_alpha 1 -pmhss_ksp_type preonly");
  KSP inner = nullptr;
  SkCall(PCPMHSSGetSubKSP(solver.pc(), &inner, nullptr));
  SkCall(PCSetType(query(KSPGetPC, inner), PCAUXSPACE));
  mesh.describeTo(query(KSPGetPC, inner));
  const Outcome outcome = solver.solve();
  EXPECT_LT(outcome.trueResidual, 2e-8);
  EXPECT_LE(outcome.iterations, 45);
}

} // namespace
} // namespace splitkit::test
