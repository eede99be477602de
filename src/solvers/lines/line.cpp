#include "solvers/lines/line.hpp"

#include "support/logging.hpp"

#include <algorithm>

namespace splitkit {

LineSplitting::LineSplitting(Mat aij, const GridPoints &grid, int axis, SweepOrder order, PetscReal omega)
    : comm_(commOf(aij)), order_(order), omega_(omega), layout_(comm_, grid, axis), rows_(aij, grid, layout_),
      schedule_(comm_, layout_, rows_, LocalRows(aij), order), halo_(comm_, layout_.ownedSlots(), schedule_.ghosts),
      work_(halo_.size() + 1, 0) {
  // Fewer lines than this are solved faster one by one than with idle lanes.
  constexpr int fewestInBatch = 3;
  const std::vector<ScheduledLine> &lines = schedule_.lines;
  for (std::size_t first = 0; first < lines.size();) {
    int count = 1;
    while (count < kernels::lineLanes && first + count < lines.size() &&
           lines[first + count].phase == lines[first].phase && lines[first + count].level == lines[first].level)
      ++count;
    if (count < fewestInBatch) count = 1;
    addBatch(&lines[first], count);
    first += count;
  }
  earlier_.allocate(slots_.size(), schedule_.usedEntries);
}

void LineSplitting::addBatch(const ScheduledLine *lines, int count) {
  const auto largest = [&](int ScheduledLine::*member) {
    int most = 0;
    for (int lane = 0; lane < count; ++lane) most = std::max(most, lines[lane].*member);
    return most;
  };
  const int lanes = count == 1 ? 1 : kernels::lineLanes, first = static_cast<int>(slots_.size());
  batches_.push_back(
      {lines->phase,
       first,
       {largest(&ScheduledLine::unknowns), lanes, largest(&ScheduledLine::lower), largest(&ScheduledLine::upper)}});
  const std::size_t size = batches_.back().size();
  slots_.resize(first + size, spareSlot());
  interleaved_.resize(std::max(interleaved_.size(), size));
  for (int lane = 0; lane < count; ++lane)
    for (int slot = lines[lane].line * layout_.length, end = slot + layout_.length; slot < end; ++slot)
      if (rows_.isFilled(slot)) slots_[first + schedule_.position[slot] * lanes + lane] = slot;
}

void LineSplitting::fill(Batch &batch, const LocalRows &rows) {
  kernels::BandedLines &band = batch.factors;
  band.clear();
  const PetscReal scale = 1 / omega_;
  PetscInt count = earlier_.start[batch.first];
  for (int i = 0, at = batch.first; i < band.length(); ++i)
    for (int lane = 0; lane < band.lanes(); ++lane, earlier_.start[++at] = count) {
      const int slot = slots_[at];
      if (slot == spareSlot()) {
        band.entry(i, i, lane) = 1;
        continue;
      }
      const PetscInt line = layout_.lineOf(layout_.firstSlot() + slot), begin = line * layout_.length;
      rows_.forEachEntry(rows, slot, [&](PetscInt other, PetscScalar value) {
        if (other >= begin && other < begin + layout_.length) {
          band.entry(i, schedule_.position[other - layout_.firstSlot()], lane) = scale * value;
        } else if (order_.uses(layout_, line, layout_.lineOf(other))) {
          earlier_.column[count] = halo_.localIndex(other);
          earlier_.value[count++] = value;
        }
      });
    }
}

void LineSplitting::factor(Mat aij) {
  const LogScope log(LogScope::factor);
  requireFiniteEntries(aij);
  const LocalRows rows(aij);
  rows_.fetchValues(rows);
  std::optional<std::string> cause;
  flops_ = 2.0 * schedule_.usedEntries;
  for (Batch &batch : batches_) {
    fill(batch, rows);
    if (const int lane = batch.factors.factor(); lane >= 0) {
      cause =
          format("The block of line %" PetscInt_FMT " is singular: check the diagonal of the matrix, or try lines in "
                 "another direction.",
                 layout_.lineOf(layout_.firstSlot() + slots_[batch.first + lane]));
      break;
    }
    flops_ += 2.0 * batch.factors.size();
  }
  failTogether(comm_, PC_FACTOR_NUMERIC_ZEROPIVOT, cause);
}

void LineSplitting::apply(Vec r, Vec z, Op op) {
  const LogScope log(LogScope::triangular);
  rows_.load(r, work_.data());
  // A solve that met NaN leaves it in the padding.
  work_.back() = 0;
  if (op == Op::plain)
    sweep();
  else
    sweepTransposed();
  rows_.store(work_.data(), z);
  SkCall(PetscLogFlops(flops_));
}

void LineSplitting::sweep() {
  PetscScalar *const w = work_.data(), *const x = interleaved_.data();
  auto batch = batches_.begin();
  for (int phase = 0, phases = order_.phaseCount(comm_); phase < phases; ++phase) {
    if (phase > 0) halo_.complete(work_);
    for (; batch != batches_.end() && batch->phase == phase; ++batch) {
      const int *const slot = slots_.data() + batch->first, size = batch->size();
      for (int k = 0; k < size; ++k) x[k] = w[slot[k]] - earlier_.rowTimes(batch->first + k, w);
      batch->factors.solve(x, false);
      for (int k = 0; k < size; ++k) w[slot[k]] = x[k];
    }
  }
}

void LineSplitting::sweepTransposed() {
  PetscScalar *const w = work_.data(), *const x = interleaved_.data();
  auto batch = batches_.rbegin();
  for (int phase = order_.phaseCount(comm_) - 1; phase >= 0; --phase) {
    std::fill(w + halo_.owned(), w + halo_.size(), 0);
    for (; batch != batches_.rend() && batch->phase == phase; ++batch) {
      const int *const slot = slots_.data() + batch->first, size = batch->size();
      for (int k = 0; k < size; ++k) x[k] = w[slot[k]];
      batch->factors.solve(x, true);
      for (int k = 0; k < size; ++k) earlier_.subtractRow(batch->first + k, w[slot[k]] = x[k], w);
    }
    if (phase > 0) halo_.combine(work_, MPIU_SUM);
  }
}

std::string LineSplitting::description() const {
  std::array<int, 3> most{};
  for (const ScheduledLine &line : schedule_.lines) {
    most[0] = std::max(most[0], line.unknowns);
    most[1] = std::max(most[1], line.lower + 1 + line.upper);
  }
  for (const Batch &batch : batches_) most[2] |= batch.factors.hasExchanges() ? 1 : 0;
  most = reduced(comm_, MPI_MAX, most);
  return format("%" PetscInt_FMT " blocks of up to %d unknowns and %d diagonals, factored %s row exchanges",
                layout_.lineCount, most[0], most[1], most[2] ? "with" : "without");
}

} // namespace splitkit
