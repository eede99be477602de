// One of the two matrices αI + K of an alternating method, in the scaled unknowns.
#pragma once

#include "matrix/parts/part.hpp"
#include "solvers/polynomial/chebyshev.hpp"
#include "support/view.hpp"

namespace splitkit {

class HalfStep {
public:
  virtual ~HalfStep() = default;

  /// Builds K. It may return a reader, which is then handed every block of the scaled matrix before finish() is
  /// called: the two half steps share that pass if they can.
  virtual BlockReader start(const MirroredRows &rows, const Scaling &scaling, Change change, const Usage &usage) = 0;
  virtual bool readsKernelBlocks() const { return false; } ///< rather than the rows in their given order
  virtual void finish(MPI_Comm) {}

  /// Called after each set-up, and whenever α or the usage changes.
  virtual void adapt(PetscReal alpha, const Usage &usage) = 0;

  /// z = (αI + K)⁻¹r. In the direct scheme there is an iterate: an inner solver starts from it, and z is its step.
  virtual void solve(Vec r, Vec z, Op op, Vec iterate) = 0;

  /// Not null if the solve is this polynomial, which can be fused with the scaling and with the other half step.
  virtual const ChebyshevSolve *chebyshev() const { return nullptr; }

  virtual void view(const View &view) const = 0;
};

} // namespace splitkit
