// The two norms of a residual: the user's, to which the tolerance refers, and the balanced one, which is minimised.
#pragma once

#include "matrix/complex_form/paired_order.hpp"
#include "matrix/system/units.hpp"
#include "solvers/packed/packed_vectors.hpp"

namespace splitkit::refinement {

/// Its methods are collective.
class ResidualWeights {
public:
  ResidualWeights() = default;

  struct Basis {
    std::shared_ptr<const Units> units;       ///< may be null
    std::shared_ptr<const PairedOrder> pairs; ///< of a real form, if the units are in that order
    Op op = Op::plain;

    bool operator==(const Basis &) const = default;
  };

  ResidualWeights(MPI_Comm comm, const PlaneLayout &layout, Basis basis);

  const Basis &basis() const { return basis_; }

  /// If not, the two norms are the same.
  bool matter() const { return matter_; }

  /// Of a residual whose own norm is known.
  PetscReal balancedNorm(Vec residual, PetscReal norm) const;

  /// The user's norm of a packed residual, whose own is known.
  template <class Value>
  PetscReal usersNorm(const Value *r, PetscReal norm) const;

  /// This rank's shares of r*r, r*t and t*t in the user's norm, if the norms differ. Not collective.
  template <class Value>
  std::array<PetscScalar, 3> usersProducts(const Value *r, const Value *t) const;

private:
  /// This rank's share, in the user's units.
  template <class Value>
  PetscReal productOfPlanes(const Value *x, const Value *y) const;
  template <class Value>
  PetscReal realProduct(const Value *x, const Value *y) const;

  MPI_Comm comm_ = MPI_COMM_NULL;
  Basis basis_;
  bool matter_ = false;
  Weights inverse_; ///< by position
  std::ptrdiff_t stride_ = 0;
};

} // namespace splitkit::refinement
