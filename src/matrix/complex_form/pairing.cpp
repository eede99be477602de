#include "matrix/complex_form/pairing.hpp"

#include "matrix/storage/ranges.hpp"

#include <numeric>

namespace splitkit {

Pairing::Pairing(Mat matrix, Kind kind) : kind_(kind), ranks_(rankCount(commOf(matrix))) {
  SkCall(MatGetOwnershipRanges(matrix, &ranges_));
  SkCall(MatGetOwnershipRange(matrix, &firstRow_, &lastRow_));
  points_ = ranges_[ranks_] / 2;
  // The application's nodes stay on one rank.
  const PetscInt given = query(MatGetBlockSize, matrix), node = kind == blocks && points_ % given == 0 ? given : 1;
  firstPoint_ = firstRow_ / 2 / node * node;
  localPoints_ = lastRow_ / 2 / node * node - firstPoint_;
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

/// Sorts the entries of a point's rows by their parts. Each list has its points in increasing order, and then a mark.
PairedRows::Lists PairedRows::listsOf(PetscInt point) {
  lists_.resize(4 * room_);
  Lists lists;
  for (int part = 0; part < 2; ++part) {
    Entry *const firsts = &lists_[room_ * 2 * part], *const seconds = firsts + room_, *first = firsts,
                 *second = seconds;
    read(point, part, [&](Pairing::Place place, PetscReal value) {
      (place.part == 0 ? *first++ : *second++) = {place.point, value};
    });
    *first = *second = {beyond, 0};
    lists[part] = {std::span(firsts, first), std::span(seconds, second)};
  }
  return lists;
}

/// Mostly W has the whole pattern. Returns whether it has.
bool PairedRows::fillFromPatternOfW(const Lists &lists) {
  const std::size_t count = lists[0][0].size();
  if (lists[1][1].size() != count) return false;
  Coupling *const merged = merged_.data();
  PetscInt differences = 0;
  for (std::size_t k = 0; k < count; ++k) {
    merged[k] = {lists[0][0][k].point, {{{lists[0][0][k].value, 0}, {0, lists[1][1][k].value}}}};
    differences |= lists[0][0][k].point ^ lists[1][1][k].point;
  }
  merged[count].point = beyond;
  for (int part = 0; part < 2; ++part) {
    Coupling *coupling = merged;
    for (const auto &[point, value] : lists[part][1 - part]) {
      while (coupling->point < point) ++coupling;
      if (coupling->point != point) return false;
      coupling++->entry[part][1 - part] = value;
    }
  }
  return differences == 0;
}

std::span<const Coupling> PairedRows::couplingsOf(PetscInt point) {
  const Lists lists = listsOf(point);
  merged_.resize(2 * room_);
  if (fillFromPatternOfW(lists)) return {merged_.data(), lists[0][0].size()};
  std::array next{lists[0][0].data(), lists[0][1].data(), lists[1][0].data(), lists[1][1].data()};
  for (Coupling *coupling = merged_.data();; ++coupling) {
    const PetscInt least = std::min({next[0]->point, next[1]->point, next[2]->point, next[3]->point});
    if (least == beyond) return {merged_.data(), coupling};
    coupling->point = least;
    for (int k = 0; k < 4; ++k) coupling->entry[k / 2][k % 2] = next[k]->point == least ? next[k]++->value : 0;
  }
}

} // namespace splitkit
