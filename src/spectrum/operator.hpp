// Matrix-free operators for the eigensolvers.
#pragma once

#include "support/owned.hpp"

#include <functional>

namespace splitkit {

/// Overwrites the second vector with an operator times the first. It may throw NumericalFailure, on all ranks.
using Product = std::function<void(Vec, Vec)>;

/// A square shell on vectors like `model`. The transpose is the plain one, not the adjoint.
/// A NumericalFailure in a callback puts Inf in the product, and checkedProduct() throws it again.
Owned<Mat> shellOn(Vec model, Product multiply, Product multiplyTranspose = {});

/// The same on the vectors of a square matrix.
Owned<Mat> shellLike(Mat layout, Product multiply, Product multiplyTranspose = {});

/// I − BA, where B is the PC and A its Amat, with the null space of A projected out.
/// It holds a reference to the PC, so the PC must not keep it.
Owned<Mat> iterationOperator(PC pc);

/// y = op·x; returns ‖y‖. Throws NumericalFailure on every rank if the operator failed or gave Inf or NaN.
PetscReal checkedProduct(Mat op, Vec x, Vec y);

} // namespace splitkit
