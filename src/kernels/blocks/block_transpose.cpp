// The transpose of a matrix of dense blocks, made from its storage alone.
#include "kernels/blocks/block_column.hpp"
#include "kernels/prefetch.hpp"

#include <numeric>

namespace splitkit::kernels {

namespace {

template <int size, class Coefficient>
void transposeBlock(const Coefficient *__restrict from, Coefficient *__restrict to) {
  for (int part = 0; part < scalarParts; ++part, from += size * size, to += size * size)
    for (int j = 0; j < size; ++j)
      for (int i = 0; i < size; ++i) to[j * size + i] = from[i * size + j];
}

} // namespace

void BlockPattern::layTransposed(const BlockPattern &source, Triangle part, int positions,
                                 const BlockPattern *withPivots) {
  const PivotColumns pivots(part);
  size = source.size;
  const auto forEachBlock = [&](const auto &visit) {
    withBlockSize(size, [&](auto constant) {
      for (int row = 0; row < source.rows(); ++row)
        for (std::int64_t k = source.start[row] + pivots.skipped, end = source.start[row + 1]; k < end; ++k)
          visit(row, source.column[k] / constant, k);
    });
  };
  start.assign(positions / size + 1, pivots.reserved);
  start[0] = 0;
  forEachBlock([&](int, int partner, std::int64_t) { ++start[partner + 1]; });
  std::partial_sum(start.begin(), start.end(), start.begin());

  column.resize(start.back());
  origin.resize(start.back());
  Buffer<std::int64_t> next = start;
  const auto append = [&](int row, int partner, std::int64_t block) {
    const std::int64_t k = next[partner]++;
    column[k] = row * size;
    origin[k] = block;
  };
  for (int row = 0; row < rows() && withPivots; ++row) append(row, row, withPivots->start[row]);
  forEachBlock(append);
}

template <class Coefficient>
void BlockPattern::putTransposed(Buffer<Coefficient> &values, BlockValues<Coefficient> given,
                                 BlockValues<Coefficient> pivots) const {
  Coefficient *const to = allocate(values);
  withBlockSize(size, [&](auto constant) {
    constexpr int order = decltype(constant)::value, perBlock = scalarParts * order * order, ahead = 16;
    for (int row = 0; row < rows(); ++row)
      for (std::int64_t k = start[row]; k < start[row + 1]; ++k) {
        // A block may reach into one more line than it fills.
        prefetchItems<perBlock + 64 / sizeof(Coefficient)>(
            given.template storedBlock<order>(origin[std::min(k + ahead, start.back() - 1)]), 0);
        Coefficient room[perBlock];
        const BlockValues<Coefficient> source = pivots.data && k == start[row] ? pivots : given;
        transposeBlock<order>(source.template wholeBlock<order>(origin[k], room), to + k * perBlock);
      }
  });
  if (given.areHalved) halveIfPaired(values, 0);
}

template void BlockPattern::putTransposed(Buffer<float> &, BlockValues<float>, BlockValues<float>) const;
template void BlockPattern::putTransposed(Buffer<double> &, BlockValues<double>, BlockValues<double>) const;

} // namespace splitkit::kernels
