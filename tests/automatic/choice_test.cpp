// What -pc_type splitkit chooses, and that it moves on until the system is solved.
#include "analysis/graph_shape.hpp"
#include "auxspace/whitney.hpp"
#include "frontal/systems.hpp"
#include "problems/problems.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"
#include <algorithm>
#include <numeric>
#include <random>

namespace splitkit::test {

namespace {

const std::string oneLine = "-ksp_type refinement -pc_type splitkit -ksp_rtol 1e-8 ",
                  underGmres = oneLine + "-ksp_type gmres -ksp_pc_side right ",
                  iterating = oneLine + "-pc_splitkit_direct never ";

std::string choiceOf(const Solver &solver) {
  PCType type = nullptr;
  SkCall(PCSplitKitGetChoice(solver.pc(), &type));
  return type ? type : "";
}

std::string choiceThatSolves(Mat matrix, const std::string &options = oneLine) {
  const Solver solver(matrix, options);
  const Outcome outcome = solver.solve();
  EXPECT_TRUE(outcome.converged()) << options << solver.failureCause();
  EXPECT_LE(outcome.trueResidual, 2e-8) << options;
  return choiceOf(solver);
}

Owned<Mat> model(const std::string &name, const problems::Parameters &parameters) {
  return problems::create(PETSC_COMM_WORLD, name, parameters).matrix;
}

/// −Δ + mass on an m by m mesh, whose cells are cut by their diagonals at random. Each line of nodes is shuffled.
Owned<Mat> meshDiffusion(PetscInt m, PetscReal mass) {
  std::vector<PetscInt> placeOf(m * m), nodeAt(m * m);
  std::iota(placeOf.begin(), placeOf.end(), 0);
  std::mt19937 random(m);
  for (PetscInt y = 0; y < m; ++y) std::shuffle(placeOf.begin() + y * m, placeOf.begin() + (y + 1) * m, random);
  for (PetscInt node = 0; node < m * m; ++node) nodeAt[placeOf[node]] = node;
  return matrixByRows(m * m, [&](PetscInt node) {
    const PetscInt x = placeOf[node] % m, y = placeOf[node] / m;
    SparseRow row{{node, mass}};
    for (const PetscInt dx : {-1, 0, 1})
      for (const PetscInt dy : {-1, 0, 1}) {
        const PetscInt cell = std::min(x, x + dx) + m * std::min(y, y + dy) + m + 1;
        if (dx * dy != 0 && cell * cell % (dx == dy ? 103 : 107) % 2 == 0) continue;
        row.emplace_back(node, 1);
        if (x + dx >= 0 && x + dx < m && y + dy >= 0 && y + dy < m)
          row.emplace_back(nodeAt[placeOf[node] + dx + m * dy], -1);
      }
    return row;
  });
}

/// Mixed Darcy flow [I G; sign·Gᵀ 0] on m by m cells. Each cell has its pressure, then the flux to the east, then that
/// to the north.
Owned<Mat> darcy(PetscInt m, PetscReal sign, bool sealed) {
  return matrixByRows(3 * m * m, [=](PetscInt i) {
    const PetscInt cell = i / 3, field = i % 3;
    const std::array<PetscInt, 3> place{0, cell % m, cell / m}, stride{0, 1, m};
    const auto isOpen = [&](PetscInt axis) { return place[axis] < m - 1 || !sealed; };
    SparseRow row{{i, field == 0 ? 0.0 : 1.0 + static_cast<double>(cell % 3)}};
    if (field > 0 && isOpen(field)) row.emplace_back(3 * cell, -1);
    if (field > 0 && place[field] < m - 1) row.emplace_back(3 * (cell + stride[field]), 1);
    for (PetscInt axis = 1; field == 0 && axis < 3; ++axis) {
      if (isOpen(axis)) row.emplace_back(i + axis, -sign);
      if (place[axis] > 0) row.emplace_back(i + axis - 3 * stride[axis], sign);
    }
    return row;
  });
}

/// A weighted cyclic shift: no diagonal, and eigenvalues all round the origin.
Owned<Mat> rotation(PetscInt size) {
  return matrixByRows(size, [=](PetscInt i) { return SparseRow{{(i + 1) % size, 2}, {(i * 7 + 3) % size, 1}}; });
}

/// Diffusion with a slight leak on a ring with random chords.
Owned<Mat> smallWorld(PetscInt size) {
  std::vector<SparseRow> rows(size);
  std::mt19937 random(1);
  for (PetscInt i = 0; i < size; ++i) {
    rows[i].emplace_back(i, 1e-3);
    for (const PetscInt j : {i + 1, PetscInt(random() % size), PetscInt(random() % size), PetscInt(random() % size)})
      for (const auto &[from, to] : {std::pair{i, j % size}, std::pair{j % size, i}})
        rows[from].insert(rows[from].end(), {{from, 1}, {to, -1}});
  }
  return matrixByRows(size, [&](PetscInt i) { return rows[i]; });
}

/// [I 2L; −2L I] with the two unknowns of a point side by side, as in the Cahn-Hilliard equation.
Owned<Mat> opposedFields(const Grid &grid) {
  return matrixByRows(2 * grid.order(), [&](PetscInt i) {
    SparseRow row{{i, 1}};
    for (const auto &[point, value] : grid.row(i / 2))
      row.emplace_back(2 * point + 1 - i % 2, (i % 2 ? -1.5 : 2) * value);
    return row;
  });
}

TEST(GraphShape, FindsTheSeparatorOfAGridOnAnyRanks) {
  for (const Grid &grid : {Grid{60}, Grid{.side = 16, .dimensions = 3}}) {
    const GraphShape shape(grid.matrix());
    const double plane = 1.0 * grid.order() / grid.side;
    EXPECT_GT(shape.separator, 0.6 * plane);
    EXPECT_LT(shape.separator, 1.3 * plane);
    EXPECT_NEAR(shape.depth, grid.dimensions * grid.side, 0.4 * grid.dimensions * grid.side);
  }
}

TEST(GraphShape, IsNotMisledByADenseRowOrATree) {
  EXPECT_LT(GraphShape(withMultiplier(60)).separator, 100);
  EXPECT_LT(GraphShape(tree(4000)).separator, 100);
}

TEST(GraphShape, FollowsCouplingsThatGoOneWay) {
  // All time steps of a planar problem at once, which separate like a cube.
  const Grid plane{20};
  const Owned<Mat> matrix = matrixByRows(20 * plane.order(), [&](PetscInt i) {
    SparseRow row;
    for (const auto &[point, value] : plane.row(i % plane.order()))
      for (const PetscInt step : {i / plane.order() - 1, i / plane.order()})
        row.emplace_back(step * plane.order() + point, value);
    return row;
  });
  EXPECT_NEAR(GraphShape(matrix).separator, 400, 200);
}

TEST(GraphShape, TellsAPlaneFromSpace) {
  if (rankCount(PETSC_COMM_WORLD) == 1) {
    EXPECT_TRUE(GraphShape(opposedFields({60})).spreadsInPlane);
  }
  EXPECT_FALSE(GraphShape(Grid{.side = 30, .dimensions = 3}.matrix()).spreadsInPlane);
}

TEST(Automatic, IsNotMisledByWhatOnlyResemblesAMeshOrAFlow) {
  for (const Owned<Mat> &matrix : {smallWorld(20000), opposedFields({.side = 16, .dimensions = 3})}) {
    const Solver solver(matrix, iterating);
    solver.setUp();
    EXPECT_EQ(choiceOf(solver), PCMULTISPLIT);
    EXPECT_LE(solver.solve().trueResidual, 1e-8);
  }
}

TEST(Automatic, ChoosesByThePropertiesOfTheMatrix) {
  EXPECT_EQ(choiceThatSolves(model("cd3d-centered", {{"m", 16}, {"q", 400}})), PCHSS);
  EXPECT_EQ(choiceThatSolves(model("cd3d-upwind", {{"m", 18}})), PCMULTISPLIT);
  EXPECT_EQ(choiceThatSolves(model("control2d", {{"m", 40}}), iterating), PCPMHSS);
  EXPECT_EQ(choiceThatSolves(meshDiffusion(72, 0), iterating), PCMULTILEVEL);
  EXPECT_EQ(choiceThatSolves(meshDiffusion(72, 1), iterating), PCMULTISPLIT);
}

TEST(Automatic, FactorisesAtOnceWhereThatIsCheapest) {
  for (const Owned<Mat> &matrix : {Grid{70, 0, 0.5}.matrix(), withMultiplier(70), tree(5000), darcy(42, 1, false)}) {
    const Solver solver(matrix, oneLine);
    solver.setUp();
    EXPECT_EQ(choiceOf(solver), PCFRONTAL);
    EXPECT_LE(solver.solve().trueResidual, 1e-8);
  }
}

TEST(Automatic, FindsSaddlePointsInEitherSignWithMixedFields) {
  for (const std::string &line : {oneLine, underGmres})
    for (const PetscReal sign : {1, -1})
      EXPECT_EQ(choiceThatSolves(darcy(42, sign, false), line + "-pc_splitkit_direct never"), PCCOUPLED);
}

TEST(Automatic, TakesAuxiliarySpacesIfItIsGivenTheGradient) {
  const WhitneyMesh mesh(6);
  const Owned<Mat> matrix = mesh.matrix(constant(1), constant(1));
  const Solver solver(matrix, iterating);
  mesh.describeTo(solver.pc());
  EXPECT_LE(solver.solve().trueResidual, 1e-8);
  EXPECT_EQ(choiceOf(solver), PCAUXSPACE);
}

TEST(Automatic, SolvesSaddlePointsWithAConstantPressureInTheNullSpace) {
  for (const PetscInt m : {10, 42}) {
    const Owned<Mat> matrix = darcy(m, 1, true);
    SCOPED_TRACE(m);
    for (const std::string &line : {oneLine, iterating}) choiceThatSolves(matrix, line);
    const Owned<Vec> pressure = vectorFor(matrix);
    PetscInt first = 0, last = 0;
    SkCall(VecGetOwnershipRange(pressure, &first, &last));
    for (PetscInt i = first; i < last; ++i) SkCall(VecSetValue(pressure, i, i % 3 == 0 ? 1.0 / m : 0.0, INSERT_VALUES));
    SkCall(VecAssemblyBegin(pressure));
    SkCall(VecAssemblyEnd(pressure));
    Owned<MatNullSpace> nullSpace;
    Vec basis = pressure;
    SkCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, 1, &basis, nullSpace.out()));
    SkCall(MatSetNullSpace(matrix, nullSpace));
    for (const std::string &line : {oneLine, underGmres, iterating, underGmres + "-pc_splitkit_direct never"})
      choiceThatSolves(matrix, line);
  }
}

