// Any P and R on packed vectors.
#pragma once

#include "solvers/packed/packed_aij.hpp"

namespace splitkit::multilevel {

/// It has the methods of Transfer, which are collective. Under the transpose, Pᵀ restricts and Rᵀ interpolates.
class MatrixTransfer {
public:
  /// Both matrices are AIJ. The positions of the layouts must outlive it.
  MatrixTransfer(Mat interpolation, Mat restriction, const PlaneLayout &fine, const PlaneLayout &coarse,
                 bool doubleCoefficients)
      : p_(interpolation, fine, coarse), r_(restriction, coarse, fine) {
    p_.fill(interpolation, 1, doubleCoefficients);
    r_.fill(restriction, 1, doubleCoefficients);
  }

  template <class Value>
  void restrictTo(const Value *fine, Value *coarse, Op op, int columns) const {
    (op == Op::plain ? r_ : p_).multiply<Value>(1, fine, 0, nullptr, coarse, op, columns);
  }

  template <class Value>
  void interpolate(PetscReal factor, const Value *coarse, Value *fine, bool adds, Op op, int columns) const {
    (op == Op::plain ? p_ : r_).multiply<Value>(factor, coarse, adds ? 1 : 0, fine, fine, op, columns);
  }

  Cost cost() const { return p_.cost() + r_.cost(); }

private:
  PackedAij p_, r_;
};

} // namespace splitkit::multilevel
