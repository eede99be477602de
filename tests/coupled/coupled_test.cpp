// Both forms against the true residual and dense algebra.
#include "coupled/systems.hpp"
#include "solvers/coupled/form.hpp"
#include "solvers/coupled/saddle_blocks.hpp"
#include "support/dense.hpp"

namespace splitkit::test {
namespace {

const std::string coupledLine = "-ksp_type refinement -pc_type coupled -ksp_rtol 1e-8 -ksp_max_it 300 ";

PetscInt stepsOf(const Solver &solver) {
  const Outcome outcome = solver.solve();
  EXPECT_TRUE(outcome.converged()) << solver.failureCause();
  EXPECT_LT(outcome.trueResidual, 2e-8);
  return outcome.iterations;
}

PetscInt stepsFor(Mat matrix) { return stepsOf(Solver(matrix, coupledLine)); }
PetscInt stepsFor(const StaggeredFlow &flow) { return stepsFor(flow.equations().matrix()); }

template <class Change>
StaggeredFlow flowWith(Change change) {
  StaggeredFlow flow;
  change(flow);
  return flow;
}

StaggeredFlow darcy() {
  return flowWith([](StaggeredFlow &flow) { flow.viscosity = 0, flow.drag = 1; });
}

TEST(CoupledSchur, SolvesEachKindOfSaddlePointOnACoarseAndAFineGrid) {
  const std::vector<std::pair<const char *, StaggeredFlow>> kinds{
      {"Stokes", {}},
      {"variable viscosity", flowWith([](StaggeredFlow &flow) { flow.contrast = 1e3; })},
      {"fixed pressure", flowWith([](StaggeredFlow &flow) { flow.level = StaggeredFlow::fixed; })},
      {"skew signs", flowWith([](StaggeredFlow &flow) { flow.sign = 1; })},
      {"time step", flowWith([](StaggeredFlow &flow) { flow.drag = scalarFrom(0.5, 0.3); })},
      {"Darcy", darcy()},
      {"nearly incompressible", flowWith([](StaggeredFlow &flow) { flow.storage = 1e-3; })},
      {"the same with skew signs", flowWith([](StaggeredFlow &flow) { flow.storage = 1e-3, flow.sign = 1; })},
      {"porous solid", flowWith([](StaggeredFlow &flow) { flow.storage = 1e-2, flow.leakage = 1; })}};
  for (auto [name, flow] : kinds) {
    const PetscInt coarse = stepsFor(flow);
    flow.m *= 2;
    EXPECT_LE(coarse, 40) << name;
    EXPECT_LE(stepsFor(flow), coarse + coarse / 2) << name;
  }
}

TEST(CoupledSchur, SolvesFlowWithInertiaStabilisedFlowAndMultipliers) {
  EXPECT_LE(stepsFor(StaggeredFlow{32, StaggeredFlow::fixed, 1, 1, 2}), 70);
  EXPECT_LE(stepsFor(stabilisedFlow(24).matrix(3)), 35);
  EXPECT_LE(stepsFor(heldMembrane(32).matrix()), 55);
}

TEST(CoupledSchur, TakesMultipliersThatFixWhatThePrimalBlockLeavesFree) {
  // Two sealed plates that do not touch, each with a multiplier for its mean.
  constexpr PetscInt m = 50, points = m * m, first = 2 * points;
  const Owned<Mat> matrix = matrixByRows(first + 2, [=](PetscInt i) {
    SparseRow row;
    for (PetscInt j = 0; i >= first && j < points; ++j) row.emplace_back((i - first) * points + j, 1);
    if (i >= first) return row;
    for (const PetscInt stride : {PetscInt{1}, m})
      for (const PetscInt step : {-1, 1})
        if (const PetscInt place = i / stride % m + step; place >= 0 && place < m)
          row.insert(row.end(), {{i, 1 + 0.02 * step}, {i + step * stride, -1 - 0.02 * step}});
    row.emplace_back(first + i / points, i < points ? 1 : 1e-3);
    return row;
  });
  const Solver solver(matrix, coupledLine);
  EXPECT_LE(stepsOf(solver), 25);
  EXPECT_TRUE(contains(solver.view(), "a solve for each column"));
  SkCall(MatScale(matrix, 3));
  EXPECT_LE(stepsOf(solver), 25);
}

TEST(CoupledSchur, LeavesOutTheZerosOfThePrimalBlockUntilTheyFill) {
  const Equations uncoupled = stabilisedFlow(24);
  Equations turning = uncoupled;
  for (std::size_t u = 0; u < turning.rows.size(); u += 3) {
    turning.rows[u].emplace_back(u + 1, 0.01);
    turning.rows[u + 1].emplace_back(u, -0.01);
  }
  const Owned<Mat> matrix = uncoupled.inRuns(48).matrix(48);
  const Solver solver(matrix, coupledLine);
  const PetscInt steps = stepsOf(solver);
  const auto entriesInARow = [&] { return numberAfter(solver.view(), "  0       1152 "); };
  EXPECT_NEAR(entriesInARow(), 5, 0.3);
  SkCall(MatScale(matrix, 2));
  EXPECT_NEAR(stepsOf(solver), steps, 2);
  SkCall(MatCopy(turning.inRuns(48).matrix(48), matrix, SAME_NONZERO_PATTERN));
  EXPECT_NEAR(stepsOf(solver), stepsFor(turning.inRuns(48).matrix(48)), 2);
  EXPECT_GT(entriesInARow(), 5.5);
}

TEST(CoupledSchur, ChoosesTheComplementByThePrimalBlock) {
  const auto viewFor = [](const StaggeredFlow &flow) {
    const Solver solver(flow.equations().matrix(), coupledLine);
    solver.setUp();
    return solver.view();
  };
  EXPECT_TRUE(contains(viewFor({}), "form = schur"));
  EXPECT_TRUE(contains(viewFor({}), "constraints = 576"));
  EXPECT_TRUE(contains(viewFor({64, StaggeredFlow::fixed}), "diag(L), and a correction of the mean"));
  EXPECT_TRUE(contains(viewFor(darcy()), "Schur complement = C + 1 L"));
}

TEST(CoupledSchur, FormsTheLaplacianThatPetscDoes) {
  const Owned<Mat> matrix = StaggeredFlow{.m = 9, .contrast = 10, .wind = 0.5}.equations().matrix();
  const std::shared_ptr<System> system = System::of(matrix);
  const coupled::SaddleBlocks blocks(*system, coupled::Constraints::of(*system).value());
  const Owned<Mat> laplacian = blocks.laplacian();
  const Owned<Vec> weights = vectorFor(blocks.f);
  SkCall(MatGetDiagonal(blocks.f, weights));
  SkCall(VecReciprocal(weights));
  SkCall(MatDiagonalScale(blocks.g, weights, nullptr));
  Owned<Mat> sum;
  SkCall(MatMatMult(blocks.b, blocks.g, MAT_INITIAL_MATRIX, PETSC_DEFAULT, sum.out()));
  SkCall(MatAXPY(sum, 1, laplacian, DIFFERENT_NONZERO_PATTERN));
  PetscReal difference = 0;
  SkCall(MatNorm(sum, NORM_FROBENIUS, &difference));
  EXPECT_LT(difference, 1e-13);
}

TEST(CoupledSchur, LetsThePressureFloat) {
  for (StaggeredFlow flow : {StaggeredFlow{}, darcy()}) {
    flow.level = StaggeredFlow::closed;
    const Owned<Mat> matrix = flow.equations().matrix(3);
    EXPECT_LE(stepsFor(matrix), 35);
    const Owned<Vec> constant = vectorFor(matrix);
    {
      const WriteEntries entries(constant);
      for (PetscInt row = 0; row < entries.size(); ++row) entries[row] = row % 3 == 2 ? 1.0 / flow.m : 0;
    }
    Owned<MatNullSpace> space;
    Vec vector = constant;
    SkCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, 1, &vector, space.out()));
    SkCall(MatSetNullSpace(matrix, space));
    EXPECT_LE(stepsFor(matrix), 35);
  }
}

