#include "scratch.hpp"

#include "problems/problems.hpp"
#include "tool/files/read.hpp"
#include "tool/solver.hpp"
#include "tool/subcommands.hpp"
#include "tool/system.hpp"

namespace splitkit::test {
namespace {

using tool::CommandLine;
using tool::ExitStatus;

class Solve : public WithScratchFolder {
protected:
  ExitStatus solve(const std::string &files, const std::string &options = "") {
    const ScopedOptions database(options);
    ExitStatus status = ExitStatus::badInput;
    output = outputOf([&] { status = tool::runSolve(commandLine("solve " + files + " " + options)); });
    return status;
  }
  std::string errorFor(const std::string &files, const std::string &options = "") {
    return errorOf([&] { solve(files, options); });
  }
  double trueResidual() const { return numberAfter(output, "true residual:"); }
  std::string smallMatrix() const { return file("%%MatrixMarket matrix array real general\n2 2\n4\n-1\n2\n3\n"); }

  std::string output;
};

TEST_F(Solve, WritesTheSolutionOfFilesWithItsDefaults) {
  const std::string rhs = file("%%MatrixMarket matrix array real general\n2 1\n10\n1\n", "b.mtx");
  ASSERT_EQ(solve(smallMatrix() + " " + rhs, "-solution " + pathOf("x.mtx")), ExitStatus::success) << output;
  EXPECT_TRUE(contains(output, "-ksp_type refinement -pc_type splitkit"));
  const Owned<Mat> matrix = tool::readMatrix(PETSC_COMM_WORLD, pathOf("A.mtx"));
  const Owned<Vec> x = tool::readVector(matrix, pathOf("x.mtx"));
  SkCall(
      VecAXPY(x, -1, tool::readVector(matrix, file("%%MatrixMarket vector array real general\n2\n2\n1\n", "e.mtx"))));
  EXPECT_LT(normOf(x), 1e-7);
}

TEST_F(Solve, SolvesAConsistentSystemWhereTheRowsSumToZero) {
  const std::string ring = "%%MatrixMarket matrix array real general\n3 3\n.3\n-.1\n-.2\n-.2\n.3\n-.1\n-.1\n-.2\n.3\n";
  EXPECT_EQ(solve(file(ring)), ExitStatus::success) << output;
  EXPECT_TRUE(contains(output, "rows sum to zero"));
}

TEST_F(Solve, IsNotMisledByPenaltyRows) {
  const std::string matrix = file("%%MatrixMarket matrix array real general\n3 3\n1e30\n-1\n0\n-1\n2\n-1\n0\n-1\n3\n");
  EXPECT_EQ(solve(matrix, "-pc_type none"), ExitStatus::notConverged) << output;
  EXPECT_TRUE(contains(output, "penalty"));
  ASSERT_EQ(solve(matrix, "-solution " + pathOf("x.mtx")), ExitStatus::success) << output;
  const Owned<Vec> error = tool::readVector(tool::readMatrix(PETSC_COMM_WORLD, matrix), pathOf("x.mtx"));
  SkCall(VecShift(error, -1));
  EXPECT_LT(normOf(error), 1e-6);
}

TEST_F(Solve, AcceptsRoundingErrorsOfRowsThatFarOutweighTheLoadedOnes) {
  const std::string header = "%%MatrixMarket matrix array real general\n";
  const std::string matrix = file(header + "3 3\n1\n-3e13\n0\n0\n7e13\n-1e13\n0\n-2e13\n9e13\n");
  const std::string rhs = file(header + "3 1\n0.7\n0\n0\n", "b.mtx");
  ASSERT_EQ(solve(matrix + " " + rhs, "-solution " + pathOf("x.mtx")), ExitStatus::success) << output;
  const Owned<Vec> x = tool::readVector(tool::readMatrix(PETSC_COMM_WORLD, matrix), pathOf("x.mtx"));
  EXPECT_NEAR(normOf(x, NORM_1), 0.7 * (1 + 30.0 / 61), 1e-13);
}

TEST_F(Solve, TestsTheUnpreconditionedResidualWhereItCan) {
  const std::string problem = "-problem cd2d-exp -m 8 -spread 3 -pc_type jacobi ";
  for (const char *options : {"-ksp_type gmres", "-ksp_type bcgs", "-ksp_type richardson", "-scale 1e-60"}) {
    EXPECT_EQ(solve("", problem + options), ExitStatus::success) << output;
    EXPECT_LT(trueResidual(), 2e-8);
  }
  EXPECT_EQ(errorFor("", problem + "-ksp_type gmres -ksp_pc_side left"), "");
  EXPECT_EQ(errorFor("", problem + "-ksp_type minres -ksp_max_it 2"), "");
}

TEST_F(Solve, NeverClaimsAResidualThatItHasNotReached) {
  const std::string problem = "-problem cd2d-exp -m 8 -pc_type jacobi -solution " + pathOf("x.mtx");
  for (const char *options : {" -ksp_type preonly", " -ksp_convergence_test skip -ksp_max_it 3", " -scale 1e-200"}) {
    EXPECT_EQ(solve("", problem + options), ExitStatus::notConverged);
    EXPECT_TRUE(contains(output, "true residual misses the tolerance"));
  }
  EXPECT_EQ(solve("", problem + " -ksp_max_it 3"), ExitStatus::notConverged);
  EXPECT_TRUE(contains(output, "limit of 3 iterations"));
  EXPECT_EQ(fileCount(), 0);
}

TEST_F(Solve, GivesTheCauseOfAFailedPreconditioner) {
  const std::string swap = file("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n");
  EXPECT_EQ(solve(swap, "-pc_type bjacobi"), ExitStatus::notConverged);
  EXPECT_TRUE(contains(output, "The preconditioner bjacobi failed"));
}

TEST_F(Solve, AcceptsAZeroRightHandSide) {
  const std::string rhs = file("%%MatrixMarket matrix coordinate real general\n2 1 0\n", "b.mtx");
  EXPECT_EQ(solve(smallMatrix() + " " + rhs, "-pc_type none"), ExitStatus::success) << output;
  EXPECT_EQ(trueResidual(), 0);
}

TEST_F(Solve, OffersARandomLoadInTheUnitsOfTheRows) {
  EXPECT_EQ(solve(smallMatrix(), "-pc_type none"), ExitStatus::success);
  EXPECT_TRUE(contains(output, "right-hand side: A times ones"));
  EXPECT_EQ(solve(smallMatrix(), "-pc_type none -rhs random"), ExitStatus::success);
  EXPECT_TRUE(contains(output, "right-hand side: a random load"));

  // The largest entry of every row is 4e9. Uniform noise on (-1, 1) has mean 0 and variance 1/3.
  const ScopedOptions options("-problem anisotropic2d -m 40 -epsilon 1 -scale 1e9 -rhs random");
  const Owned<Vec> load = tool::loadSystem(PETSC_COMM_WORLD, {}).rhs;
  PetscScalar sum = 0;
  SkCall(VecSum(load, &sum));
  EXPECT_LT(PetscAbsScalar(sum) / 1600 / 4e9, 0.05);
  EXPECT_NEAR(normOf(load) / 40 / 4e9, std::sqrt(1.0 / 3), 0.02);
  EXPECT_NEAR(normOf(tool::loadSystem(PETSC_COMM_SELF, {}).rhs) / normOf(load), 1, 1e-13);
}

TEST_F(Solve, RefusesWhatMakesNoSense) {
  const std::string matrix = smallMatrix();
  EXPECT_TRUE(contains(errorFor(matrix, "-rhs b.dat"), "ones or random"));
  EXPECT_TRUE(contains(errorFor(matrix + " b.mtx", "-rhs ones"), "not both"));
  EXPECT_TRUE(contains(errorFor(""), "no matrix"));
  EXPECT_TRUE(contains(errorFor(matrix, "-problem cd2d-exp"), "not both"));
  EXPECT_TRUE(contains(errorFor("A b x"), "x is one file too many"));
  EXPECT_TRUE(contains(errorFor(matrix, "-solution"), "needs a value"));
  EXPECT_TRUE(contains(errorFor(matrix, "-solution " + matrix), "would overwrite"));
  EXPECT_TRUE(contains(errorFor(matrix, "-solution " + pathOf("x") + " -write_matrix " + pathOf("x")), "overwrite"));
  EXPECT_TRUE(contains(errorFor(matrix, "-pc_type none -ksp_rtol 2"), "below 1"));
}

TEST_F(Solve, KeepsViewersOffTheInputs) {
  const std::string matrix = smallMatrix(), binary = file("", "A.dat");
  SkCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  const std::string lines[] = {"-ksp_monitor " + binary, binary + " -ksp_monitor " + matrix,
                               binary + " -ksp_view_solution binary:" + binary};
  for (const std::string &line : lines)
    EXPECT_THROW(commandLine("solve " + line).checkOptionsSpareInputs(), tool::UsageError) << line;
  const CommandLine line = commandLine("solve -gamma -1 " + matrix + " -ksp_view -ksp_monitor :" + pathOf("log"));
  EXPECT_NO_THROW(line.checkOptionsSpareInputs());
  EXPECT_EQ(line.files, std::vector{matrix});
}

TEST_F(Solve, StopsAtTheTimeLimit) {
  const ScopedOptions options("-pc_type none -ksp_type bcgsl");
  const auto problem = problems::create(PETSC_COMM_WORLD, "cd2d-exp", {{"m", 8}});
  const Owned<KSP> ksp = tool::createSolver(problem.matrix);
  const Owned<Vec> solution = vectorLike(problem.rhs);
  tool::limitTime(ksp, -1);
  EXPECT_TRUE(contains(tool::timedSolve(ksp, problem.rhs, solution).failure, "time limit"));
  tool::limitTime(ksp, 1000);
  EXPECT_TRUE(tool::timedSolve(ksp, problem.rhs, solution).converged());
}

TEST_F(Solve, UntunedHSSSolvesPublicMatrices) {
  const char *folder = std::getenv("SPLITKIT_MATRIX_DIR");
  if (!folder || !std::filesystem::exists(std::string(folder) + "/memplus.mtx.gz"))
    GTEST_SKIP() << "the public matrices are not in $SPLITKIT_MATRIX_DIR";
  if (rankCount(PETSC_COMM_WORLD) > 2) GTEST_SKIP() << "thousands of reductions are slow with more ranks than cores";
  for (const char *name : {"pde900", "recirc_flow", "jpwh_991", "mat_stream_2364", "memplus"}) {
    EXPECT_EQ(solve(format("%s/%s.mtx.gz", folder, name)), ExitStatus::success) << output;
    EXPECT_LE(trueResidual(), 1e-8) << output;
  }
}

} // namespace
} // namespace splitkit::test
