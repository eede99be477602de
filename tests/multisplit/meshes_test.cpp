// What the untuned method chooses on irregular meshes, and that it does not break down.
#include "pc/preconditioner.hpp"
#include "petsc/object.hpp"
#include "problems/problems.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"

#include <algorithm>

#include <numeric>
#include <random>

namespace splitkit::test {

namespace {

const std::string refinedMultisplit = "-ksp_type refinement -ksp_rtol 1e-8 -pc_type multisplit ";
constexpr PetscInt meshWidth = 40, meshNodes = meshWidth * 90;

/// The neighbours of a node on a banded but irregular mesh: each cell has one diagonal or none.
std::vector<PetscInt> neighboursOf(PetscInt node) {
  const auto hasDiagonal = [](PetscInt cell) { return cell >= 0 && cell * cell % 11 < 5; };
  std::vector<PetscInt> all{node - meshWidth, node + meshWidth};
  if (node % meshWidth > 0) all.push_back(node - 1);
  if (node % meshWidth < meshWidth - 1) all.push_back(node + 1);
  for (const PetscInt reach : {meshWidth + 1, meshWidth + 2, meshWidth + 3}) {
    if (hasDiagonal(node * reach % 97)) all.push_back(node + reach);
    if (node >= reach && hasDiagonal((node - reach) * reach % 97)) all.push_back(node - reach);
  }
  all.erase(std::remove_if(all.begin(), all.end(), [](PetscInt other) { return other < 0 || other >= meshNodes; }),
            all.end());
  return all;
}

/// Transport of `size` coupled fields, with these weights for the later and the earlier neighbours.
Owned<Mat> transport(int size, PetscReal ofLater, PetscReal ofEarlier) {
  return matrixByRows(meshNodes * size, [=](PetscInt row) {
    const PetscInt node = row / size;
    SparseRow entries{{row, 0.1 + 5 * (ofLater + ofEarlier)}};
    for (PetscInt j = 0; j < size; ++j) {
      entries.emplace_back(node * size + j, 0.05 * static_cast<double>(j - row % size));
      for (const PetscInt other : neighboursOf(node))
        entries.emplace_back(other * size + j, -(other > node ? ofLater : ofEarlier) * (j == row % size ? 1 : 0.01));
    }
    return entries;
  });
}

void expectChoice(Mat matrix, const std::string &choice, PetscInt mostSteps) {
  const Solver solver(matrix, refinedMultisplit);
  const Outcome outcome = solver.solve();
  EXPECT_LE(outcome.trueResidual, 1e-8) << choice << ": " << solver.failureCause();
  EXPECT_LE(outcome.iterations, mostSteps) << choice;
  EXPECT_TRUE(contains(solver.view(), choice));
}

TEST(MultisplitMeshes, FindsBlocksInThePattern) { expectChoice(transport(3, 1, 1), "blocks of 3", 40); }
TEST(MultisplitMeshes, RenumbersScatteredNodes) {
  if (rankCount(PETSC_COMM_WORLD) > 1) GTEST_SKIP() << "each rank would have scattered pieces of the mesh";
  const Owned<Mat> banded = transport(3, 1, 1);
  std::vector<PetscInt> nodes(meshNodes);
  std::iota(nodes.begin(), nodes.end(), 0);
  std::ranges::shuffle(nodes, std::mt19937(1));
  Owned<IS> order;
  SkCall(ISCreateBlock(PETSC_COMM_WORLD, 3, meshNodes, nodes.data(), PETSC_COPY_VALUES, order.out()));
  Owned<Mat> scattered;
  SkCall(MatCreateSubMatrix(banded, order, order, MAT_INITIAL_MATRIX, scattered.out()));
  expectChoice(scattered, "renumbered", Solver(banded, refinedMultisplit).solve().iterations * 5 / 4);
}

TEST(MultisplitMeshes, EliminatesAlongTheFlow) { expectChoice(transport(1, 1, 0.4), "backwards", 20); }
TEST(MultisplitMeshes, SolvesAnUpwindSchemeAlmostAtOnce) { expectChoice(transport(2, 1, 0), "downwind", 3); }

/// On ranks of unequal shares, of which the middle one of three has none.
Owned<Mat> inBlocks(Mat matrix, const char *type, int size) {
  const int rank = rankIn(PETSC_COMM_WORLD), ranks = rankCount(PETSC_COMM_WORLD);
  const PetscInt nodes = ranks == 1 ? meshNodes : rank == 0 ? meshNodes - 1001 : rank == ranks - 1 ? 1001 : 0;
  return inFormat(redistributed(matrix, nodes * size), type, size);
}

TEST(MultisplitMeshes, ReadsBaijAsItIsAndDoesWhatItDoesOnAij) {
  for (const auto &[size, ofEarlier] : {std::pair(2, 0.0), {3, 0.4}, {5, 1.0}, {7, 1.0}}) {
    const Owned<Mat> given = transport(size, 1, ofEarlier);
    const Owned<Mat> aij = inBlocks(given, MATAIJ, size), baij = inBlocks(given, MATBAIJ, size);
    const Solver onAij(aij, refinedMultisplit), onBaij(baij, refinedMultisplit);
    for (int setUp = 0; setUp < 2; ++setUp) {
      const Version before = Version::of(baij);
      const Outcome outcome = onBaij.solve();
      EXPECT_LE(outcome.trueResidual, 1e-8) << size;
      EXPECT_EQ(outcome.iterations, onAij.solve().iterations) << size;
      EXPECT_TRUE(Version::of(baij) == before);
      EXPECT_EQ(Preconditioner::of(onBaij.pc())->builtFrom(), baij.get());
      const Owned<Vec> expected = vectorFor(aij), found = vectorFor(baij);
      SkCall(PCApply(onAij.pc(), onAij.rhs(), expected));
      SkCall(PCApply(onBaij.pc(), onAij.rhs(), found));
      SkCall(VecAXPY(found, -1, expected));
      EXPECT_LE(normOf(found), 1e-12 * normOf(expected)) << size;
      for (Mat matrix : {aij.get(), baij.get()}) SkCall(MatShift(matrix, 0.5));
    }
  }
}

TEST(MultisplitMeshes, BaijIsPackedForAnyPreconditioner) {
  const Owned<Mat> baij = inBlocks(transport(3, 1, 0.4), MATBAIJ, 3);
  for (const std::string type : {"pbjacobi", "splitkit", "multilevel"}) {
    const Solver solver(baij, "-ksp_type refinement -ksp_rtol 1e-8 -pc_type " + type);
    EXPECT_LE(solver.solve().trueResidual, 1e-8) << type;
    EXPECT_TRUE(contains(solver.view(), "the operator is packed")) << type;
  }
}

TEST(MultisplitMeshes, StrengthensFactorsThatWouldBlowUp) {
  const Owned<Mat> matrix = problems::create(PETSC_COMM_WORLD, "cd3d-centered", {{"m", 20}, {"q", 2000}}).matrix;
  const Solver solver(matrix, refinedMultisplit);
  EXPECT_LE(solver.solve().trueResidual, 1e-8);
  EXPECT_GT(numberAfter(solver.view(), "strengthening ="), 0);
}

TEST(MultisplitMeshes, SolvesSingularSystemsWhoseFactorsWouldBeExact) {
  for (const PetscInt width : {1, 2, 5}) {
    const Owned<Mat> matrix = matrixByRows(width * 30, [=](PetscInt row) {
      SparseRow entries;
      for (const PetscInt other :
           {row - width, row + width, row % width > 0 ? row - 1 : -1, (row + 1) % width > 0 ? row + 1 : -1})
        if (other >= 0 && other < width * 30) entries.insert(entries.end(), {{row, 1}, {other, -1}});
      return entries;
    });
    Owned<MatNullSpace> constants;
    SkCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, constants.out()));
    SkCall(MatSetNullSpace(matrix, constants));
    for (const std::string outer : {"", "-ksp_type gmres -ksp_rtol 1e-10"})
      EXPECT_LE(Solver(matrix, refinedMultisplit + outer).solve().trueResidual, 1e-8) << width << outer;
  }
}