TEST(Coupled, FindsTheFieldsInAnyNumberingAndAnyUnits) {
  for (const Equations &given : {StaggeredFlow{}.equations(), stabilisedFlow(24), reservoir(24)}) {
    const int last = given.field.back();
    const PetscInt usual = stepsFor(given.matrix(24)), most = usual + usual / 2 + 2;
    EXPECT_LE(stepsFor(given.matrix()), most);
    EXPECT_LE(stepsFor(given.inRuns(48).matrix(48)), most);
    std::vector<PetscReal> ofEquations(3, 1e-6), ofUnknowns(3, 1e5);
    ofEquations[last] = 1e3, ofUnknowns[last] = 1e-4;
    EXPECT_LE(stepsFor(given.inUnits(ofEquations, ofUnknowns).matrix(24)), most);
    EXPECT_LE(stepsFor(withEmptyRank(given.matrix())), most);
    if (rankCount(PETSC_COMM_WORLD) == 1) {
      EXPECT_LE(stepsFor(given.inSequence().matrix()), most);
    }
    EXPECT_LE(stepsFor(given.nest(last)), most);
  }
  EXPECT_LE(stepsFor(StaggeredFlow{}.equations().inSequence().matrix()), 45);
}

TEST(CoupledSchur, IsExactInTwoStepsWhereItsBlocksAre) {
  StaggeredFlow flow = darcy();
  flow.m = 5;
  const Owned<Mat> matrix = flow.equations().matrix();
  const Solver solver(matrix, "-pc_type coupled -pc_coupled_precision double -coupled_0_pc_type jacobi "
                              "-coupled_1_pc_type redundant");
  solver.setUp();
  const Dense error = Dense::identity(75) - Dense::of(solver.pc()) * Dense::of(matrix.get());
  EXPECT_GT(error.frobeniusNorm(), 1);
  EXPECT_LT((error * error).frobeniusNorm(), 1e-9);
}

