// The ends of a Hermitian spectrum, and the 2-norm.
#pragma once

#include "spectrum/estimate.hpp"

#include <petscmat.h>

namespace splitkit {

struct Extremes {
  Estimate smallest, largest;

  bool converged() const { return smallest.converged && largest.converged; }
  PetscReal geometricMean() const { return std::sqrt(smallest.value) * std::sqrt(largest.value); }
};

/// Each value is a Ritz value, so it lies inside the spectrum even when it has not converged; its error is the norm of
/// its residual. The effort applies to each end. An end below 1e-6 of the norm is found to `accuracy` times that much.
/// Collective.
Extremes extremeEigenvalues(Mat hermitian, const std::string &optionsPrefix, const Effort &effort = {});

/// The upper end alone.
Estimate largestEigenvalue(Mat hermitian, const std::string &optionsPrefix, const Effort &effort = {});

/// ‖A‖₂ from below, for a matrix of any shape that can multiply by its transpose. Collective.
Estimate largestSingularValue(Mat matrix, const std::string &optionsPrefix, const Effort &effort = {});

} // namespace splitkit
