// Nodes in a mixed numbering, rigid motions, discontinuous elements, and anisotropy across the mesh.
#include "multilevel/systems.hpp"

namespace splitkit::test {
namespace {

const std::string refinedLine = "-ksp_type refinement -pc_type multilevel -ksp_rtol 1e-8 -ksp_max_it 300 ";

PetscInt stepsToSolve(const Solver &solver) {
  const Outcome outcome = solver.solve();
  EXPECT_LT(outcome.trueResidual, 2e-8) << solver.failureCause();
  return outcome.iterations;
}

/// On each rank all displacements along x, and then all along y, with no block size.
struct TrussInSequence {
  explicit TrussInSequence(const Truss &truss) {
    const Owned<Mat> interleaved = truss.matrix();
    PetscInt first = 0, end = 0;
    SkCall(MatGetOwnershipRange(interleaved, &first, &end));
    std::vector<PetscInt> rows;
    for (const PetscInt axis : {0, 1})
      for (PetscInt row = first + axis; row < end; row += 2) {
        rows.push_back(row);
        for (const PetscInt position : {row / 2 % truss.nx, row / 2 / truss.nx})
          points.push_back(static_cast<PetscReal>(position));
      }
    Owned<IS> order;
    SkCall(ISCreateGeneral(PETSC_COMM_WORLD, end - first, rows.data(), PETSC_COPY_VALUES, order.out()));
    SkCall(MatCreateSubMatrix(interleaved, order, order, MAT_INITIAL_MATRIX, matrix.out()));
  }