TEST(CoupledPressure, TakesFewStepsOnAnyGridWhicheverUnknownIsThePressure) {
  for (const int pressure : {0, 1}) {
    const Solver coarse(reservoir(24, pressure).matrix(2), coupledLine);
    const PetscInt steps = stepsOf(coarse);
    EXPECT_LE(steps, 20);
    EXPECT_TRUE(contains(coarse.view(), "form = pressure"));
    EXPECT_EQ(numberAfter(coarse.view(), "pressure field = "), pressure);
    EXPECT_LE(stepsFor(reservoir(72, pressure).matrix(2)), steps + steps / 2 + 2);
  }
}

TEST(Coupled, HasAnExactTranspose) {
  StaggeredFlow windy{5, StaggeredFlow::fixed, 1, 10, 1}, dragged = windy;
  dragged.drag = scalarFrom(20, 5);
  for (const Equations &given : {windy.equations(), dragged.equations(), reservoir(6), reservoir(6).inRuns(8)}) {
    const Solver solver(given.matrix(), "-pc_type coupled -pc_coupled_precision double");
    solver.setUp();
    EXPECT_LT(relativeDistance(Dense::of(solver.pc(), true), Dense::of(solver.pc()).transpose()), 1e-11);
  }
}

TEST(Coupled, FollowsNewValuesInAMixedNumbering) {
  for (const Equations &given : {stabilisedFlow(24).inRuns(48), reservoir(24).inRuns(48)}) {
    const Owned<Mat> matrix = given.matrix();
    const Solver solver(matrix, coupledLine);
    const PetscInt first = stepsOf(solver);
    SkCall(MatCopy(given.inUnits({3, 3, 3}, {1, 2, 0.5}).matrix(), matrix, SAME_NONZERO_PATTERN));
    EXPECT_LE(stepsOf(solver), first + 5);
  }
}

TEST(Coupled, SaysWhichFormSuits) {
  const auto formOf = [](Mat matrix) { return coupled::formSuiting(*System::of(matrix)); };
  EXPECT_EQ(formOf(StaggeredFlow{}.equations().inSequence().matrix()), PC_COUPLED_FORM_SCHUR);
  EXPECT_EQ(formOf(inFormat(stabilisedFlow(12).matrix(3), MATBAIJ, 3)), PC_COUPLED_FORM_SCHUR);
  EXPECT_EQ(formOf(inFormat(reservoir(12).matrix(2), MATBAIJ, 2)), PC_COUPLED_FORM_PRESSURE);
  EXPECT_EQ(formOf(randomMatrix(200, 1)), std::nullopt);
  const Owned<Mat> species = matrixByRows(
      240, [](PetscInt i) { return SparseRow{{i - 2, -1}, {i, 2}, {i + 2, -1}, {i ^ 1, i % 2 ? -0.1 : 0.1}}; });
  EXPECT_EQ(formOf(species), std::nullopt);
}

TEST(Coupled, FailsWithACauseWhereNoFormApplies) {
  const Owned<Mat> scalar = matrixByRows(30, [](PetscInt i) { return SparseRow{{i - 1, -1}, {i, 2}, {i + 1, -1}}; });
  for (const std::string form : {"auto", "schur", "pressure"}) {
    const Solver solver(scalar, "-pc_type coupled -pc_coupled_form " + form);
    EXPECT_EQ(solver.solve().reason, KSP_DIVERGED_PC_FAILED);
    EXPECT_TRUE(contains(solver.failureCause(), "block size"));
  }
  EXPECT_TRUE(contains(errorOf([&] { Solver(scalar, "-pc_type coupled -pc_coupled_form x"); }), "-pc_coupled_form"));
}

TEST(Coupled, TakesItsFormAndItsSolversFromAProgram) {
  const Solver solver(stabilisedFlow(12).matrix(3), coupledLine);
  KSP first = nullptr;
  SkCall(PCCoupledGetSubKSP(solver.pc(), &first, nullptr));
  SkCall(KSPSetType(first, KSPGMRES));
  EXPECT_EQ(query(PCCoupledGetForm, solver.pc()), PC_COUPLED_FORM_AUTO);
  EXPECT_LE(stepsOf(solver), 35);
  EXPECT_TRUE(contains(solver.view(), "type: gmres"));
  SkCall(PCCoupledSetForm(solver.pc(), PC_COUPLED_FORM_PRESSURE));
  EXPECT_EQ(query(PCCoupledGetForm, solver.pc()), PC_COUPLED_FORM_PRESSURE);
  stepsOf(solver);
  EXPECT_TRUE(contains(solver.view(), "form = pressure"));
  EXPECT_TRUE(contains(solver.view(), "solver of all fields = ILU(0) by blocks"));
}

} // namespace
} // namespace splitkit::test
