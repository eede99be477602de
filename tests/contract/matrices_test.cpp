// The kinds of matrix and of solve that a program may bring.
#include "contract/subjects.hpp"
#include "petsc/object.hpp"
#include "spectrum/operator.hpp"
#include "support/matrices.hpp"
#include "tool/files/read.hpp"

#include <filesystem>
#include <map>
#include <set>

namespace splitkit::test {
namespace {

TEST_P(Contract, TakesEveryFormatAndFollowsItsValues) {
  for (const std::string type : {MATBAIJ, MATSBAIJ, MATSELL, MATDENSE, MATNEST}) {
    Setting setting;
    if (type == MATSBAIJ) setting.wind = 0;
    const Owned<Mat> matrix = inFormat(subject().matrix(setting), type, 2);
    const Run run(matrix, setting);
    EXPECT_TRUE(solvesTruly(run)) << type;
    SkCall(MatScale(matrix, 1.25));
    const Version given = Version::of(matrix);
    EXPECT_TRUE(solvesTruly(run)) << type;
    EXPECT_TRUE(Version::of(matrix) == given) << type << " counts as changed, and would be set up again";
  }
}

TEST_P(Contract, TakesAMatrixFreeOperatorWithAnAssembledApproximation) {
  Setting nearby;
  nearby.mass = 0.7;
  const Owned<Mat> exact = subject().matrix(), approximate = subject().matrix(nearby);
  const Owned<Mat> shell = shellLike(exact, [&](Vec x, Vec y) { SkCall(MatMult(exact, x, y)); });
  const Run run(approximate);
  SkCall(KSPSetOperators(run.ksp(), shell, approximate));
  EXPECT_TRUE(solvesTruly(run));
}

TEST_P(Contract, SolvesAConsistentSingularSystem) {
  if (subject().family != Subject::convection) GTEST_SKIP() << "the type is not for this kind of matrix";
  Setting floating;
  floating.wind = floating.mass = 0;
  floating.neumann = true;
  const Owned<Mat> matrix = subject().matrix(floating);
  Owned<MatNullSpace> constants;
  SkCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, constants.out()));
  SkCall(MatSetNullSpace(matrix, constants));
  SkCall(MatSetTransposeNullSpace(matrix, constants));
  EXPECT_TRUE(solvesTruly(Run(matrix, floating)));
}

TEST_P(Contract, SolvesOrExplainsMissingDiagonalEntries) {
  Setting small;
  small.nx = 4;
  const Owned<Mat> matrix = matrixByRows(24, [](PetscInt i) {
    return i % 5 == 2 ? SparseRow{{i - 1, -1}, {i + 1, 1}} : SparseRow{{i - 1, -1}, {i, 3}, {i + 1, 1}};
  });
  const Run run(matrix, small);
  // AOR divides by the diagonal, and the other families need a matrix of their own form.
  const bool mayFail = subject().pcType == PCAOR || subject().family != Subject::convection;
  EXPECT_TRUE(mayFail ? solvesOrExplains(run) : solvesTruly(run));
}

TEST_P(Contract, HasATrueTranspose) {
  const Run run(subject().matrix());
  EXPECT_TRUE(solvedTruly(run, run.solveTranspose()));
  EXPECT_LT(departureFromTranspose(run.pc()), 1e-6);
}

TEST_P(Contract, SolvesSeveralRightHandSidesAtOnce) {
  const Owned<Mat> matrix = subject().matrix();
  const Run run(matrix);
  PetscInt rows = 0;
  Owned<Mat> b, x, residual;
  SkCall(MatGetLocalSize(matrix, &rows, nullptr));
  SkCall(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, PETSC_DETERMINE, 3, nullptr, b.out()));
  SkCall(MatSetRandom(b, nullptr));
  SkCall(MatDuplicate(b, MAT_DO_NOT_COPY_VALUES, x.out()));
  SkCall(KSPMatSolve(run.ksp(), b, x));
  SkCall(MatMatMult(matrix, x, MAT_INITIAL_MATRIX, PETSC_DEFAULT, residual.out()));
  SkCall(MatAXPY(residual, -1, b, SAME_NONZERO_PATTERN));
  PetscReal miss = 0, size = 0;
  SkCall(MatNorm(residual, NORM_FROBENIUS, &miss));
  SkCall(MatNorm(b, NORM_FROBENIUS, &size));
  EXPECT_LT(miss, 2e-8 * size);
}

