// The prefetching product must be PETSc's own, bit for bit.
#include "matrix/storage/aij.hpp"
#include "matrix/storage/prefetched_product.hpp"
#include "petsc/object.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"

namespace splitkit::test {
namespace {

/// Too large for the cache on three ranks. Nodes of two rows give it I-nodes.
Owned<Mat> largeMatrix(PetscInt nodeSize) {
  return matrixByRows(36000, [=](PetscInt row) {
    const PetscInt node = row / nodeSize;
    SparseRow entries;
    for (PetscInt k = -6; k < 4 + node % 5; ++k)
      entries.emplace_back(node * nodeSize + k * std::abs(k), scalarFrom(std::sin(row + 0.1 * k), std::cos(row * k)));
    return entries;
  });
}

TEST(PrefetchedProduct, IsThatOfPetscToTheLastBit) {
  for (const PetscInt nodeSize : {1, 2}) {
    const Owned<Mat> matrix = largeMatrix(nodeSize);
    const Owned<Vec> x = vectorFor(matrix), ours = vectorLike(x), theirs = vectorLike(x);
    const Version version = Version::of(matrix.get());
    // The zero vector comes first, and tells nothing of the order of the sums.
    for (const unsigned seed : {0, 1, 2, 3})
      for (const Op op : {Op::plain, Op::transposed}) {
        if (seed > 0) fillSeeded(x, seed);
        multiplyPrefetching(matrix, x, ours, op);
        SkCall((op == Op::plain ? MatMult : MatMultTranspose)(matrix, x, theirs));
        EXPECT_TRUE(query(VecEqual, ours.get(), theirs.get())) << nodeSize << ", " << seed;
      }
    EXPECT_EQ(Version::of(matrix.get()), version);
  }
}

TEST(PrefetchedProduct, HonoursAProductOfTheApplication) {
  const Owned<Mat> matrix = largeMatrix(1);
  const Owned<Vec> x = vectorFor(matrix), y = vectorLike(x);
  fillSeeded(x, 1);
  for (int k = 0; k < 2; ++k) multiplyPrefetching(matrix, x, y);
  PetscErrorCode (*const identity)(Mat, Vec, Vec) = [](Mat, Vec from, Vec to) { return VecCopy(from, to); };
  SkCall(MatSetOperation(LocalRows::partsOf(matrix).own, MATOP_MULT, compat::shellOperation(identity)));
  const Owned<Vec> expected = vectorLike(x);
  SkCall(MatMult(matrix, x, expected));
  EXPECT_FALSE(query(VecEqual, y.get(), expected.get()));
  multiplyPrefetching(matrix, x, y);
  EXPECT_TRUE(query(VecEqual, y.get(), expected.get()));
}

} // namespace
} // namespace splitkit::test
