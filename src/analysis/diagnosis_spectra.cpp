// The eigenvalues on which the convergence theorems rest, and what follows from them.
#include "analysis/diagnosis.hpp"

#include "analysis/aor_domains.hpp"
#include "analysis/definiteness.hpp"
#include "analysis/h_matrix.hpp"
#include "matrix/complex_form/complex_system.hpp"
#include "matrix/parts/part_assembler.hpp"

#include <algorithm>

namespace splitkit {

namespace {

/// A number as a user will copy it from the page.
PetscReal asPrinted(PetscReal value) { return std::strtod(format("%.6g", value).c_str(), nullptr); }

struct PartSpectra {
  Extremes hermitian;
  Estimate skewNorm{0, 0, true, {}};

  bool converged() const { return hermitian.converged() && skewNorm.converged; }

  PartSpectra times(PetscReal factor) const {
    PartSpectra scaled = *this;
    for (Estimate *estimate : {&scaled.hermitian.smallest, &scaled.hermitian.largest, &scaled.skewNorm}) {
      estimate->value *= factor;
      estimate->error *= std::abs(factor);
    }
    scaled.skewNorm.value = std::abs(scaled.skewNorm.value);
    if (factor < 0) std::swap(scaled.hermitian.smallest, scaled.hermitian.largest);
    return scaled;
  }

  SplitKitParts summary() const {
    const PetscReal low = hermitian.smallest.value, high = hermitian.largest.value;
    return {definitenessOf(hermitian), low, high, skewNorm.value / std::max(std::abs(low), std::abs(high)),
            asPetscBool(converged())};
  }
};

class SpectralDiagnosis {
public:
  SpectralDiagnosis(const MirroredRows &rows, const std::string &prefix, SplitKitDiagnosis &diagnosis)
      : rows_(rows), prefix_(prefix), diagnosis_(diagnosis) {}

  void examineParts() {
    plain_ = spectraUnder(Scaling{});
    diagnosis_.parts = plain_.summary();
    const Scaling scaling = chooseScaling(rows_, SPLITKIT_SCALING_AUTO);
    diagnosis_.scaledParts = (scaling.weighted ? spectraUnder(scaling) : plain_.times(scaling.uniform)).summary();
    // A congruence keeps the signs, and lifts eigenvalues that bad units had pushed down to rounding errors.
    if (diagnosis_.parts.definiteness == SPLITKIT_DEFINITENESS_UNDECIDED && scaling.weighted)
      diagnosis_.parts.definiteness = definitenessOf(
          hermitianExtremes(rows_, chooseScaling(rows_, SPLITKIT_SCALING_DIAGONAL), prefix_, effort(1e-4)));
  }

  void examineHss() {
    const bool asItIs = definitenessOf(plain_.hermitian) == SPLITKIT_POSITIVE_DEFINITE;
    const SplitKitParts &parts = asItIs ? diagnosis_.parts : diagnosis_.scaledParts;
    diagnosis_.hssHolds = asPetscBool(parts.definiteness == SPLITKIT_POSITIVE_DEFINITE);
    diagnosis_.hssScaling = asItIs ? SPLITKIT_SCALING_NONE : SPLITKIT_SCALING_AUTO;
    diagnosis_.hssAlpha = diagnosis_.hssBound = NAN;
    if (!diagnosis_.hssHolds || !parts.converged) return;
    const PetscReal low = std::sqrt(parts.smallest), high = std::sqrt(parts.largest);
    diagnosis_.hssAlpha = low * high;
    diagnosis_.hssBound = (high - low) / (high + low);
  }

  void examineAor() {
    const AorSpectra spectra = diagnosis_.hssHolds && diagnosis_.zeroDiagonals == 0 ? unitSpectra() : AorSpectra{};
    const auto guaranteeOf = [&](PCAORSplitting splitting) -> SplitKitAORGuarantee {
      if (spectra.isDefinite()) {
        const NearOptimal near = nearOptimalFor(splitting, spectra);
        const PetscReal omega = asPrinted(near.omega), gamma = asPrinted(near.gamma);
        if (domainOf(splitting, spectra.widenedByError(), omega).holds(omega, gamma))
          return {PETSC_TRUE, omega, gamma, near.bound};
      }
      return {PETSC_FALSE, NAN, NAN, NAN};
    };
    diagnosis_.aorHermitian = guaranteeOf(PC_AOR_SPLITTING_HERMITIAN);
    diagnosis_.aorSkew = guaranteeOf(PC_AOR_SPLITTING_SKEW);
  }