TEST_P(Contract, ServesRanksWithNoRows) {
  for (int rank = 0; rank < rankCount(PETSC_COMM_WORLD); ++rank) {
    const Run run(withEmptyRank(subject().matrix(), rank));
    EXPECT_TRUE(solvesTruly(run)) << rank;
    EXPECT_TRUE(solvedTruly(run, run.solveTranspose())) << rank;
    run.view();
  }
}

TEST_P(Contract, KeepsToItsCommunicator) {
  const int rank = rankIn(PETSC_COMM_WORLD);
  Setting setting;
  SkCallMPI(MPI_Comm_split(PETSC_COMM_WORLD, rank == 1 ? MPI_UNDEFINED : 0, rank, &setting.comm));
  if (setting.comm == MPI_COMM_NULL) GTEST_SKIP() << "this rank is the one left out";
  {
    const Run run(subject().matrix(setting), setting);
    EXPECT_TRUE(solvesTruly(run));
    PetscReal radius = 0;
    SkCall(SplitKitSpectralRadius(run.pc(), &radius, nullptr, nullptr));
    EXPECT_GE(radius, 0);
  }
  SkCallMPI(MPI_Comm_free(&setting.comm));
}

/// The public matrices that a subject has to solve. On the others it may fail, but has to say why.
bool mustSolve(const Subject &subject, const std::string &matrix) {
  if (subject.pcType == PCSPLITKIT && PetscDefined(HAVE_MUMPS)) return true;
  const std::string easy = " jpwh_991 mat_stream_2364 steam2 ", definite = easy + "gr_30_30 pde900 recirc_flow ";
  const std::string factored = definite + "e05r0000 memplus orsreg_1 sherman1 sherman5 ";
  const std::map<std::string, std::string> lists{{"hss", definite + "e05r0000 memplus sherman5 "},
                                                 {"btss", definite + "e05r0000 "},
                                                 {"btssMulticolor", easy},
                                                 {"pss", definite + "e05r0000 sherman5 "},
                                                 {"aor", " gr_30_30 jpwh_991 memplus pde900 sherman1 steam2 "},
                                                 {"aorLower", easy},
                                                 {"multisplit", factored},
                                                 {"cyclic", factored},
                                                 {"stationary", " mat_stream_2364 pde900 steam2 "}};
  // No public matrix has the grid, the stages or the form that the rest need. A type for any matrix has a floor.
  const bool takesAny = subject.family == Subject::convection && !subject.supply;
  const std::string list = lists.count(subject.name) ? lists.at(subject.name) : takesAny ? definite : "";
  return list.find(" " + matrix + " ") != std::string::npos;
}

TEST_P(Contract, SolvesOrExplainsEveryPublicMatrix) {
  const char *folder = std::getenv("SPLITKIT_MATRIX_DIR");
  if (!folder || !std::filesystem::is_directory(folder))
    GTEST_SKIP() << "the public matrices are not in SPLITKIT_MATRIX_DIR";
  if (rankCount(PETSC_COMM_WORLD) > 1 && !std::getenv("SPLITKIT_FULL_TABLES"))
    GTEST_SKIP() << "on several ranks, only make test-all runs this";
  std::set<std::filesystem::path> files;
  for (const auto &entry : std::filesystem::directory_iterator(folder))
    if (entry.path().extension() == ".gz") files.insert(entry.path());
  for (const auto &file : files) {
    Owned<Mat> matrix;
    const std::string refusal = errorOf([&] { matrix = tool::readMatrix(PETSC_COMM_WORLD, file); });
    if (!matrix) {
      EXPECT_TRUE(!complexBuild && contains(refusal, "complex")) << file << refusal;
      continue;
    }
    Setting asOneLine;
    SkCall(MatGetSize(matrix, &asOneLine.ny, nullptr));
    // The large ones are all real, and take long in complex arithmetic.
    if (complexBuild && asOneLine.ny > 3000 && !std::getenv("SPLITKIT_FULL_TABLES")) continue;
    asOneLine.nx = 1;
    asOneLine.wind = 0;
    const bool required = mustSolve(subject(), file.stem().stem());
    const Run run(matrix, asOneLine, required ? "-ksp_max_it 1000" : "-ksp_max_it 60");
    const std::string error =
        errorOf([&] { EXPECT_TRUE(required ? solvesTruly(run) : solvesOrExplains(run)) << file; });
    EXPECT_TRUE(error.empty() || (!required && (subject().pcType == PCLINE || subject().pcType == PCAUXSPACE) &&
                                  contains(error, "does not fit the matrix")))
        << file << error;
  }
}

} // namespace
} // namespace splitkit::test