/// Every tenth unknown is a constraint on its neighbours. Far more zeros are stored than entries, until `coupling` is
/// set.
Owned<Mat> saddlePoint(PetscReal coupling) {
  return matrixByRows(meshNodes, [=](PetscInt row) {
    const auto isConstraint = [](PetscInt node) { return node % 10 == 0; };
    SparseRow entries{{row, isConstraint(row) ? 0 : 9}};
    for (const PetscInt other : neighboursOf(row))
      entries.emplace_back(other, isConstraint(row) && isConstraint(other) ? 0 : -1);
    for (PetscInt k = 3; k < 9; ++k)
      entries.insert(entries.end(), {{row + k, isConstraint(row) ? 0 : coupling}, {row - k, 0}});
    return entries;
  });
}

TEST(MultisplitMeshes, EliminatesConstraintsLastAndNoticesWhenStoredZerosFillIn) {
  const Owned<Mat> matrix = saddlePoint(0);
  const Solver solver(matrix, refinedMultisplit);
  EXPECT_LE(solver.solve().trueResidual, 1e-8);
  EXPECT_TRUE(contains(solver.view(), "zero diagonal entries last"));
  SkCall(MatCopy(saddlePoint(0.2), matrix, SAME_NONZERO_PATTERN));
  const Outcome outcome = solver.solve();
  EXPECT_LE(outcome.trueResidual, 1e-8);
  EXPECT_LE(outcome.iterations, Solver(matrix, refinedMultisplit).solve().iterations + 3);
}

TEST(MultisplitMeshes, ANewSetUpKeepsItsChoicesUntilSolvesGetWorse) {
  const Owned<Mat> matrix = problems::create(PETSC_COMM_WORLD, "diffusive2d", {{"m", 40}}).matrix;
  const Solver solver(matrix, refinedMultisplit);
  const auto omegaAfterShift = [&](PetscReal shift) {
    SkCall(MatShift(matrix, shift));
    solver.solve();
    return numberAfter(solver.view(), "omegas =");
  };
  const double first = omegaAfterShift(0);
  SkCall(KSPSetTolerances(solver.ksp(), 1e-8, 0, 1e4, 1));
  EXPECT_EQ(omegaAfterShift(1), first);
  EXPECT_NE(omegaAfterShift(1), first);
}

} // namespace

} // namespace splitkit::test
