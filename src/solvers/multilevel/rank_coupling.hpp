// The couplings between ranks, which a smoother of each rank's own block leaves out.
#pragma once

#include "matrix/system/row_sizes.hpp"
#include "solvers/packed/packed_aij.hpp"

namespace splitkit::multilevel {

/// With F those couplings and D the diagonal, a smoother B becomes B(I − FD⁻¹): each rank expects a Jacobi step of its
/// neighbours. That does the work of an overlap, with no more to factor. Its methods are collective.
class RankCoupling {
public:
  RankCoupling(Mat aij, const PlaneLayout &layout);

  void fill(Mat aij, const RowSizes &sizes, bool isPaired, bool doubleCoefficients);

  /// r −= FD⁻¹r, with Fᵀ under the transpose.
  template <class Value>
  void correctResidual(Value *r, Op op, int columns = 1) const {
    (op == Op::plain ? byColumns_ : byRows_).multiply(-1, r, 1, r, r, op, columns);
  }

  /// z −= D⁻¹Fz. This is the mirror image, which keeps a cycle symmetric.
  template <class Value>
  void correctSolution(Value *z, Op op, int columns = 1) const {
    (op == Op::plain ? byRows_ : byColumns_).multiply(-1, z, 1, z, z, op, columns);
  }

  /// Of either correction.
  Cost cost() const { return byRows_.cost(); }

private:
  Halo halo_;
  PackedAij byRows_, byColumns_; ///< D⁻¹F and FD⁻¹
};

} // namespace splitkit::multilevel