  Owned<Mat> matrix;
  std::vector<PetscReal> points; ///< of each row
};

TEST(MultilevelElements, FindsNodesAndRigidMotionsInAMixedNumbering) {
  const Truss beam{120, 12};
  const Owned<Mat> interleaved = beam.matrix();
  SkCall(MatSetNearNullSpace(interleaved, beam.rigidMotions(interleaved)));
  const PetscInt usual = stepsToSolve(Solver(interleaved, refinedLine));

  TrussInSequence mixed(beam);
  const Solver solver(mixed.matrix, refinedLine);
  SkCall(PCSetCoordinates(solver.pc(), 2, static_cast<PetscInt>(mixed.points.size() / 2), mixed.points.data()));
  EXPECT_LE(stepsToSolve(solver), usual + usual / 4);
  EXPECT_TRUE(contains(solver.view(), "by blocks"));
  EXPECT_LT(solver.solveTranspose().trueResidual, 2e-8);
  SkCall(MatScale(mixed.matrix, 3));
  EXPECT_LE(stepsToSolve(solver), usual + usual / 4);
}

TEST(MultilevelElements, LeavesOutTheRotationsOfABulkyBody) {
  const Truss square{40, 40};
  const Owned<Mat> matrix = square.matrix();
  const auto complexity = [&](const std::string &more) {
    const Solver solver(matrix, refinedLine + more);
    EXPECT_LE(stepsToSolve(solver), 35);
    return numberAfter(solver.view(), "operator complexity = ");
  };
  const double without = complexity("");
  SkCall(MatSetNearNullSpace(matrix, square.rigidMotions(matrix)));
  EXPECT_EQ(complexity(""), without);
  EXPECT_GT(complexity("-pc_multilevel_interpolation smoothed"), without);
}

/// Bilinear elements on m by m squares with interior penalties, as a sum of products of matrices on a line.
Owned<Mat> penalisedSquares(PetscInt m) {
  const auto stiffness = [](PetscInt i, PetscInt j) {
    constexpr PetscReal penalty = 20;
    PetscReal sum = i / 2 != j / 2 ? 0 : i == j ? 1 : -1;
    for (const PetscInt face : {i / 2, i / 2 + 1}) {
      const auto jump = [&](PetscInt k) { return k == 2 * face - 1 ? 1 : k == 2 * face ? -1 : 0; };
      const auto slope = [&](PetscInt k) { return k / 2 != face && k / 2 != face - 1 ? 0 : k % 2 == 1 ? 0.5 : -0.5; };
      sum += penalty * jump(i) * jump(j) - jump(i) * slope(j) - slope(i) * jump(j);
    }
    return sum;
  };
  const auto mass = [](PetscInt i, PetscInt j) { return i / 2 != j / 2 ? 0 : i == j ? 1.0 / 3 : 1.0 / 6; };
  const Owned<Mat> matrix = matrixByRows(4 * m * m, [&](PetscInt i) {
    const PetscInt x = i / 4 % m, y = i / 4 / m, s = 2 * x + i % 2, t = 2 * y + i / 2 % 2;
    SparseRow row;
    for (const auto &[u, v] : {std::pair{x, y}, {x - 1, y}, {x + 1, y}, {x, y - 1}, {x, y + 1}})
      for (PetscInt k = 0; k < 4 && std::min(u, v) >= 0 && std::max(u, v) < m; ++k)
        row.emplace_back(4 * (u + m * v) + k, stiffness(s, 2 * u + k % 2) * mass(t, 2 * v + k / 2) +
                                                  mass(s, 2 * u + k % 2) * stiffness(t, 2 * v + k / 2));
    return row;
  });
  PetscInt elements = PETSC_DECIDE, all = m * m;
  SkCall(PetscSplitOwnership(PETSC_COMM_WORLD, &elements, &all));
  return redistributed(matrix, 4 * elements);
}

TEST(MultilevelElements, CoarsensDiscontinuousElementsToContinuousOnes) {
  const PetscInt coarse = stepsToSolve(Solver(penalisedSquares(16), refinedLine));
  EXPECT_LE(coarse, 25);
  const Solver fine(penalisedSquares(48), refinedLine);
  EXPECT_LE(stepsToSolve(fine), coarse + coarse / 2);
  // Where two ranks meet, each keeps its own copy of the points.
  EXPECT_NEAR(numberAfter(fine.view(), "\n        1 "), 49 * 49, 50 * (rankCount(PETSC_COMM_WORLD) - 1));
}

/// Trilinear elements for conduction that is a hundred times better along fibres at this angle in the plane.
Owned<Mat> fibres(PetscInt m, PetscReal angle) {
  const PetscReal c = 10 * std::cos(angle), s = 10 * std::sin(angle);
  return matrixByRows(m * m * m, [=](PetscInt i) {
    const auto second = [](int d) { return d == 0 ? 2.0 : -1.0; };
    const auto mass = [](int d) { return d == 0 ? 4.0 / 6 : 1.0 / 6; };
    SparseRow row;
    for (int k = 0; k < 27; ++k) {
      const int dx = k % 3 - 1, dy = k / 3 % 3 - 1, dz = k / 9 - 1;
      const PetscInt x = i % m + dx, y = i / m % m + dy;
      const PetscReal inPlane =
          (1 + c * c) * second(dx) * mass(dy) + (1 + s * s) * mass(dx) * second(dy) - c * s * dx * dy / 2;
      if (std::min(x, y) >= 0 && std::max(x, y) < m)
        row.emplace_back(i + dx + m * (dy + m * dz), inPlane * mass(dz) + mass(dx) * mass(dy) * second(dz));
    }
    return row;
  });
}

TEST(MultilevelElements, TakesMoreFillUnderStrongAnisotropy) {
  const Owned<Mat> matrix = fibres(18, -0.4);
  const PetscInt withoutFill = stepsToSolve(Solver(matrix, refinedLine + "-multilevel_smoother_pc_factor_levels 0"));
  const Solver chosen(matrix, refinedLine);
  EXPECT_LT(stepsToSolve(chosen), withoutFill);
  EXPECT_TRUE(contains(chosen.view(), "ILU(1)"));
}

} // namespace
} // namespace splitkit::test
