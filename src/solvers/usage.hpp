// What the solver around a preconditioner asks of it.
#pragma once

#include "support/error.hpp"

#include <splitkit/core.h>

namespace splitkit {

/// How the outer method uses a preconditioner, and so what it tolerates.
struct Usage {
  enum Role {
    fixedOperator, ///< preconditions a method that relies on linearity
    flexible,      ///< preconditions a method that does not
    stationary,    ///< has to converge by itself
    spectral       ///< stands for the method with exact inner solves
  };

  /// The ratio of two weights of a vector, beyond which parts of it could leave the range of single precision.
  static constexpr PetscReal widestWeights = 1e16;

  Role role = fixedOperator;
  SplitKitPrecision precision = SPLITKIT_PRECISION_MIXED; ///< never auto
  bool precisionIsGiven = false;                          ///< if not, a method may raise single to mixed
  bool needsDouble = false;                               ///< whatever precision the user has asked for
  KSP outer = nullptr; ///< the running solver whose residual stays true however rough the method is, if any

  bool mustBeLinear = false;  ///< a stationary method of a few steps, inside a method that may rely on linearity
  bool hasCheapSteps = false; ///< a few passes over packed vectors, which further sweeps would hardly save

  /// Whether B may depend on its argument, as it does if an inner Krylov method stops early.
  bool forgivesNonlinearity() const { return (role == flexible || role == stationary) && !mustBeLinear; }

  bool doubleCoefficients() const { return precision == SPLITKIT_PRECISION_DOUBLE; }

  /// Whether single precision would leave too little range for the vectors of a matrix whose rows differ by this
  /// factor, or the usage rules it out.
  bool needsDoubleFor(PetscReal spread) const;

  /// Gives up single precision, unless the user asked for it, if a method weighs the vectors by factors so far apart
  /// that parts of them could leave its range. `spread` is the largest ratio of two factors.
  Usage forSpread(PetscReal spread) const;

  /// Whether single precision was chosen for BiCGSTAB. Its noise leaves the residual true, but over many steps it ruins
  /// the orthogonality that drives the residual down.
  bool risksBiCgStab() const;

  /// The rough size of a vector to be preconditioned, by which to bring it into the range of single precision. With an
  /// outer solver it is mostly known without a reduction.
  PetscReal magnitudeOf(Vec residual) const;
};

} // namespace splitkit
