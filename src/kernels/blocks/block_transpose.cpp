// The transpose of a matrix of dense blocks, made from its storage alone.
#include "kernels/blocks/block_column.hpp"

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

void BlockPattern::layTransposed(const BlockPattern &source, Triangle part, int positions) {
  const auto [skipped, reserved] = PivotColumns(part);
  size = source.size;
  start.assign(positions / size + 1, reserved);
  start[0] = 0;
  for (int row = 0; row < source.rows(); ++row)
    for (std::int64_t k = source.start[row] + skipped; k < source.start[row + 1]; ++k)
      ++start[source.column[k] / size + 1];
  std::partial_sum(start.begin(), start.end(), start.begin());
  column.resize(start.back());
  Buffer<std::int64_t> next = start;
  for (int row = 0; row < rows() && reserved > 0; ++row) column[next[row]++] = row * size;
  for (int row = 0; row < source.rows(); ++row)
    for (std::int64_t k = source.start[row] + skipped; k < source.start[row + 1]; ++k)
      column[next[source.column[k] / size]++] = row * size;
}

template <class Coefficient>
void BlockPattern::putTransposed(Coefficient *values, const BlockPattern &source, const Coefficient *given,
                                 Triangle part) const {
  const PivotColumns pivots(part);
  const std::ptrdiff_t perBlock = blockValues();
  Buffer<std::int64_t> next = start;
  withBlockSize(size, [&](auto constant) {
    for (int row = 0; row < source.rows(); ++row)
      for (std::int64_t k = source.start[row] + pivots.skipped; k < source.start[row + 1]; ++k)
        transposeBlock<decltype(constant)::value>(
            given + k * perBlock, values + (pivots.reserved + next[source.column[k] / constant]++) * perBlock);
  });
}

template <class Coefficient>
void BlockPattern::putPivots(Coefficient *values, const BlockPattern &source, const Coefficient *given) const {
  withBlockSize(size, [&](auto constant) {
    for (int row = 0; row < rows(); ++row)
      transposeBlock<decltype(constant)::value>(given + source.start[row] * blockValues(),
                                                values + start[row] * blockValues());
  });
}

template void BlockPattern::putTransposed(float *, const BlockPattern &, const float *, Triangle) const;
template void BlockPattern::putTransposed(double *, const BlockPattern &, const double *, Triangle) const;
template void BlockPattern::putPivots(float *, const BlockPattern &, const float *) const;
template void BlockPattern::putPivots(double *, const BlockPattern &, const double *) const;

} // namespace splitkit::kernels
