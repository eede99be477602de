// With f and i·s the Rayleigh quotients of F and G at an eigenvector, the eigenvalue of the iteration is
// 1 − ω(1 − f − is)/(1 − γf) for the Hermitian splitting, and 1 − ω(1 − f − is)/(1 − iγs) for the skew one.
#include "analysis/aor_domains.hpp"

#include "matrix/parts/part_assembler.hpp"

namespace splitkit {

AorSpectra aorSpectra(const MirroredRows &rows, const UnitDiagonal &scaling, const std::string &optionsPrefix,
                      const Effort &effort) {
  const DiagonalFactors factors = scaling.factors();
  Owned<Mat> part;
  assemblePart(rows, Scaling{}, factors.part(0.5, 0.5, 1), part);
  const auto [smallest, largest] = extremeEigenvalues(part, optionsPrefix, effort);
  Estimate skew{0, 0, true, {}};
  if (assemblePart(rows, Scaling{}, factors.part(0.5, -0.5, 0), part).radius() > 0)
    skew = largestSingularValue(part, optionsPrefix, effort);
  return {std::min(1 - largest.value, 0.0), std::max(1 - smallest.value, 0.0), skew.value,
          std::max({smallest.error, largest.error, skew.error}),
          smallest.converged && largest.converged && skew.converged};
}

AorDomain domainOf(PCAORSplitting splitting, const AorSpectra &spectra, PetscReal omega) {
  if (splitting == PC_AOR_SPLITTING_SKEW) return {2 / (1 - spectra.lowest), omega / 2, INFINITY};
  const PetscReal g = spectra.skewRadius;
  const auto edge = [&](PetscReal f) { return (1 - omega * ((1 - f) + g * g / (1 - f)) / 2) / f; };
  return {2 * nearOptimalFor(splitting, spectra).omega, spectra.lowest < 0 ? edge(spectra.lowest) : -INFINITY,
          spectra.highest > 0 ? edge(spectra.highest) : INFINITY};
}

NearOptimal nearOptimalFor(PCAORSplitting splitting, const AorSpectra &spectra) {
  const PetscReal a = spectra.lowest, b = spectra.highest, g = spectra.skewRadius;
  if (splitting == PC_AOR_SPLITTING_SKEW) return {2 / (2 - a - b), 2 / (2 - a - b), (b - a) / (2 - a - b)};
  // The bound is largest at an end of [a, b], and at each end it is least if (1 − γf)/ω = (1 − f) + g²/(1 − f).
  const PetscReal coupling = g * g / ((1 - a) * (1 - b)), omega = 1 / (1 + coupling * (1 - a - b));
  return {omega, omega * (1 - coupling), g / std::hypot(1 - b, g)};
}

} // namespace splitkit
