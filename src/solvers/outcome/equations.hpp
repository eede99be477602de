// The sizes of the equations of a solve, against which to judge its residual.
#pragma once

#include "matrix/system/fields.hpp"
#include "support/op.hpp"

namespace splitkit {

/// The solver's operator, or else what stands for it, if its entries can be read as they are. Null otherwise.
Mat entriesFor(KSP ksp);

/// |A|·|x|, or the same with Aᵀ, for an AIJ or BAIJ matrix. If fields are given, it has only the terms that couple two
/// of them. It reads one row in `stride`, so a longer one gives a lower bound. Collective.
Weights termsOfProduct(Mat entries, Vec x, Op op, const Fields *onlyBetween = nullptr, int stride = 1);

/// Norms in which each equation is divided by the sum of its coefficients' moduli. All is collective.
class EqualEquations {
public:
  EqualEquations(Mat entries, Op op);

  PetscReal norm(Vec residual) const;
  PetscReal normOfTerms(Vec x) const; ///< of |A|·|x|

private:
  template <class Values>
  PetscReal normOfValues(const Values &values) const;

  Mat entries_;
  Op op_;
  Weights sizes_;
};

} // namespace splitkit
