#include "kernels/triangular/slice_elimination.hpp"

#include <algorithm>
#include <cstring>

namespace splitkit::kernels {

namespace {

void applyUpdatesWith([[maybe_unused]] Isa isa, const SliceUpdates &updates) {
#if defined(__x86_64__)
  if (isa == Isa::avx512) return avx512::applyUpdates(updates);
  if (isa == Isa::avx2) return avx2::applyUpdates(updates);
#endif
  applyUpdatesInline(updates);
}

void multiplyLanes(PetscScalar *__restrict entries, const PetscScalar *__restrict by) {
#pragma GCC unroll 4
  for (int lane = 0; lane < sliceRows; ++lane) entries[lane] = times(entries[lane], by[lane]);
}

} // namespace

SliceElimination::SliceElimination(const Stencil &stencil, const RowShapes &shapes, const Csr &matrix, PetscReal scale,
                                   PetscReal compensation, Isa isa)
    : stencil_(stencil), shapes_(shapes), matrix_(matrix), scale_(scale), compensation_(compensation), isa_(isa),
      main_(stencil.diagonalAt(0)), sums_(stencil.size()), period_((1 - stencil.offset(0) / sliceRows) * sliceRows),
      // Not a power of two, which would put all rings in the same sets of the cache.
      stride_(period_ + sliceRows + sliceRows / 2), recent_((sums_ - main_ + 1) * stride_, 0), rows_(sums_ + 1),
      lanes_(stencil.size()) {}

std::optional<Breakdown> SliceElimination::eliminate(int slice) {
  first_ = slice * sliceRows;
  turn_ = first_ % period_;
  const int count = std::min(sliceRows, matrix_.rows - first_);
  load(count);
  markPattern(count);
  for (int diagonal = 0; diagonal < main_ - 1; ++diagonal)
    if (lanes_[diagonal] != 0) eliminateTogether(diagonal);

  dropFill(main_ - 1);
  Column kept{};
  for (int diagonal = main_ + 1; diagonal < sums_; ++diagonal) {
    dropFill(diagonal);
    for (int lane = 0; lane < sliceRows; ++lane) kept[lane] += rows_[diagonal][lane];
  }
  kept_ = kept;
  if (const std::optional<Breakdown> breakdown = eliminateInTurn(count)) return breakdown;

  remember(main_, inverse_);
  for (int diagonal = main_ + 1; diagonal < sums_; ++diagonal) {
    multiplyLanes(rows_[diagonal].data(), inverse_.data());
    remember(diagonal, rows_[diagonal]);
  }
  for (int lane = 0; lane < sliceRows; ++lane) kept[lane] = PetscReal{1} + times(kept_[lane], inverse_[lane]);
  remember(sums_, kept);
  return std::nullopt;
}

void SliceElimination::load(int count) {
  for (Column &column : rows_) column.fill(0);
  const PetscReal scale = scale_;
  for (int lane = 0; lane < count; ++lane) {
    const int row = first_ + lane;
    PetscScalar sum = 0;
    for (PetscInt k = matrix_.start[row], end = matrix_.start[row + 1]; k < end; ++k)
      sum += rows_[stencil_.diagonalAt(matrix_.column[k] - row)][lane] = scale * matrix_.value[k];
    rows_[sums_][lane] = sum;
  }
  original_ = rows_[main_];
}

void SliceElimination::markPattern(int count) {
  std::fill(lanes_.begin(), lanes_.end(), 0);
  for (int begin = 0, end = 1; begin < count; begin = end++) {
    while (end < count && shapes_.repeatsPrevious(first_ + end)) ++end;
    const unsigned run = (1U << end) - (1U << begin);
    for (const int offset : shapes_.of(first_ + begin, Triangle::both)) lanes_[stencil_.diagonalAt(offset)] |= run;
  }
}

void SliceElimination::dropFill(int diagonal) {
  constexpr unsigned allLanes = (1U << sliceRows) - 1;
  if (lanes_[diagonal] == 0) return rows_[diagonal].fill(0);
  for (unsigned absent = allLanes & ~lanes_[diagonal]; absent != 0; absent &= absent - 1)
    rows_[diagonal][__builtin_ctz(absent)] = 0;
}

void SliceElimination::eliminateTogether(int diagonal) {
  dropFill(diagonal);
  const PetscScalar *const pivotRows = &recent_[placeOf(main_, stencil_.offset(diagonal))];
  const std::vector<Update> &updates = stencil_.updates(diagonal);
  applyUpdatesWith(isa_,
                   {updates.data(), updates.data() + updates.size(), reinterpret_cast<const double *>(&rows_[diagonal]),
                    reinterpret_cast<const double *>(pivotRows), stride_, reinterpret_cast<double *>(rows_.data())});
  multiplyLanes(rows_[diagonal].data(), pivotRows);
}

std::optional<Breakdown> SliceElimination::eliminateInTurn(int count) {
  // The row before the first is finished, and so divided by its pivot; the others are not yet.
  const PetscScalar *const finished = &recent_[placeOf(main_, -1)];
  const std::vector<Update> &updates = stencil_.updates(main_ - 1);
  const PetscReal compensation = compensation_;
  PetscScalar inverse = finished[0], kept = finished[(sums_ - main_) * stride_] - PetscReal{1};
  inverse_.fill(0);
  for (int lane = 0; lane < count; ++lane) {
    const auto before = [&](int source) {
      return lane == 0 ? finished[source * stride_] : rows_[main_ + source][lane - 1];
    };
    const PetscScalar entry = rows_[main_ - 1][lane], multiplier = rows_[main_ - 1][lane] = times(entry, inverse);
    const PetscScalar factor = lane == 0 ? entry : multiplier,
                      rowSum = rows_[sums_][lane] - entry - times(factor, kept);
    PetscScalar pivot = rows_[main_][lane] - times(factor, before(1)), moved = 0;
    for (auto update = updates.begin() + 1; update != updates.end() - 1; ++update) {
      if ((lanes_[update->target] >> lane & 1) == 0) continue;
      moved += before(update->source);
      rows_[update->target][lane] -= times(factor, before(update->source));
    }
    kept = kept_[lane] -= times(factor, moved);
    if (compensation != 0) pivot += compensation * (rowSum - kept - pivot);
    if (const auto breakdown = judgePivot(first_ + lane, pivot, rowSum, roughAbs(original_[lane]), scale_))
      return breakdown;
    inverse = inverse_[lane] = reciprocal(pivot);
  }
  return std::nullopt;
}

void SliceElimination::remember(int diagonal, const Column &entries) {
  PetscScalar *const place = &recent_[placeOf(diagonal, 0)];
  std::memcpy(place, entries.data(), sizeof entries);
  if (turn_ == 0) std::memcpy(place + period_, entries.data(), sizeof entries);
}

} // namespace splitkit::kernels
