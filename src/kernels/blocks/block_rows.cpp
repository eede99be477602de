#include "kernels/blocks/block_rows.hpp"

#include "kernels/blocks/block_column.hpp"
#include "kernels/panel_row.hpp"
#include "kernels/prefetch.hpp"

namespace splitkit::kernels {

namespace {

template <int size, class Coefficient, class Value>
void multiplyBlocks(const BlockPattern &pattern, const Coefficient *values, Product<Value> p, bool backwards) {
  using Column = BlockColumn<Value, size>;
  constexpr std::ptrdiff_t area = std::ptrdiff_t{size} * size, perBlock = scalarParts * area, bytesAhead = 4096;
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
        column.load(block + j * size, area);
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
    for (int j = 1; j < size; ++j) sums[0].addScaled(1, sums[j]);
    result.addScaled(p.ofProduct, sums[0]);
    result.store(p.out + row * size, p.outStride);
  }
}

/// A real block of two fills one register, where its columns would fill half of two.
template <bool backwards, class Coefficient, class Value>
void multiplyBlocksOfTwo(const BlockPattern &pattern, const Coefficient *values, Product<Value> p) {
  using Two = typename ShortVector<Value, 2>::Type;
  using Four = typename ShortVector<Value, 4>::Type;
  constexpr std::ptrdiff_t step = backwards ? -1 : 1, valuesAhead = 4096 / sizeof(Coefficient);
  const std::int64_t *const start = pattern.start.data();
  const std::int32_t *const columns = pattern.column.data();
  const std::ptrdiff_t rows = pattern.rows();
  for (std::ptrdiff_t row = backwards ? rows - 1 : 0; row >= 0 && row < rows; row += step) {
    Four sum = {};
    for (std::int64_t k = backwards ? start[row + 1] - 1 : start[row],
                      end = backwards ? start[row] - 1 : start[row + 1];
         k != end; k += step) {
      prefetchItems<1>(values + 4 * k, step * valuesAhead);
      typename ShortVector<Coefficient, 4>::Type block;
      Two x;
      std::memcpy(&block, values + 4 * k, sizeof block);
      std::memcpy(&x, p.x + columns[k], sizeof x);
      sum += __builtin_convertvector(block, Four) * __builtin_shufflevector(x, x, 0, 0, 1, 1);
    }
    Two result = {};
    if (p.ofAddend != 0) std::memcpy(&result, p.addend + 2 * row, sizeof result);
    result = p.ofAddend * result +
             p.ofProduct * (__builtin_shufflevector(sum, sum, 0, 1) + __builtin_shufflevector(sum, sum, 2, 3));
    std::memcpy(p.out + 2 * row, &result, sizeof result);
  }
}

template <int size, class Coefficient, class Value>
void multiplyPanelByBlocks(const BlockPattern &pattern, const Coefficient *values, Product<Value> p, bool backwards) {
  constexpr int area = size * size, perBlock = scalarParts * area, valuesAhead = 4096 / sizeof(Coefficient);
  const std::int64_t *const start = pattern.start.data();
  const std::int32_t *const columns = pattern.column.data();
  const std::ptrdiff_t step = backwards ? -1 : 1, rows = pattern.rows();
  for (std::ptrdiff_t row = backwards ? rows - 1 : 0; row >= 0 && row < rows; row += step) {
    PanelRow<Value> sums[size] = {};
    for (std::int64_t k = backwards ? start[row + 1] - 1 : start[row], left = start[row + 1] - start[row]; left > 0;
         --left, k += step) {
      const Coefficient *const block = values + k * perBlock;
      prefetchItems<perBlock>(block, step * valuesAhead);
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

template <class Coefficient, class Value>
void multiply(const BlockPattern &pattern, const Coefficient *values, const Product<Value> &product, bool backwards,
              Isa isa) {
  withBlockSize(pattern.size, [&](auto size) {
    if (product.columns > 1)
      runOnNarrow(isa, [&] { multiplyPanelByBlocks<decltype(size)::value>(pattern, values, product, backwards); });
    else if constexpr (decltype(size)::value == 2 && scalarParts == 1)
      runOnNarrow(isa, [&] {
        backwards ? multiplyBlocksOfTwo<true>(pattern, values, product)
                  : multiplyBlocksOfTwo<false>(pattern, values, product);
      });
    else
      runOn(isa, [&] { multiplyBlocks<decltype(size)::value>(pattern, values, product, backwards); });
  });
}

template void multiply(const BlockPattern &, const float *, const Product<float> &, bool, Isa);
template void multiply(const BlockPattern &, const float *, const Product<double> &, bool, Isa);
template void multiply(const BlockPattern &, const double *, const Product<double> &, bool, Isa);

} // namespace splitkit::kernels
