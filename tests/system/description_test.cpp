// What is known of a system: from the application first, and else from all its rows.
#include "matrix/storage/owned_rows.hpp"
#include "matrix/system/system.hpp"
#include "pc/preconditioner.hpp"
#include "support/dense.hpp"
#include "system/coupled.hpp"

#include <petscdmda.h>
#include <petscsection.h>

#include <map>

namespace splitkit::test {
namespace {

void expectFields(const Fields &fields, Mat matrix, int count, const std::function<PetscInt(PetscInt)> &fieldOf) {
  ASSERT_EQ(fields.count, count);
  const OwnedRows owned(matrix);
  const std::vector<PetscInt> ghosts = LocalRows(matrix).ghosts();
  PetscInt wrong = 0;
  for (PetscInt i = 0; i < owned.count(); ++i) wrong += fields.of(i) != fieldOf(owned.first + i);
  for (std::size_t k = 0; k < ghosts.size(); ++k) wrong += fields.of(owned.count() + k) != fieldOf(ghosts[k]);
  EXPECT_EQ(wrong, 0);
}

TEST(Description, FindsTheFieldsInAnyNumbering) {
  using Problem = CoupledFields;
  for (const auto &[numbering, dense] : {std::pair{Problem::interleaved, true},
                                         {Problem::interleaved, false},
                                         {Problem::inSequence, false},
                                         {Problem::scattered, true}}) {
    SCOPED_TRACE(format("numbering %d, dense blocks %d", numbering, dense));
    const Problem problem{24, 3, numbering, dense, true};
    const Owned<Mat> matrix = problem.matrix();
    const auto system = System::of(matrix);
    expectFields(system->fields(), matrix, 3, [&](PetscInt row) { return problem.nodeAndFieldOf(row).second; });
    EXPECT_FALSE(system->fields().areGiven);
    EXPECT_EQ(system->fields().nodeSize, numbering == Problem::interleaved ? 3 : 1);
    EXPECT_EQ(system->sizes().dirichletRows, 3 * 24);
  }
}

TEST(Description, AScalarProblemHasOneField) {
  for (const Owned<Mat> &matrix : {CoupledFields{24, 1}.matrix(), randomMatrix(120, 1)}) {
    EXPECT_EQ(System::of(matrix)->fields().count, 1);
    EXPECT_EQ(System::of(matrix)->units(), nullptr);
  }
}

/// As Taylor-Hood elements are numbered: two velocities at each node of a chain, and a pressure at every other one,
/// which comes some rows later. The first pressure is fixed.
TEST(Description, FindsTheNodesOfAMixedNumbering) {
  constexpr PetscInt nodes = 240;
  const auto rowOf = [](PetscInt node, PetscInt field) {
    return node / 2 * 5 + (field == 2 ? 4 : node % 2 * 2 + field);
  };
  const auto nodeOf = [](PetscInt row) { return row / 5 * 2 + (row % 5 == 4 ? 0 : row % 5 / 2); };
  const auto fieldOf = [](PetscInt row) { return row % 5 == 4 ? 2 : row % 5 % 2; };
  const Owned<Mat> matrix = matrixByRows(nodes / 2 * 5, [&](PetscInt row) {
    SparseRow entries;
    for (PetscInt other = std::max<PetscInt>(nodeOf(row) - 2, 0); other <= std::min(nodeOf(row) + 2, nodes - 1);
         ++other)
      for (PetscInt field = 0; field < (other % 2 == 0 ? 3 : 2); ++field) {
        const PetscInt column = rowOf(other, field);
        const bool isZero = (field == 2 && fieldOf(row) == 2) || row == 4 || column == 4;
        entries.emplace_back(column, isZero ? (row == 4 && column == 4 ? 1 : 0) : column == row ? 9 : -1);
      }
    return entries;
  });
  const auto system = System::of(matrix);
  EXPECT_EQ(system->sizes().zeroDiagonals, nodes / 2 - 1);
  expectFields(system->fields(), matrix, 3, fieldOf);
  const OwnedRows owned(matrix);
  std::map<PetscInt, int> found;
  // At the ends of a rank's share, several nodes have the same columns in it.
  for (PetscInt row = owned.first + 10; row < owned.end - 10; ++row) {
    const int node = system->fields().nodeOf(static_cast<int>(row - owned.first));
    EXPECT_EQ(found.try_emplace(nodeOf(row), node).first->second, node) << row;
  }
  EXPECT_EQ(found.rbegin()->second - found.begin()->second + 1, static_cast<int>(found.size()));
}

const Fields &fieldsUnder(const Solver &solver) {
  solver.setUp();
  return Preconditioner::of(solver.pc())->system()->fields();
}

TEST(Description, TakesTheBlockSizeTheNestAndTheDm) {
  const Owned<Mat> plain = randomMatrix(72, 1);
  {
    const Owned<Mat> blocked = inFormat(plain, MATBAIJ, 2);
    const Solver solver(blocked, "-pc_type splitkit");
    expectFields(fieldsUnder(solver), blocked, 2, [](PetscInt row) { return row % 2; });
    EXPECT_TRUE(fieldsUnder(solver).areGiven);
  }
  {
    const Owned<Mat> other = randomMatrix(36, 2);
    const std::array<Mat, 4> blocks{plain, nullptr, nullptr, other};
    Owned<Mat> nest;
    SkCall(MatCreateNest(PETSC_COMM_WORLD, 2, nullptr, 2, nullptr, blocks.data(), nest.out()));
    const Solver solver(nest, "-pc_type multisplit");
    const PetscInt ranks = rankCount(PETSC_COMM_WORLD);
    const Fields &fields = fieldsUnder(solver);
    expectFields(fields, Preconditioner::of(solver.pc())->builtFrom(), 2,
                 [=](PetscInt row) { return row % (108 / ranks) >= 72 / ranks; });
  }
  Owned<DM> grid;
  SkCall(DMDACreate1d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, 24, 1, 1, nullptr, grid.out()));
  SkCall(DMSetUp(grid));
  Owned<PetscSection> section;
  const PetscInt owned = OwnedRows(plain).count();
  SkCall(PetscSectionCreate(PETSC_COMM_WORLD, section.out()));
  SkCall(PetscSectionSetNumFields(section, 2));
  SkCall(PetscSectionSetChart(section, 0, owned / 3));
  for (PetscInt point = 0; point < owned / 3; ++point) {
    SkCall(PetscSectionSetDof(section, point, 3));
    for (PetscInt field = 0; field < 2; ++field) SkCall(PetscSectionSetFieldDof(section, point, field, 2 - field));
  }
  SkCall(PetscSectionSetUp(section));
  SkCall(DMSetLocalSection(grid, section));
  const Solver solver(plain, "-pc_type multisplit");
  SkCall(PCSetDM(solver.pc(), grid));
  expectFields(fieldsUnder(solver), plain, 2, [](PetscInt row) { return row % 3 == 2; });
}

TEST(Description, CoordinatesGiveTheNodesAndTheRigidMotions) {
  const Owned<Mat> matrix = randomMatrix(72, 1);
  const OwnedRows owned(matrix);
  std::vector<PetscReal> points;
  for (PetscInt row = owned.first; row < owned.end; ++row) points.push_back(std::sin(1.0 * row * row));
  const Solver solver(matrix, "-pc_type splitkit");
  SkCall(PCSetCoordinates(solver.pc(), 3, owned.count() / 3, points.data()));
  ASSERT_EQ(fieldsUnder(solver).nodeSize, 3);
  const Modes modes = Preconditioner::of(solver.pc())->system()->modes(3);
  ASSERT_EQ(modes.count, 6);
  // A rigid motion stretches no line between two nodes.
  for (int mode = 0; mode < 6; ++mode) {
    PetscReal stretch = 0, size = 0;
    for (int axis = 0; axis < 3; ++axis) {
      stretch +=
          (modes.values[axis * 6 + mode] - modes.values[(3 + axis) * 6 + mode]) * (points[axis] - points[3 + axis]);
      size += std::abs(modes.values[axis * 6 + mode]);
    }
    EXPECT_NEAR(stretch, 0, 1e-14);
    EXPECT_GT(size, 0);
  }
  EXPECT_TRUE(
      contains(errorOf([&] { SkCall(PCSetCoordinates(solver.pc(), 0, 1, points.data())); }), "positive dimension"));
}

/// A chain whose mean is fixed by a multiplier, which has the given number.
Owned<Mat> borderedChain(PetscInt order, PetscInt multiplier) {
  return matrixByRows(order, [=](PetscInt row) {
    SparseRow entries;
    for (PetscInt column = 0; column < order && row == multiplier; ++column)
      if (column != row) entries.emplace_back(column, 1.0 / order);
    if (row == multiplier) return entries;
    entries = {{row, 2.5}, {multiplier, 1.0 / order}};
    for (const int side : {-1, 1})
      entries.emplace_back(row + side == multiplier ? row + 2 * side : row + side, -1 + 0.2 * side);
    return entries;
  });
}

TEST(Description, KnowsOneZeroDiagonalEntryWhereverItIs) {
  constexpr PetscInt order = 3000;
  for (const PetscInt multiplier : {PetscInt{0}, order / 2 + 7, order - 1}) {
    const Owned<Mat> matrix = borderedChain(order, multiplier);
    const auto system = System::of(matrix);
    EXPECT_EQ(system->sizes().zeroDiagonals, 1);
    for (const std::string type :
         {"splitkit", "multisplit", "multisplit -pc_multisplit_sweeps 1", "multilevel", "cyclic"})
      EXPECT_LE(Solver(matrix, "-ksp_type refinement -ksp_rtol 1e-8 -pc_type " + type).solve().trueResidual, 1e-8)
          << type << multiplier;
  }
}

TEST(Description, IsSharedAndKeepsWhatThePatternTells) {
  const Owned<Mat> matrix = CoupledFields().matrix();
  const auto first = System::of(matrix);
  const Fields *const fields = &first->fields();
  const PetscReal largest = first->sizes().largest;
  EXPECT_EQ(System::of(matrix), first);
  SkCall(MatScale(matrix, 2));
  const auto second = System::of(matrix);
  EXPECT_EQ(&second->fields(), fields);
  EXPECT_EQ(second->sizes().largest, 2 * largest);
  EXPECT_EQ(first->sizes().largest, largest);
}

TEST(Description, TellsASymmetricMatrix) {
  const Dense a = Dense::of(randomMatrix(60, 3).get());
  Dense sum = a + a.transpose();
  EXPECT_TRUE(System::of(sum.toMat())->isSymmetric());
  sum(58, 3) += 1e-5;
  EXPECT_FALSE(System::of(sum.toMat())->isSymmetric());
}

} // namespace
} // namespace splitkit::test
