#include "kernels/triangular/row_elimination.hpp"

#include "kernels/prefetch.hpp"

#include <utility>

namespace splitkit::kernels {

namespace {

/// Entries are scattered so many at a time, with all loads before the first store. Short rows then take few branches,
/// and a processor that lets no load pass a store to an unknown address seldom waits.
constexpr int batchSize = 4;

struct Batch {
  std::int32_t position[batchSize];
  PetscScalar value[batchSize];
};

int batchesFor(int entries) { return (entries + batchSize - 1) / batchSize; }

/// The finished rows of U, without the diagonal and over the pivot. A row is overwritten once no later one reaches back
/// to it, so those of a banded matrix stay in the cache.
class RecentRows {
public:
  struct Row {
    Batch *batches;
    int batchCount;
    PetscScalar inversePivot;
    PetscScalar sum; ///< of its entries, and one
  };

  explicit RecentRows(const IluStructure &structure)
      : rows(structure.size), batches_((structure.upperWindow + (batchSize - 2) * structure.reach) / batchSize +
                                       2 * batchesFor(structure.longestRow) + 1) {}

  Row &add(int position, int entries) {
    const int count = batchesFor(entries);
    if (next_ + count > batches_.size()) next_ = 0;
    rows[position].batches = &batches_[std::exchange(next_, next_ + count)];
    rows[position].batchCount = count;
    return rows[position];
  }

  Buffer<Row> rows;

private:
  Buffer<Batch> batches_;
  std::size_t next_ = 0;
};

/// Works in a full-length row, by positions. Fill outside the pattern lands there too, and is never read. So does the
/// padding of batches, after its end.
template <class Coefficient>
class RowElimination {
public:
  RowElimination(const IluStructure &structure, const IluInput &input, Coefficient *lower, Coefficient *upper)
      : s_(structure), input_(input), lower_(lower), upper_(upper), finished_(structure),
        fullRow_(structure.size + batchSize, 0), multipliers_(structure.longestRow), below_(structure.longestRow),
        above_(structure.longestRow + batchSize) {}

  /// Sets `breakdown` if there is one. To return that for every row would wait for all of the row's stores.
  void eliminate(int position, int row, std::optional<Breakdown> &breakdown) {
    const Offsets lower = patternOf(position, Triangle::lower, below_),
                  upper = patternOf(position, Triangle::upper, above_);
    PetscScalar *const full = fullRow_.data();
    const std::int32_t *const below = below_.data();
    std::int32_t *const above = above_.data();
    const RecentRows::Row *const pivotRows = finished_.rows.data();
    for (int k = 0; k < lower.size; ++k) {
      __builtin_prefetch(pivotRows[below[k]].batches);
      __builtin_prefetch(pivotRows[below[k]].batches + 1);
    }
    PetscScalar rowSum = load(row, position, lower.size, upper.size);
    const PetscReal diagonal = roughAbs(full[position]);
    for (int k = 0; k < lower.size; ++k) {
      const RecentRows::Row &pivotRow = pivotRows[below[k]];
      const PetscScalar factor = full[below[k]];
      rowSum -= times(factor, pivotRow.sum);
      multipliers_[k] = times(factor, pivotRow.inversePivot);
      const Batch *later = pivotRows[below[std::min(k + 2, lower.size - 1)]].batches;
      for (const Batch *batch = pivotRow.batches, *const end = batch + pivotRow.batchCount; batch != end; ++batch) {
        prefetchItems<1>(later++, 2);
        subtract(factor, *batch, full);
      }
    }

    PetscScalar kept = 0, pivot = full[position];
    for (int k = 1; k < upper.size; ++k) kept += full[above[k]];
    if (input_.compensation != 0) pivot += input_.compensation * (rowSum - kept - pivot);
    if (const auto found = judgePivot(row, pivot, rowSum, diagonal, input_.scale)) {
      breakdown = found;
      return;
    }

    const PetscScalar inverse = reciprocal(pivot);
    RecentRows::Row &finished = finished_.add(position, upper.size - 1);
    finished.inversePivot = inverse;
    finished.sum = PetscReal{1} + times(kept, inverse);
    for (int k = 0; k < batchSize; ++k) above[upper.size + k] = s_.size + k;
    const std::int32_t *next = above + 1;
    for (Batch *batch = finished.batches, *const end = batch + finished.batchCount; batch != end; ++batch)
      for (int k = 0; k < batchSize; ++k) batch->value[k] = times(full[batch->position[k] = *next++], inverse);
    s_.lower.put(lower_, position, lower, [l = multipliers_.data()](int k) { return -l[k]; });
    s_.upper.put(upper_, position, upper, [=](int k) { return k == 0 ? inverse : -times(full[above[k]], inverse); });
  }

private:
  static void subtract(PetscScalar factor, const Batch &batch, PetscScalar *full) {
    PetscScalar *targets[batchSize], results[batchSize];
    for (int k = 0; k < batchSize; ++k) {
      targets[k] = full + batch.position[k];
      results[k] = *targets[k] - times(factor, batch.value[k]);
    }
    for (int k = 0; k < batchSize; ++k) *targets[k] = results[k];
  }

