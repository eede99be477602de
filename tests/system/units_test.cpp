// A system in other units takes about the same steps, and its tolerance still refers to the residual as it is given.
#include "support/dense.hpp"
#include "system/coupled.hpp"

#include <random>

namespace splitkit::test {
namespace {

const std::string refined = "-ksp_type refinement -ksp_rtol 1e-8 -ksp_atol 0 -pc_type ";

PetscInt stepsFor(const CoupledFields &problem, const std::string &type, bool transposed = false) {
  const Owned<Mat> matrix = problem.matrix();
  const Solver solver(matrix, refined + type);
  Owned<Mat> solved = Owned<Mat>::share(matrix);
  CoupledFields ofSolved = problem;
  if (transposed) {
    SkCall(MatCreateTranspose(matrix, solved.out()));
    std::swap(ofSolved.equationUnits, ofSolved.unknownUnits);
  }
  ofSolved.fillRhs(solved, solver.rhs());
  const Outcome outcome = transposed ? solver.solveTranspose() : solver.solve();
  EXPECT_TRUE(outcome.converged()) << solver.failureCause();
  EXPECT_LE(outcome.trueResidual, 1e-8);
  EXPECT_NEAR(query(KSPGetResidualNorm, solver.ksp()) / normOf(solver.rhs()), outcome.trueResidual,
              1e-6 * outcome.trueResidual);
  return outcome.iterations;
}

TEST(Units, OfTheFieldsHardlyChangeTheSteps) {
  std::mt19937 random(5);
  const auto draw = [&] { return std::pow(10.0, static_cast<double>(random() % 1800) / 100 - 9); };
  using Problem = CoupledFields;
  for (const auto &[numbering, dense] : {std::pair{Problem::interleaved, true},
                                         {Problem::interleaved, false},
                                         {Problem::inSequence, false},
                                         {Problem::scattered, true}})
    for (const std::string type :
         {"multisplit", "multilevel", "splitkit", "cyclic", "bjacobi -sub_pc_factor_zeropivot 0"}) {
      Problem problem{24, 3, numbering, dense, true};
      const std::array natural{stepsFor(problem, type), stepsFor(problem, type, true)};
      for (int round = 0; round < 3; ++round) {
        problem.equationUnits = {draw(), draw(), draw()};
        problem.unknownUnits = {draw(), draw(), draw()};
        const bool transposed = round == 2;
        SCOPED_TRACE(format("%s, numbering %d, dense blocks %d, round %d", type.c_str(), numbering, dense, round));
        EXPECT_LE(stepsFor(problem, type, transposed), 1.3 * natural[transposed] + 2);
      }
    }
}

TEST(Units, OfEachRowOrColumnHardlyChangeTheSteps) {
  const CoupledFields problem{48, 1};
  for (const std::string type : {"multisplit", "multilevel"}) {
    const PetscInt natural = stepsFor(problem, type);
    for (const auto &[ofRows, ofColumns] : {std::pair{true, true}, {true, false}, {false, true}}) {
      const Owned<Mat> matrix = problem.matrix();
      const Owned<Vec> units = vectorFor(matrix), rhs = vectorFor(matrix);
      problem.fillRhs(matrix, rhs);
      fillSeeded(units, 3);
      for (PetscScalar &unit : UpdateEntries(units)) unit = std::pow(10.0, 8 * PetscRealPart(unit));
      SkCall(MatDiagonalScale(matrix, ofRows ? units.get() : nullptr, ofColumns ? units.get() : nullptr));
      if (ofRows) SkCall(VecPointwiseMult(rhs, units, rhs));
      const Solver solver(matrix, refined + type);
      SkCall(VecCopy(rhs, solver.rhs()));
      const Outcome outcome = solver.solve();
      EXPECT_LE(outcome.trueResidual, 1e-8);
      EXPECT_LE(outcome.iterations, 1.3 * natural + 2) << type << ofRows << ofColumns;
      EXPECT_TRUE(contains(solver.view(), "precision = single\n    the operator is packed, and the preconditioner "
                                          "works on packed vectors; the units are balanced"));
    }
  }
}

TEST(Units, FollowNewValuesAndLeaveTheMatrixAlone) {
  CoupledFields problem;
  const Owned<Mat> matrix = problem.matrix();
  const Solver solver(matrix, refined + "multilevel");
  const PetscInt natural = stepsFor(problem, "multilevel");
  for (const PetscReal unit : {1e9, 1.5e9, 1e-7, 1.0}) {
    problem.equationUnits = problem.unknownUnits = {1, unit, 1 / unit};
    const Owned<Mat> values = problem.matrix();
    SkCall(MatCopy(values, matrix, SAME_NONZERO_PATTERN));
    problem.fillRhs(matrix, solver.rhs());
    const Outcome outcome = solver.solve();
    EXPECT_LE(outcome.trueResidual, 1e-8);
    EXPECT_LE(outcome.iterations, 1.3 * natural + 2) << unit;
    EXPECT_TRUE(query(MatEqual, matrix, values));
  }
}

TEST(Units, TheReducedMatrixOfCyclicIsInTheGivenOnes) {
  const Owned<Mat> matrix = CoupledFields{6, 2, CoupledFields::interleaved, false, false, {1e4, 1}, {1e3, 1}}.matrix();
  const Solver solver(matrix, refined + "cyclic");
  solver.solve();
  ASSERT_TRUE(contains(solver.view(), "the units are balanced"));
  IS black = nullptr;
  Owned<IS> all;
  SkCall(PCCyclicGetIS(solver.pc(), nullptr, &black));
  SkCall(ISAllGather(black, all.out()));
  const PetscInt *rows = query(ISGetIndices, all);
  const std::vector<PetscInt> kept(rows, rows + query(ISGetSize, all));
  SkCall(ISRestoreIndices(all, &rows));
  EXPECT_LT(relativeDistance(Dense::of(query(PCCyclicGetReducedMatrix, solver.pc())),
                             Dense::of(matrix.get()).inverse().submatrix(kept, kept).inverse()),
            1e-9);
}

TEST(Units, MonitorsShowTheGivenResidual) {
  const CoupledFields problem{24, 3, CoupledFields::interleaved, true, false, {1e8, 1, 1e-8}, {1, 1e-5, 1e5}};
  const Owned<Mat> matrix = problem.matrix();
  const Solver solver(matrix, refined + "multisplit -ksp_max_it 3");
  problem.fillRhs(matrix, solver.rhs());
  const auto monitor = [](KSP ksp, PetscInt, PetscReal norm, void *) {
    return guarded([&] {
      Owned<Vec> residual;
      SkCall(KSPBuildResidual(ksp, nullptr, nullptr, residual.out()));
      EXPECT_NEAR(normOf(residual), norm, 1e-2 * norm);
    });
  };
  SkCall(KSPMonitorSet(solver.ksp(), monitor, nullptr, nullptr));
  EXPECT_EQ(solver.solve().iterations, 3);
}

} // namespace
} // namespace splitkit::test
