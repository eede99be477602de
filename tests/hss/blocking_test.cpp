// Steps that share a pass through memory give exactly what they give one by one.
#include "matrix/parts/part.hpp"
#include "problems/problems.hpp"
#include "solvers/packed/packed_operator.hpp"
#include "support/harness.hpp"

namespace splitkit::test {
namespace {

Owned<Vec> afterSevenSteps(const PackedOperator &matrix, Vec start, int depth) {
  PackedVectors<double> vectors;
  vectors.reserve(matrix.layout(), 3);
  loadPacked(matrix.layout(), start, {}, vectors[0]);
  std::vector<kernels::Step<double>> steps{{{0.1, 0.5, 0, 1}, vectors[0], vectors[0], vectors[0], vectors[1]}};
  for (int k = 1; k < 7; ++k)
    steps.push_back({{-0.1, 0.3, 0.2, 1}, steps.back().out, steps.back().x, vectors[0], vectors[1 + k % 2]});
  for (int k = 0; k < 7; k += depth) matrix.run(&steps[k], std::min(depth, 7 - k));
  Owned<Vec> result = vectorLike(start);
  storePacked(matrix.layout(), steps.back().out, {}, result);
  return result;
}

TEST(Wavefront, ChangesNoBit) {
  for (const auto &[name, side] :
       {std::pair{"recirc2d", 70}, {"recirc2d", 9}, {"recirc3d", 21}, {"complex-shifted", 13}}) {
    const Owned<Mat> matrix = problems::create(PETSC_COMM_WORLD, name, {{"m", side}}).matrix;
    const MirroredRows rows(matrix);
    PackedOperator packed(PackedOperator::Shape::inKernelOrder(rows), 1, true);
    rows.forEachKernelBlock([&](const RowBlock &block) { packed.add(block, block.entry.data()); });
    packed.finish(PETSC_COMM_WORLD);

    const Owned<Vec> start = vectorFor(matrix);
    fillSeeded(start, 1);
    const Owned<Vec> expected = afterSevenSteps(packed, start, 1);
    for (const int depth : {2 + rankIn(PETSC_COMM_WORLD), 7}) {
      PetscBool same = PETSC_FALSE;
      SkCall(VecEqual(afterSevenSteps(packed, start, depth), expected, &same));
      EXPECT_TRUE(same) << name << " " << side << " " << depth;
    }
  }
}

} // namespace
} // namespace splitkit::test
