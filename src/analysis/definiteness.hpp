// Whether the Hermitian part of a matrix is positive definite, on which the convergence theorems rest.
#pragma once

#include "matrix/scaling/scaling.hpp"
#include "spectrum/extremes.hpp"

#include <splitkit/diagnosis.h>

namespace splitkit {

/// Of the Hermitian part of the scaled matrix. Collective.
Extremes hermitianExtremes(const MirroredRows &rows, const Scaling &scaling, const std::string &optionsPrefix,
                           const Effort &effort = {});

/// Only what the estimates establish: a semidefinite matrix is undecided.
SplitKitDefiniteness definitenessOf(const Extremes &extremes);

/// A clause such as "H is indefinite (eigenvalues from -1 to 3)".
std::string describeHermitianPart(const Extremes &extremes, const char *name = "H");

} // namespace splitkit
