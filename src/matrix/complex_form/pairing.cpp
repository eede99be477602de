#include "matrix/complex_form/pairing.hpp"

#include "matrix/storage/ranges.hpp"

#include <limits>
#include <numeric>

namespace splitkit {

Pairing::Pairing(Mat matrix, Kind kind) : kind_(kind), ranks_(rankCount(commOf(matrix))) {
  SkCall(MatGetOwnershipRanges(matrix, &ranges_));
  SkCall(MatGetOwnershipRange(matrix, &firstRow_, &lastRow_));
  points_ = ranges_[ranks_] / 2;
  firstPoint_ = firstRow_ / 2;
  localPoints_ = lastRow_ / 2 - firstPoint_;
}

std::vector<Pairing::Kind> Pairing::possibleFor(Mat matrix) {
  const Ranges ranges = Ranges::ofRows(matrix);
  if (ranges.total() % 2 != 0) return {};
  const bool areEven = std::ranges::all_of(ranges.starts, [](PetscInt start) { return start % 2 == 0; });
  return areEven && ranges.owners() > 1 ? std::vector{interleaved, blocksByRank, blocks}
                                        : std::vector{interleaved, blocks};
}

Pairing::Place Pairing::placeByRank(PetscInt index) const {
  const bool own = index >= firstRow_ && index < lastRow_;
  const PetscInt *next = own ? &lastRow_ : std::upper_bound(ranges_, ranges_ + ranks_, index);
  const PetscInt first = own ? firstRow_ : next[-1], half = (*next - first) / 2;
  const int part = index - first < half ? 0 : 1;
  return {index - first / 2 - part * half, part};
}

PetscInt Pairing::indexOf(Place place) const {
  if (kind_ == interleaved) return 2 * place.point + place.part;
  if (kind_ == blocks) return place.point + place.part * points_;
  const PetscInt *const next = std::upper_bound(ranges_, ranges_ + ranks_, 2 * place.point);
  return next[-1] / 2 + place.point + place.part * ((*next - next[-1]) / 2);
}

bool Pairing::keepsRanks() const {
  return std::all_of(ranges_, ranges_ + ranks_, [&](PetscInt start) {
    return kind_ == blocks ? start == 0 || start == 2 * points_ : start % 2 == 0;
  });
}

PetscInt Pairing::indexOf(PetscInt localPoint, int part) const {
  if (kind_ == interleaved) return 2 * (firstPoint_ + localPoint) + part;
  return kind_ == blocks ? firstPoint_ + localPoint + part * points_ : firstRow_ + localPoint + part * localPoints_;
}

PairedRows::PairedRows(Mat aij, const Pairing &pairing) : pairing_(pairing), local_(aij) {
  SkCall(MatGetOwnershipRange(aij, &firstRow_, nullptr));
  std::vector<PetscInt> lengths;
  if (pairing.keepsRanks()) {
    lengths = rowLengths(local_);
  } else {
    std::vector<PetscInt> wanted(2 * pairing.localPoints());
    for (int part = 0; part < 2; ++part)
      for (PetscInt point = 0; point < pairing.localPoints(); ++point)
        wanted[fetchedRow(point, part)] = pairing.indexOf(point, part);
    fetched_ = fetchRows(aij, std::move(wanted));
    lengths.resize(fetched_->start.size());
    std::adjacent_difference(fetched_->start.begin(), fetched_->start.end(), lengths.begin());
  }
  room_ = 1 + (lengths.empty() ? 0 : std::ranges::max(lengths));
}

// Each pair of parts has its points in increasing order, so four lists are merged.
std::span<const Coupling> PairedRows::couplingsOf(PetscInt point) {
  constexpr PetscInt beyond = std::numeric_limits<PetscInt>::max();
  lists_.resize(4 * room_);
  merged_.resize(2 * room_);
  std::array<const Entry *, 4> next{};
  for (int part = 0; part < 2; ++part) {
    Entry *first = &lists_[room_ * 2 * part], *second = first + room_;
    next[2 * part] = first;
    next[2 * part + 1] = second;
    read(point, part, [&](Pairing::Place place, PetscReal value) {
      *first = *second = {place.point, value};
      first += 1 - place.part;
      second += place.part;
    });
    *first = *second = {beyond, 0};
  }
  for (Coupling *coupling = merged_.data();; ++coupling) {
    const PetscInt least = std::min({next[0]->point, next[1]->point, next[2]->point, next[3]->point});
    if (least == beyond) return {merged_.data(), coupling};
    coupling->point = least;
#pragma GCC unroll 4
    for (int k = 0; k < 4; ++k) {
      const bool isStored = next[k]->point == least;
      coupling->entry[k / 2][k % 2] = isStored ? next[k]->value : 0;
      next[k] += isStored;
    }
  }
}

} // namespace splitkit
