#include "matrix/complex_form/pairing_signs.hpp"

#include "matrix/complex_form/misfit.hpp"
#include "matrix/storage/owned_rows.hpp"

#include <numbers>

namespace splitkit {

namespace {

struct Probe {
  Pairing pairing;
  PetscInt point;
};

/// A weighted sum of the couplings of a point has their form, and ranks can add it up without sending rows. Returns
/// the kinds without those that a probe rules out.
std::vector<Pairing::Kind> passingProbes(Mat matrix, std::vector<Pairing::Kind> kinds,
                                         const std::vector<Probe> &probes) {
  enum { firstAtFirst, firstAtSecond, secondAtFirst, secondAtSecond, moduli, imaginary, sumCount };
  std::vector<PetscReal> sums(probes.size() * sumCount, 0.0);
  const LocalRows local(matrix);
  const OwnedRows owned(matrix);
  for (std::size_t k = 0; k < probes.size(); ++k)
    for (int part = 0; part < 2; ++part) {
      const PetscInt row = probes[k].pairing.indexOf({probes[k].point, part});
      if (!owned.contains(row)) continue;
      PetscReal *const sum = &sums[k * sumCount];
      local.forEachEntry(row - owned.first, owned.first, [&](PetscInt column, PetscScalar value) {
        const Pairing::Place place = probes[k].pairing.placeOf(column);
        const PetscReal weight = 1 + std::fmod(std::numbers::phi * static_cast<PetscReal>(place.point), 1);
        if (!std::isfinite(roughAbs(value))) return;
        sum[2 * part + place.part] += weight * PetscRealPart(value);
        sum[moduli] += weight * roughAbs(value);
        sum[imaginary] += std::abs(PetscImaginaryPart(value));
      });
    }
  SkCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, sums.data(), static_cast<int>(sums.size()), MPIU_REAL, MPI_SUM, commOf(matrix)));
  for (std::size_t k = 0; k < probes.size(); ++k) {
    const PetscReal *const sum = &sums[k * sumCount];
    const auto misfitWith = [&](PetscReal sign) {
      return std::abs(sum[firstAtFirst] - sign * sum[secondAtSecond]) +
             std::abs(sum[secondAtFirst] + sign * sum[firstAtSecond]);
    };
    if (sum[imaginary] > 0 || std::min(misfitWith(1), misfitWith(-1)) > 4 * Misfit::tolerance * sum[moduli])
      std::erase(kinds, probes[k].pairing.kind());
  }
  return kinds;
}

/// The least point at which one part depends on the other, or else their number. Collective.
PetscInt firstCrossing(Mat matrix, const Pairing &pairing) {
  const LocalRows local(matrix);
  const OwnedRows owned(matrix);
  PetscInt found = pairing.points();
  for (PetscInt row = owned.first; row < owned.end && found == pairing.points(); ++row) {
    const Pairing::Place own = pairing.placeOf(row);
    local.forEachEntry(row - owned.first, owned.first, [&](PetscInt column, const PetscScalar &value) {
      if (pairing.placeOf(column).part != own.part && value != 0.0) found = own.point;
    });
  }
  return reduced(commOf(matrix), MPI_MIN, found);
}

} // namespace

std::vector<Pairing::Kind> plausiblePairings(Mat matrix) {
  constexpr int intervals = 7;
  std::vector<Pairing::Kind> kinds = Pairing::possibleFor(matrix);
  if (kinds.empty() || OwnedRows(matrix).total == 0) return {};
  std::vector<Probe> probes;
  for (const Pairing::Kind kind : kinds) {
    const Pairing pairing(matrix, kind);
    for (std::int64_t k = 0; k <= intervals; ++k)
      probes.push_back({pairing, static_cast<PetscInt>(k * (pairing.points() - 1) / intervals)});
  }
  // The halves of a constant stencil are alike but for the seam between them, which is where they cross.
  std::vector<Probe> crossings;
  std::vector<Pairing::Kind> crossing;
  for (const Pairing::Kind kind : passingProbes(matrix, kinds, probes)) {
    const Pairing pairing(matrix, kind);
    const PetscInt point = firstCrossing(matrix, pairing);
    if (point == pairing.points()) continue;
    crossings.push_back({pairing, point});
    crossing.push_back(kind);
  }
  return crossing.empty() ? crossing : passingProbes(matrix, crossing, crossings);
}

} // namespace splitkit
