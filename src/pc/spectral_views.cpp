#include "pc/spectral_views.hpp"

#include "analysis/diagnosis.hpp"
#include "matrix/storage/aij.hpp"
#include "pc/preconditioner.hpp"
#include "spectrum/operator.hpp"

#include <splitkit/spectrum.h>

namespace splitkit {

namespace {

constexpr PetscInt viewedEigenvalues = 10;

Spectrum spectrumOf(PC pc, PetscInt count) {
  const OptionsScope options(asObject(pc));
  SkCall(PCSetUp(pc));
  const auto compute = [&] { return dominantEigenvalues(iterationOperator(pc), count, spectrumPrefixOf(pc)); };
  Preconditioner *ours = Preconditioner::of(pc);
  if (!ours) return compute();
  Spectrum spectrum;
  ours->whileExact([&] {
    const std::optional<std::string> obstacle = ours->obstacleToExactness();
    spectrum = obstacle ? Spectrum{Estimate::failed(*obstacle), {}} : compute();
  });
  return spectrum;
}

std::string radiusLine(const Estimate &radius) {
  if (!radius.converged) return "spectral radius did not converge: " + radius.cause;
  return format("spectral radius = %.6g (error estimate %.1e)", radius.value, radius.error);
}

void viewSpectrum(PC pc, PetscViewer viewer) {
  const Spectrum spectrum = spectrumOf(pc, viewedEigenvalues);
  if (!spectrum.radius.converged) {
    SkCall(PetscViewerASCIIPrintf(viewer, "spectrum did not converge: %s\n", spectrum.radius.cause.c_str()));
    return;
  }
  SkCall(PetscViewerASCIIPrintf(viewer, "eigenvalues of largest modulus of I - BA%s:\n",
                                spectrum.complete ? "" : " (there may be others between them)"));
  const View view(viewer);
  for (const auto &value : spectrum.values)
    view.line(format("% .6f %+.6fi  modulus %.6f", value.real(), value.imag(), std::abs(value)));
}

} // namespace

std::string spectrumPrefixOf(PC pc) { return prefixOf(pc) + "spectrum_"; }

Estimate radiusOf(PC pc) { return spectrumOf(pc, 1).radius; }

void viewDiagnosisFromOptions(PC pc) {
  viewFromOption(asObject(pc), "-pc_view_diagnosis", [&](PetscViewer viewer) {
    const OptionsScope options(asObject(pc));
    Mat matrix = nullptr;
    SkCall(PCGetOperators(pc, nullptr, &matrix));
    try {
      if (!hasEntries(matrix)) throw NumericalFailure(PC_SETUP_ERROR, "The matrix has no entries");
      viewDiagnosis(diagnose(matrix, spectrumPrefixOf(pc)), viewer);
    } catch (const NumericalFailure &failure) {
      SkCall(PetscViewerASCIIPrintf(viewer, "There is no diagnosis. %s\n", failure.what()));
    }
  });
}

void viewSpectraFromOptions(PC pc) {
  viewFromOption(asObject(pc), "-pc_view_spectral_radius", [&](PetscViewer viewer) {
    SkCall(PetscViewerASCIIPrintf(viewer, "%s\n", radiusLine(radiusOf(pc)).c_str()));
  });
  viewFromOption(asObject(pc), "-pc_view_spectrum", [&](PetscViewer viewer) { viewSpectrum(pc, viewer); });
}

void mentionSpectralViews(Options &options) {
  options.mention("view_spectral_radius", "Print the spectral radius of the iteration", "SplitKitSpectralRadius");
  options.mention("view_spectrum", "Print the outermost eigenvalues of the iteration", "SplitKitDominantEigenvalues");
  options.mention("view_diagnosis", "Print what kind of matrix this is, and which solver suits it", "SplitKitDiagnose");
}

} // namespace splitkit

PetscErrorCode SplitKitSpectralRadius(PC pc, PetscReal *radius, PetscReal *error, PetscBool *converged) {
  return splitkit::guarded([&] {
    SkCheck(pc && radius, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL,
            "The PC and the pointer for the radius must not be null");
    const splitkit::Estimate estimate = splitkit::radiusOf(pc);
    *radius = estimate.converged ? estimate.value : NAN;
    if (error) *error = estimate.converged ? estimate.error : INFINITY;
    if (converged) *converged = splitkit::asPetscBool(estimate.converged);
  });
}

PetscErrorCode SplitKitDominantEigenvalues(PC pc, PetscInt wanted, PetscReal realParts[], PetscReal imaginaryParts[],
                                           PetscInt *found, PetscBool *complete) {
  return splitkit::guarded([&] {
    SkCheck(pc && realParts && imaginaryParts && found, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL,
            "The PC and the pointers for the eigenvalues and their number must not be null");
    const splitkit::Spectrum spectrum = splitkit::spectrumOf(pc, wanted);
    *found = std::min(wanted, static_cast<PetscInt>(spectrum.values.size()));
    for (PetscInt i = 0; i < *found; ++i) {
      realParts[i] = spectrum.values[i].real();
      imaginaryParts[i] = spectrum.values[i].imag();
    }
    if (complete) *complete = splitkit::asPetscBool(spectrum.complete);
  });
}