  /// Writes the positions of a row's entries, and returns what SliceLayout::put() needs to know of them.
  Offsets patternOf(int position, Triangle part, Buffer<std::int32_t> &partners) const {
    if (s_.kind != Schedule::chains)
      return {nullptr, (part == Triangle::lower ? s_.lower : s_.upper).partnersOf(position, partners.data())};
    const Offsets offsets = s_.factorShapes.of(position, part);
    for (int k = 0; k < offsets.size; ++k) partners[k] = position + offsets.data[k];
    return offsets;
  }

  PetscScalar load(int row, int position, int lowerCount, int upperCount) {
    const Csr &a = input_.matrix;
    const PetscReal scale = input_.scale;
    const Placement placement = s_.placement();
    PetscScalar *const full = fullRow_.data();
    PetscInt k = a.start[row];
    const PetscInt end = a.start[row + 1];
    if (lowerCount + upperCount != end - k) {
      for (int j = 0; j < lowerCount; ++j) full[below_[j]] = 0;
      for (int j = 0; j < upperCount; ++j) full[above_[j]] = 0;
    }
    PetscScalar sum = 0;
    for (; k + batchSize <= end; k += batchSize) {
      Batch batch;
      for (int j = 0; j < batchSize; ++j) {
        batch.position[j] = placement[a.column[k + j]];
        sum += batch.value[j] = scale * a.value[k + j];
      }
      for (int j = 0; j < batchSize; ++j) full[batch.position[j]] = batch.value[j];
    }
    for (; k < end; ++k) sum += full[placement[a.column[k]]] = scale * a.value[k];
    if (!input_.shift) return sum;
    full[position] += scale * input_.shift[row];
    return sum + scale * input_.shift[row];
  }

  const IluStructure &s_;
  const IluInput input_;
  Coefficient *const lower_, *const upper_;
  RecentRows finished_;
  Buffer<PetscScalar> fullRow_, multipliers_;
  Buffer<std::int32_t> below_, above_;
};

} // namespace

/// In the order of the positions, so that the factors are written in one stream and the rows in use lie close together.
template <class Coefficient>
std::optional<Breakdown> eliminateByRows(const IluStructure &structure, const IluInput &input, Isa isa,
                                         Coefficient *lower, Coefficient *upper) {
  std::optional<Breakdown> breakdown;
  runOn(isa, [&] {
    RowElimination<Coefficient> elimination(structure, input, lower, upper);
    for (int position = 0; position < structure.size && !breakdown; ++position) {
      structure.order.prefetchAhead(input.matrix, position);
      if (const int row = structure.rowAt(position); row >= 0 && row < structure.rows)
        elimination.eliminate(position, row, breakdown);
    }
  });
  return breakdown;
}

template std::optional<Breakdown> eliminateByRows(const IluStructure &, const IluInput &, Isa, float *, float *);
template std::optional<Breakdown> eliminateByRows(const IluStructure &, const IluInput &, Isa, double *, double *);

} // namespace splitkit::kernels
