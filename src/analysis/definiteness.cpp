#include "analysis/definiteness.hpp"

#include "matrix/parts/part_assembler.hpp"
#include "support/view.hpp"

#include <splitkit/spectrum.h>

namespace splitkit {

Extremes hermitianExtremes(const MirroredRows &rows, const Scaling &scaling, const std::string &optionsPrefix,
                           const Effort &effort) {
  Owned<Mat> hermitian;
  assemblePart(rows, scaling, hermitianPart, hermitian);
  return extremeEigenvalues(hermitian, optionsPrefix, effort);
}

SplitKitDefiniteness definitenessOf(const Extremes &extremes) {
  const Estimate &low = extremes.smallest, &high = extremes.largest;
  const PetscReal rounding = 100 * PETSC_MACHINE_EPSILON * std::max(std::abs(low.value), std::abs(high.value));
  if (low.converged && low.value - low.error > rounding) return SPLITKIT_POSITIVE_DEFINITE;
  if (high.converged && high.value + high.error < -rounding) return SPLITKIT_NEGATIVE_DEFINITE;
  // Ritz values lie inside the spectrum, converged or not.
  return low.value < -rounding && high.value > rounding ? SPLITKIT_INDEFINITE : SPLITKIT_DEFINITENESS_UNDECIDED;
}

std::string describeHermitianPart(const Extremes &extremes, const char *name) {
  constexpr std::array verdicts{"is positive definite", "is negative definite", "is indefinite",
                                "could not be shown to be definite"};
  return format("%s %s (eigenvalues %s %.6g to %.6g)", name, verdicts[definitenessOf(extremes)],
                extremes.converged() ? "from" : "at least from", extremes.smallest.value, extremes.largest.value);
}

} // namespace splitkit

PetscErrorCode SplitKitHermitianExtremes(Mat matrix, PetscReal *smallest, PetscReal *largest, PetscBool *converged) {
  using namespace splitkit;
  return guarded([&] {
    SkCheck(matrix && smallest && largest, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL,
            "The matrix and the pointers for the eigenvalues must not be null");
    requireSquare(matrix);
    const Extremes extremes = hermitianExtremes(MirroredRows(asAij(matrix)), Scaling{}, prefixOf(matrix) + "spectrum_");
    *smallest = extremes.smallest.converged ? extremes.smallest.value : NAN;
    *largest = extremes.largest.converged ? extremes.largest.value : NAN;
    if (converged) *converged = asPetscBool(extremes.converged());
  });
}
