#include "kernels/blocks/block_rows.hpp"

#include "kernels/blocks/block_column.hpp"
#include "kernels/panel_row.hpp"
#include "kernels/prefetch.hpp"

#include <cmath>
#include <limits>

namespace splitkit::kernels {

namespace {

template <int size, bool halved, class Coefficient, class Value>
void multiplyBlocks(const BlockPattern &pattern, const Coefficient *values, Product<Value> p, bool backwards) {
  using Column = BlockColumn<Value, size>;
  constexpr std::ptrdiff_t area = std::ptrdiff_t{size} * size, perBlock = scalarParts * area / (halved ? 2 : 1),
                           bytesAhead = 4096;
  const std::int64_t *const start = pattern.start.data();
  const std::int32_t *const columns = pattern.column.data();
  const std::ptrdiff_t step = backwards ? -1 : 1, rows = pattern.rows();
  for (std::ptrdiff_t row = backwards ? rows - 1 : 0; row >= 0 && row < rows; row += step) {
    Column sums[size] = {};
    // In a substitution the block next to the diagonal waits for the row before, and so comes last.
    for (std::int64_t k = backwards ? start[row + 1] - 1 : start[row], left = start[row + 1] - start[row]; left > 0;
         --left, k += step) {
      const Coefficient *const block = values + k * perBlock;
      const Value *const x = p.x + columns[k];
      for (std::size_t byte = 0; byte < perBlock * sizeof(Coefficient); byte += 64)
        __builtin_prefetch(
            reinterpret_cast<const void *>(reinterpret_cast<std::uintptr_t>(block) + step * bytesAhead + byte));
#pragma GCC unroll 8
      for (int j = 0; j < size; ++j) {
        Column column;
        column.load(block + (halved ? j / 2 : j) * size, area);
        sums[j].addProduct(column, x + j, p.xStride);
      }
    }
    Column result = {};
    if (p.ofAddend != 0) {
      // Entry by entry: a whole register would wait for the row just stored.
      Column addend = {};
      for (int part = 0; part < scalarParts; ++part)
#pragma GCC unroll 8
        for (int i = 0; i < size; ++i)
          addend.part[part][i / Column::width][i % Column::width] = p.addend[part * p.outStride + row * size + i];
      result.addScaled(p.ofAddend, addend);
    }
#pragma GCC unroll 8
    for (int j = halved ? 2 : 1; j < size; ++j) sums[halved ? j % 2 : 0].addScaled(1, sums[j]);
    if constexpr (halved) sums[0].addTimesI(sums[1]);
    result.addScaled(p.ofProduct, sums[0]);
    result.store(p.out + row * size, p.outStride);
  }
}

/// A real block of two fills one register, where its columns would fill half of two. So little work is bound by
/// latency, which two sums halve.
template <bool backwards, bool halved, class Coefficient, class Value>
void multiplyBlocksOfTwo(const BlockPattern &pattern, const Coefficient *values, Product<Value> p) {
  using Two = typename ShortVector<Value, 2>::Type;
  using Four = typename ShortVector<Value, 4>::Type;
  constexpr std::ptrdiff_t step = backwards ? -1 : 1, perBlock = halved ? 2 : 4, blocksAhead = 512 * step;
  const std::int64_t *const start = pattern.start.data();
  const std::int32_t *const columns = pattern.column.data();
  const auto addTerm = [&](std::int64_t k, Four &sum) {
    typename ShortVector<Coefficient, perBlock>::Type block;
    Two x;
    std::memcpy(&block, values + perBlock * k, sizeof block);
    std::memcpy(&x, p.x + columns[k], sizeof x);
    sum += __builtin_convertvector(__builtin_shufflevector(block, block, 0, 1, perBlock - 2, perBlock - 1), Four) *
           __builtin_shufflevector(x, x, 0, 0, 1, 1);
  };
  const Four ofSecondColumn = p.ofProduct * Four{halved ? Value{-1} : Value{1}, 1, 0, 0};
  const bool adds = p.ofAddend != 0;
  const std::ptrdiff_t rows = pattern.rows();
  for (std::ptrdiff_t row = backwards ? rows - 1 : 0; row >= 0 && row < rows; row += step) {
    Four sum = {}, other = {};
    std::int64_t k = backwards ? start[row + 1] - 1 : start[row];
    const std::int64_t end = backwards ? start[row] - 1 : start[row + 1], odd = (end - k) & 1;
    // The parity of a row would be mispredicted.
    if (k != end) addTerm(k, other);
    other *= static_cast<Value>(odd);
    for (k += odd * step; k != end; k += 2 * step) {
      prefetchItems<1>(values + perBlock * k, perBlock * blocksAhead);
      prefetchItems<1>(columns + k, blocksAhead);
      addTerm(k, other);
      addTerm(k + step, sum);
    }
    sum += other;
    Two addend = {};
    if (adds) std::memcpy(&addend, p.addend + 2 * row, sizeof addend);
    Four result = p.ofAddend * __builtin_shufflevector(addend, addend, 0, 1, 0, 1);
    result += p.ofProduct * sum;
    result += ofSecondColumn * __builtin_shufflevector(sum, sum, halved ? 3 : 2, halved ? 2 : 3, 0, 1);
    std::memcpy(p.out + 2 * row, &result, sizeof addend);
  }
}

template <int size, class Coefficient, class Value>
void multiplyPanelByBlocks(const BlockPattern &pattern, BlockValues<Coefficient> values, Product<Value> p,
                           bool backwards) {
  constexpr int area = size * size, perBlock = scalarParts * area, valuesAhead = 4096 / sizeof(Coefficient);
  const std::int64_t *const start = pattern.start.data();
  const std::int32_t *const columns = pattern.column.data();
  const std::ptrdiff_t step = backwards ? -1 : 1, rows = pattern.rows();
  for (std::ptrdiff_t row = backwards ? rows - 1 : 0; row >= 0 && row < rows; row += step) {
    PanelRow<Value> sums[size] = {};
    for (std::int64_t k = backwards ? start[row + 1] - 1 : start[row], left = start[row + 1] - start[row]; left > 0;
         --left, k += step) {
      prefetchItems<perBlock>(values.template storedBlock<size>(k), step * valuesAhead);
      Coefficient room[perBlock];
      const Coefficient *const block = values.template wholeBlock<size>(k, room);
#pragma GCC unroll 1
      for (int j = 0; j < size; ++j) {
        PanelRow<Value> entries;
        entries.load(p.x, std::ptrdiff_t{columns[k]} + j, p.xStride);
#pragma GCC unroll 8
        for (int i = 0; i < size; ++i) sums[i].addProduct(block + j * size + i, area, entries);
      }
    }
#pragma GCC unroll 8
    for (int i = 0; i < size; ++i) sums[i].finish(p, row * size + i);
  }
}

} // namespace

bool hasDenseBlocks(const Csr &a, int size) {
  if (a.blockSize > 1) return size == a.blockSize;
  if (a.rows % size != 0) return false;
  for (int first = 0; first < a.rows; first += size) {
    const PetscInt *const column = a.column + a.start[first], length = a.length(first);
    if (length % size != 0) return false;
    for (PetscInt k = 0; k < size * length; k += 16) prefetchItems<1>(column + k, 1024);
    for (int row = first + 1; row < first + size; ++row)
      if (a.length(row) != length) return false;
    if (!std::equal(column, column + (size - 1) * length, column + length)) return false;
    for (PetscInt k = 0; k < length; k += size)
      if (column[k] % size != 0 || column[k + size - 1] != column[k] + size - 1) return false;
  }
  return true;
}

int denseBlockSize(const Csr &matrix, int hint) {
  if (hint > 1 && hint <= largestBlock && hasDenseBlocks(matrix, hint)) return hint;
  int size = largestBlock;
  while (size > 1 && !hasDenseBlocks(matrix, size)) --size;
  return size;
}

template <class Coefficient>
void BlockPattern::halveIfPaired(Buffer<Coefficient> &values, double roundingErrors) const {
  if (scalarParts == 2 || size % 2 != 0) return;
  withBlockSize(size, [&](auto constant) {
    constexpr std::ptrdiff_t order = decltype(constant)::value;
    const auto tolerance = static_cast<Coefficient>(roundingErrors * std::numeric_limits<Coefficient>::epsilon());
    Coefficient *const all = values.data();
    for (int row = 0; row < rows(); ++row)
      for (std::ptrdiff_t i = 0; i + 1 < order; i += 2) {
        Coefficient misfit = 0, sum = 0;
        for (std::int64_t at = start[row] * order * order + i; at < start[row + 1] * order * order; at += 2 * order) {
          misfit += std::abs(all[at] - all[at + order + 1]) + std::abs(all[at + 1] + all[at + order]);
          sum += std::abs(all[at]) + std::abs(all[at + 1]);
        }
        if (!(misfit <= tolerance * sum)) return;
      }
    const std::ptrdiff_t kept = start.back() * order / 2;
    for (std::ptrdiff_t k = 1; k < kept; ++k) std::memcpy(all + k * order, all + 2 * k * order, order * sizeof *all);
    values.resize(kept * order + overhang);
  });
}

template <class Coefficient, class Value>
void multiply(const BlockPattern &pattern, const Buffer<Coefficient> &values, const Product<Value> &product,
              bool backwards, Isa isa) {
  const BlockValues<Coefficient> stored = pattern.view(values);
  withBlockSize(pattern.size, [&](auto constant) {
    constexpr int size = decltype(constant)::value;
    const auto run = [&]<bool halved>(std::bool_constant<halved>) {
      if constexpr (size == 2 && scalarParts == 1)
        runOnNarrow(isa, [&] {
          backwards ? multiplyBlocksOfTwo<true, halved>(pattern, stored.data, product)
                    : multiplyBlocksOfTwo<false, halved>(pattern, stored.data, product);
        });
      else
        runOn(isa, [&] { multiplyBlocks<size, halved>(pattern, stored.data, product, backwards); });
    };
    if (product.columns > 1)
      runOnNarrow(isa, [&] { multiplyPanelByBlocks<size>(pattern, stored, product, backwards); });
    else if (stored.areHalved)
      run(std::bool_constant<size % 2 == 0 && scalarParts == 1>());
    else
      run(std::false_type());
  });
}

template void BlockPattern::halveIfPaired(Buffer<float> &, double) const;
template void BlockPattern::halveIfPaired(Buffer<double> &, double) const;
template void multiply(const BlockPattern &, const Buffer<float> &, const Product<float> &, bool, Isa);
template void multiply(const BlockPattern &, const Buffer<float> &, const Product<double> &, bool, Isa);
template void multiply(const BlockPattern &, const Buffer<double> &, const Product<double> &, bool, Isa);

} // namespace splitkit::kernels