TEST(Automatic, LeavesAnIterationThatStallsUnderAnyOuterMethod) {
  const Owned<Mat> matrix = Grid{28, 0, 2.5, 3}.matrix();
  for (const std::string &line : {oneLine, underGmres, oneLine + "-ksp_type fgmres", oneLine + "-ksp_type bcgs"}) {
    const Solver solver(matrix, line + " -ksp_max_it 1000");
    solver.setUp();
    EXPECT_NE(choiceOf(solver), PCFRONTAL);
    EXPECT_LE(solver.solve().trueResidual, 1e-7) << line;
    EXPECT_EQ(choiceOf(solver), PCFRONTAL) << line;
    EXPECT_TRUE(contains(solver.view(), "was too slow after"));
    EXPECT_LE(solver.solve().iterations, 4) << line;
  }
}

TEST(Automatic, UsesThePackageThatTheUserNames) {
  if (!PetscDefined(HAVE_MUMPS)) GTEST_SKIP() << "this PETSc has no MUMPS";
  const Owned<Mat> matrix = rotation(400);
  for (const char *option : {"-pc_factor_mat_solver_type mumps", "-mat_mumps_icntl_7 2"}) {
    EXPECT_EQ(choiceThatSolves(matrix, oneLine + option), PCLU);
    EXPECT_EQ(choiceThatSolves(inFormat(matrix, MATBAIJ, 1), underGmres + option), PCLU);
  }
}

