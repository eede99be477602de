// The interface through which one solver runs inside another with no conversion of the vectors.
#pragma once

#include "matrix/operation.hpp"
#include "solvers/packed/packed_vectors.hpp"

namespace splitkit {

class PackedAij;

/// An approximate inverse B that has been set up. It does not throw: trouble leaves infinities in the result.
class PackedSolver {
public:
  virtual ~PackedSolver() = default;

  /// Of both vectors. It holds until the next set-up.
  virtual const PlaneLayout &layout() const = 0;

  /// A positive factor, the same on all ranks, that keeps z about as large as r whatever the units of the matrix.
  virtual PetscReal scale() const = 0;

  /// Whether vectors in single precision are allowed. The same on all ranks.
  virtual bool takesSingle() const = 0;

  /// False if it runs a Krylov method inside, which only a flexible one can be put around.
  virtual bool isLinear() const { return true; }

  /// Whether it costs about as much as one product, so that the vector operations around it matter.
  virtual bool isLight() const { return false; }

  /// z = B·r/scale(), for an r whose norm is near one. At positions that no owned row has, r is zero and is left so,
  /// and z may hold any finite number. Collective.
  virtual void solve(float *r, float *z, Op op) = 0;
  virtual void solve(double *r, double *z, Op op) = 0;

  /// The matrix that was set up, if the solver holds it packed on this layout.
  virtual const PackedAij *packedMatrix() const { return nullptr; }
};

} // namespace splitkit
