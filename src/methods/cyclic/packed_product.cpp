#include "methods/cyclic/packed_product.hpp"

#include "matrix/storage/owned_rows.hpp"
#include "petsc/object.hpp"
#include "solvers/packed/packed_operator.hpp"

#include <algorithm>

namespace splitkit {

namespace {

constexpr const char *packedProductKey = "SplitKitPackedProduct";

class PackedProduct {
public:
  void pack(Mat block) {
    if (!ordinary_) SkCall(MatGetOperation(block, MATOP_MULT, reinterpret_cast<void (**)()>(&ordinary_)));
    packRows(CsrArrays(block));
    vectors_.reserve(packed_->layout(), 2);
    version_ = Version::of(block);
  }

  void multiply(Mat block, Vec x, Vec y) {
    if (Version::of(block) != version_) {
      SkCall(ordinary_(block, x, y));
      return;
    }
    loadPacked(packed_->layout(), x, {}, vectors_[0]);
    packed_->step<double>({1, 0, 0, 0}, vectors_[0], vectors_[0], vectors_[0], vectors_[1]);
    storePacked(packed_->layout(), vectors_[1], {}, y);
  }

private:
  void packRows(const CsrArrays &csr) {
    const int rows = static_cast<int>(csr.rows);
    noGhosts_ = Halo(PETSC_COMM_SELF, rows, {});
    packed_.emplace(PackedOperator::Shape(noGhosts_, csr.nonzeros()), 1, true);
    RowBlock slice;
    for (slice.first = 0; slice.first < rows; slice.first += kernels::sliceRows) {
      slice.rows = std::min(kernels::sliceRows, rows - slice.first);
      const PetscInt begin = csr.start[slice.first];
      for (int lane = 0; lane <= kernels::sliceRows; ++lane)
        slice.start[lane] = static_cast<int>(csr.start[slice.first + std::min(lane, slice.rows)] - begin);
      slice.column.assign(csr.column + begin, csr.column + begin + slice.count());
      packed_->add(slice, csr.value + begin);
    }
    packed_->finish(PETSC_COMM_SELF);
  }

  PetscErrorCode (*ordinary_)(Mat, Vec, Vec) = nullptr;
  Halo noGhosts_;
  std::optional<PackedOperator> packed_;
  PackedVectors<double> vectors_;
  Version version_;
};

PetscErrorCode multiplyPacked(Mat block, Vec x, Vec y) {
  return guarded([&] {
    if (auto *product = attached<PackedProduct>(asObject(block), packedProductKey))
      return product->multiply(block, x, y);
    // A copy that took over the operations of the matrix, but not what is attached to it.
    SkCall(VecZeroEntries(y));
    SkCall(MatMultAdd(block, x, y, y));
  });
}

} // namespace

void packProducts(Mat aij) {
  Mat block = aij;
  if (hasType(aij, MATMPIAIJ)) SkCall(MatMPIAIJGetSeqAIJ(aij, &block, nullptr, nullptr));
  if (OwnedRows(block).total == 0) return;
  attachment<PackedProduct>(asObject(block), packedProductKey).pack(block);
  SkCall(MatSetOperation(block, MATOP_MULT, compat::shellOperation(multiplyPacked)));
}

} // namespace splitkit