TEST(Automatic, ManySolvesPayForTheFactors) {
  const Owned<Mat> matrix = model("galerkin3d", {{"m", 22}, {"wind", 0.1}, {"jitter", 0.3}, {"shuffle", 64}});
  {
    const Solver solver(matrix, oneLine);
    solver.solve();
    EXPECT_NE(choiceOf(solver), PCFRONTAL);
    for (int k = 0; k < 300 && choiceOf(solver) != PCFRONTAL; ++k) EXPECT_LE(solver.solve().trueResidual, 1e-8);
    EXPECT_EQ(choiceOf(solver), PCFRONTAL);
  }
  const Solver solver(matrix, oneLine + "-pc_splitkit_solves 300");
  EXPECT_EQ(query(PCSplitKitGetSolves, solver.pc()), 300);
  solver.setUp();
  EXPECT_EQ(choiceOf(solver), PCFRONTAL);
}

TEST(Automatic, OldFactorsGiveTheAnswerOfTheNewMatrix) {
  for (const char *outer : {"refinement", "fgmres"}) {
    const Owned<Mat> matrix = Grid{14, 0.3, 4, 3}.matrix();
    const Solver solver(matrix, oneLine + "-ksp_type " + outer);
    solver.solve();
    SkCall(MatShift(matrix, 1e-7));
    EXPECT_LE(solver.solve().trueResidual, 1e-8);
    EXPECT_TRUE(contains(solver.view(), "from earlier values"));
    SkCall(MatShift(matrix, -1));
    EXPECT_LE(solver.solve().trueResidual, 1e-8);
    EXPECT_FALSE(contains(solver.view(), "from earlier values"));
  }
}