  void examineHMatrix() {
    // A Z-matrix with a definite Hermitian part is an M-matrix, so its radius is only needed for the range of omega.
    const bool known = diagnosis_.zMatrix && diagnosis_.hssHolds;
    const HMatrixTest test = jacobiTest(known);
    const bool holds = known || test.isHMatrix(), defined = std::isfinite(test.lower);
    diagnosis_.hMatrix = holds ? SPLITKIT_YES : test.isNotHMatrix() ? SPLITKIT_NO : SPLITKIT_UNDECIDED;
    diagnosis_.jacobiLower = defined ? test.lower : NAN;
    diagnosis_.jacobiUpper = !defined ? NAN : holds ? std::min<PetscReal>(test.upper, 1) : test.upper;
    diagnosis_.multisplitHolds = asPetscBool(holds);
    diagnosis_.multisplitOmegaLimit = holds ? 2 / (1 + diagnosis_.jacobiUpper) : NAN;
  }

  void examineComplexSymmetry() {
    ComplexSystem system;
    try {
      system.setUp(rows_.matrix(), Change::pattern, PC_PMHSS_LAYOUT_AUTO);
    } catch (const NumericalFailure &) {
      return;
    }
    if (!system.isRealForm() && (!diagnosis_.complexEntries || diagnosis_.hermitian)) return;
    const Owned<Mat> imaginary = system.assembled(0, 1);
    if (query(MatNorm, imaginary, NORM_INFINITY) == 0) return;
    (system.isRealForm() ? diagnosis_.realForm : diagnosis_.complexSymmetric) = PETSC_TRUE;
    diagnosis_.pmhssHolds =
        asPetscBool(isSemidefinite(system.assembled(1, 0)) && isSemidefinite(imaginary) &&
                    definitenessOf(extremesOf(system.assembled(1, 1))) == SPLITKIT_POSITIVE_DEFINITE);
  }

private:
  /// The products shrink as they get dearer, so that a large matrix gets a rough answer rather than none.
  Effort effort(PetscReal accuracy) const {
    const double work = static_cast<double>(diagnosis_.nonzeros) + 32.0 * diagnosis_.order;
    return {accuracy, static_cast<PetscInt>(std::clamp(2e10 / work, 4000.0, 40000.0))};
  }

  Extremes extremesOf(Mat hermitian) const { return extremeEigenvalues(hermitian, prefix_, effort(1e-4)); }

  /// On a large matrix the radius costs more than all the rest, so bounds that settle the question will do.
  HMatrixTest jacobiTest(bool settled) const {
    constexpr PetscInt largeOrder = 10000, glance = 40, lanczosStepsPerArnoldi = 8;
    if (diagnosis_.order > largeOrder) {
      HMatrixTest rough = testHMatrix(rows_.matrix(), prefix_, {1e-5, glance});
      if (settled || rough.isHMatrix() || rough.isNotHMatrix()) return rough;
    }
    return testHMatrix(rows_.matrix(), prefix_, {1e-5, effort(0).products / lanczosStepsPerArnoldi});
  }

  PartSpectra spectraUnder(const Scaling &scaling) const {
    PartSpectra spectra{hermitianExtremes(rows_, scaling, prefix_, effort(1e-4))};
    if (diagnosis_.hermitian && !scaling.weighted) return spectra;
    Owned<Mat> skew;
    if (assemblePart(rows_, scaling, skewPart, skew).radius() > 0)
      spectra.skewNorm = largestSingularValue(skew, prefix_, effort(1e-3));
    return spectra;
  }

  /// Up to rounding.
  bool isSemidefinite(Mat hermitian) const {
    Owned<Mat> copy;
    const GershgorinDiscs discs = assemblePart(MirroredRows(hermitian), Scaling{}, hermitianPart, copy);
    const PetscReal floor = -100 * PETSC_MACHINE_EPSILON * discs.radius();
    if (discs.lower() >= floor) return true;
    const Estimate smallest = extremesOf(hermitian).smallest;
    return smallest.converged && smallest.value >= floor;
  }

  AorSpectra unitSpectra() const {
    const UnitDiagonal unit(rows_, PC_AOR_SCALING_AUTO);
    const DiagonalFactors factors = unit.factors();
    if (factors.weighted || PetscImaginaryPart(factors.uniform) != 0)
      return aorSpectra(rows_, unit, prefix_, effort(1e-4));
    const PartSpectra scaled = plain_.times(PetscRealPart(factors.uniform));
    const auto &[smallest, largest] = scaled.hermitian;
    // Only the small end must be known to a relative accuracy; the error of the others goes into their values.
    return {std::min(1 - largest.value - largest.error, 0.0), std::max(1 - smallest.value, 0.0),
            scaled.skewNorm.value + scaled.skewNorm.error, smallest.error, scaled.converged()};
  }

  const MirroredRows &rows_;
  const std::string &prefix_;
  SplitKitDiagnosis &diagnosis_;
  PartSpectra plain_;
};

} // namespace

void diagnoseSpectra(const MirroredRows &rows, const std::string &optionsPrefix, SplitKitDiagnosis &diagnosis) {
  SpectralDiagnosis spectral(rows, optionsPrefix, diagnosis);
  spectral.examineParts();
  spectral.examineHss();
  spectral.examineAor();
  spectral.examineHMatrix();
  spectral.examineComplexSymmetry();
}

} // namespace splitkit
