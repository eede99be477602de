#include "matrix/complex_form/pairing.hpp"

#include "support/collective.hpp"

namespace splitkit {

Pairing::Pairing(Mat matrix, Kind kind) : kind_(kind), ranks_(rankCount(commOf(matrix))) {
  SkCall(MatGetOwnershipRanges(matrix, &ranges_));
  SkCall(MatGetOwnershipRange(matrix, &firstRow_, &lastRow_));
  points_ = ranges_[ranks_] / 2;
  firstPoint_ = firstRow_ / 2;
  localPoints_ = lastRow_ / 2 - firstPoint_;
}

Pairing::Place Pairing::placeInBlocks(PetscInt index) const {
  PetscInt first = 0, half = points_;
  if (kind_ == blocksByRank) {
    const bool own = index >= firstRow_ && index < lastRow_;
    const PetscInt *next = own ? &lastRow_ : std::upper_bound(ranges_, ranges_ + ranks_, index);
    first = own ? firstRow_ : next[-1];
    half = (*next - first) / 2;
  }
  const int part = index - first < half ? 0 : 1;
  return {index - first / 2 - part * half, part};
}

PetscInt Pairing::indexOf(PetscInt localPoint, int part) const {
  if (kind_ == interleaved) return 2 * (firstPoint_ + localPoint) + part;
  return kind_ == blocks ? firstPoint_ + localPoint + part * points_ : firstRow_ + localPoint + part * localPoints_;
}

PairedRows::PairedRows(Mat aij, const Pairing &pairing) : pairing_(pairing), local_(aij) {
  PetscInt last = 0;
  SkCall(MatGetOwnershipRange(aij, &firstRow_, &last));
  const PetscInt points = pairing.localPoints();
  if (onAnyRank(commOf(aij),
                points > 0 && (pairing.indexOf(0, 0) < firstRow_ || pairing.indexOf(points - 1, 1) >= last))) {
    for (int part = 0; part < 2; ++part)
      for (PetscInt point = 0; point < points; ++point) wanted_.push_back(pairing.indexOf(point, part));
    std::sort(wanted_.begin(), wanted_.end());
    fetched_ = fetchRows(aij, wanted_);
  }
}

} // namespace splitkit
