#include "support/penalty_rows.hpp"

#include "support/collective.hpp"
#include "support/matrices.hpp"
#include "support/vectors.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace splitkit {

namespace {

/// A weighted residual within this factor of the tolerance is the ordinary effect of uneven rows.
constexpr PetscReal harmlessFactor = 1e3;

/// Whether the moduli fall into groups with a factor of 2¹⁰ between them.
bool hasGapInMagnitudes(Vec vector) {
  constexpr int exponents = 2048, gap = 10;
  std::array<int, exponents> seen{};
  for (const PetscScalar entry : ReadEntries(vector)) {
    const double size = std::max(std::abs(PetscRealPart(entry)), std::abs(PetscImaginaryPart(entry)));
    std::uint64_t bits = 0;
    std::memcpy(&bits, &size, sizeof bits);
    seen[bits >> 52 & (exponents - 1)] = 1;
  }
  seen = reduced(commOf(vector), MPI_MAX, seen);
  for (int exponent = 1, previous = 0; exponent < exponents; ++exponent) {
    if (!seen[exponent]) continue;
    if (previous > 0 && exponent - previous >= gap) return true;
    previous = exponent;
  }
  return false;
}

std::vector<PetscReal> reciprocalModuli(Vec vector) {
  const ReadEntries entries(vector);
  std::vector<PetscReal> result(entries.size());
  std::transform(entries.begin(), entries.end(), result.begin(), [](PetscScalar entry) {
    const PetscReal size = PetscAbsScalar(entry);
    return std::isnormal(size) ? 1 / size : 0;
  });
  return result;
}

/// The largest modulus in a row of this rank, and whether the row has other entries than its diagonal.
std::pair<PetscReal, bool> inspectRow(Mat matrix, PetscInt row) {
  const MatrixRow entries(matrix, row);
  PetscReal largest = 0;
  bool coupled = false;
  for (PetscInt k = 0; k < entries.count; ++k) {
    largest = std::max(largest, PetscAbsScalar(entries.values[k]));
    coupled = coupled || (entries.columns[k] != row && entries.values[k] != 0.0);
  }
  return {largest, coupled};
}

/// How far the row of the largest entry of b outweighs the lightest in a sample of the coupled rows.
PetscReal contrastFor(Mat matrix, Vec rhs) {
  constexpr PetscInt sample = 128;
  constexpr double goldenRatio = 0.6180339887498949; // its multiples avoid the period of any grid
  const auto size = [](PetscScalar v) { return std::abs(PetscRealPart(v)) + std::abs(PetscImaginaryPart(v)); };
  PetscInt first = 0, loaded = 0;
  SkCall(MatGetOwnershipRange(matrix, &first, nullptr));
  const ReadEntries b(rhs);
  PetscReal load = 0, lightest = PETSC_MAX_REAL;
  for (PetscInt i = 0; i < b.size(); ++i)
    if (size(b[i]) > load) load = size(b[loaded = i]);
  for (PetscInt k = 0; k < std::min(sample, b.size()); ++k) {
    const auto i = b.size() <= sample ? k : static_cast<PetscInt>(std::fmod(k * goldenRatio, 1.0) * b.size());
    if (const auto [largest, coupled] = inspectRow(matrix, first + i); coupled) lightest = std::min(lightest, largest);
  }
  const PetscReal largestLoad = reduced(commOf(matrix), MPI_MAX, load);
  const PetscReal heaviest = load > 0 && load == largestLoad ? inspectRow(matrix, first + loaded).first : 0;
  const auto ends = reduced(commOf(matrix), MPI_MAX, std::array{heaviest, -lightest});
  return ends[0] * 1e-100 >= -ends[1] ? 1e100 : ends[0] / -ends[1];
}

} // namespace

bool PenaltyRows::mayHideResidual(Vec rhs) {
  contrast_ = contrastFor(matrix_, rhs);
  if (!(contrast_ > 10 * harmlessFactor)) return false;
  if (hasGap_) return *hasGap_;
  const Owned<Vec> largest = vectorFor(matrix_);
  findMaxima_(matrix_, largest);
  hasGap_ = hasGapInMagnitudes(largest);
  if (*hasGap_) weights_ = reciprocalModuli(largest);
  return *hasGap_;
}

PetscReal PenaltyRows::weightedNorm(Vec vector) const {
  const ReadEntries entries(vector);
  long double sum = 0; // for its range
  for (PetscInt i = 0; i < entries.size(); ++i) {
    const long double term = weights_[i] * PetscAbsScalar(entries[i]);
    sum += term * term;
  }
  SkCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_LONG_DOUBLE, MPI_SUM, commOf(vector)));
  return static_cast<PetscReal>(std::sqrt(sum));
}

void PenaltyRows::dropNegligible(Vec residual, PetscReal negligible) const {
  const PetscReal each = negligible / std::sqrt(static_cast<PetscReal>(query(VecGetSize, residual)));
  const UpdateEntries entries(residual);
  for (PetscInt i = 0; i < entries.size(); ++i)
    if (weights_[i] * PetscAbsScalar(entries[i]) <= each) entries[i] = 0;
}

PetscReal PenaltyRows::misleadingResidual(PetscReal tolerance) {
  return std::max(std::min(harmlessFactor * tolerance, std::sqrt(tolerance)), 1e-10);
}

} // namespace splitkit