TEST(Automatic, AChangedOptionDoesNotCountAgainstAMethod) {
  const Solver solver(meshDiffusion(72, 0), iterating);
  solver.solve();
  SkCall(PetscOptionsSetValue(nullptr, "-pc_multilevel_cycle", "w"));
  SkCall(KSPSetFromOptions(solver.ksp()));
  EXPECT_LE(solver.solve().trueResidual, 1e-8);
  EXPECT_EQ(choiceOf(solver), PCMULTILEVEL);
  EXPECT_TRUE(contains(solver.view(), "cycle = w"));
}

TEST(Automatic, MovesOnFromAMethodThatFailsDuringTheSolve) {
  const std::string failing =
      "-multisplit_ksp_type richardson -multisplit_pc_type none -multisplit_ksp_richardson_scale 1e200";
  EXPECT_NE(choiceThatSolves(meshDiffusion(12, 1), iterating + failing), PCMULTISPLIT);
}

TEST(Automatic, SaysWhatItTriedWhenAllFails) {
  const Solver solver(rotation(400), oneLine + "-pc_splitkit_direct never -ksp_max_it 300");
  EXPECT_FALSE(solver.solve().converged());
  for (const char *part : {"multisplit", "The direct solver is turned off", "needs"})
    EXPECT_TRUE(contains(solver.failureCause(), part));
}

TEST(Automatic, ViewGivesOptionsThatReproduceTheSolve) {
  for (const Owned<Mat> &matrix : {model("control2d", {{"m", 8}}), meshDiffusion(72, 0), darcy(42, 1, false)}) {
    std::string view;
    PetscInt steps = 0;
    {
      const Solver solver(matrix, oneLine);
      steps = solver.solve().iterations;
      view = solver.view();
    }
    EXPECT_EQ(Solver(matrix, oneLine).solve().iterations, steps);
    const std::size_t start = view.find("options = ") + std::string("options = ").size();
    EXPECT_EQ(Solver(matrix, oneLine + view.substr(start, view.find('\n', start) - start)).solve().iterations, steps);
  }
}

TEST(Automatic, OptionsOfTheChosenTypeReachIt) {
  const Solver solver(meshDiffusion(72, 0), iterating + "-pc_multilevel_levels 2 -pc_splitkit_precision double");
  EXPECT_EQ(choiceOf(solver), "");
  EXPECT_LE(solver.solve().trueResidual, 1e-8);
  EXPECT_EQ(numberAfter(solver.view(), "levels ="), 2);
  EXPECT_FALSE(contains(solver.view(), "precision = single"));
}

} // namespace

} // namespace splitkit::test
