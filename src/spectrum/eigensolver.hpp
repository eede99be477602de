// What the users of SLEPc share.
#pragma once

#include "spectrum/operator.hpp"

#include <slepceps.h>

namespace splitkit {

/// Initialises SLEPc unless that has been done, and then finalises it along with PETSc. Call it before any SLEPc use.
void ensureSlepc();

/// The order of an operator, which must be square.
PetscInt orderOfSquare(Mat op);

/// A unit vector with no preferred direction, the same for any number of ranks.
Owned<Vec> startVectorFor(Mat op, unsigned seed);

/// A Krylov-Schur solver under the prefix, with its start vector. Options have not been read yet.
Owned<EPS> makeEigensolver(Mat op, EPSProblemType type, const std::string &prefix, Vec start);

/// Keeps Inf and NaN, which are errors to SLEPc, away from it: once the product has thrown NumericalFailure,
/// the matrix acts as zero, which ends a Krylov method at once.
class FiniteOperator {
public:
  FiniteOperator(Vec model, Product product);
  FiniteOperator(const FiniteOperator &) = delete;
  FiniteOperator &operator=(const FiniteOperator &) = delete;

  Mat matrix() const { return matrix_; }
  bool failed() const { return static_cast<bool>(failure_); }
  void rethrowFailure() const;

private:
  std::exception_ptr failure_;
  Owned<Mat> matrix_;
};

} // namespace splitkit
