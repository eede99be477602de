#include "kernels/permuted_matrix.hpp"

#include "kernels/blocks/block_column.hpp"
#include "kernels/node_rows.hpp"
#include "kernels/triangular/sweep.hpp"

namespace splitkit::kernels {

namespace {

/// By how much a placement moves all entries, if it does nothing else.
std::optional<int> uniformShift(const Placement &placement) {
  for (int i = 1; i < placement.count && placement.positionOf; ++i)
    if (placement[i] != placement[0] + i) return std::nullopt;
  return placement[0];
}

/// out = ofAddend·addend on some positions.
template <class Value>
void copyAddend(const Product<Value> &p, std::ptrdiff_t begin, std::ptrdiff_t end) {
  for (int part = 0; part < scalarParts; ++part)
    for (std::ptrdiff_t i = begin + part * p.outStride; i < end + part * p.outStride; ++i)
      p.out[i] = p.ofAddend == 0 ? 0 : p.ofAddend * p.addend[i];
}

} // namespace

PermutedMatrix::PermutedMatrix(const Csr &matrix, const Placement &rows, const Placement &columns,
                               std::optional<int> height)
    : rows_(rows), columns_(columns) {
  const bool byBlocks =
      !height && rows.blockSize > 1 && rows.blockSize == columns.blockSize && hasDenseBlocks(matrix, rows.blockSize);
  if (!byBlocks && height != 1 && layOnDiagonals(matrix, !height)) return;
  order_.rowAt.assign(rows.size, -1);
  for (int row = 0; row < matrix.rows; ++row) order_.rowAt[rows[row]] = row;
  byBlocks ? layInBlocks(matrix) : layGathered(matrix, height);
}

bool PermutedMatrix::layOnDiagonals(const Csr &matrix, bool mayShift) {
  if (matrix.rows == 0 || rows_.count != columns_.count || !isGrid(matrix)) return false;
  const std::optional<int> shift = uniformShift(rows_);
  if (!shift || shift != uniformShift(columns_) || (*shift != 0 && !mayShift)) return false;
  RowShapes shapes(matrix, 0);
  if (!slices_.layOnDiagonals(shapes, Triangle::both)) return false;
  shift_ = *shift;
  shapes_ = std::move(shapes);
  return true;
}

void PermutedMatrix::layInBlocks(const Csr &matrix) {
  const int size = blocks_.size = rows_.blockSize;
  blocks_.start.resize(rows_.size / size + 1);
  const NodeRows given{matrix, size};
  blocks_.column.resize(given.blocks());
  std::int64_t filled = 0;
  for (int node = 0; node < blocks_.rows(); blocks_.start[++node] = filled) {
    if (rowAt(node * size) < 0) continue;
    const NodeRows::Row row = given[rowAt(node * size) / size];
    for (int k = 0; k < row.count; ++k) blocks_.column[filled++] = columns_[row.firstColumn(k)];
  }
}

void PermutedMatrix::layGathered(const Csr &matrix, std::optional<int> height) {
  Buffer<std::int32_t> lengths(rows_.size, 0);
  for (int row = 0; row < matrix.rows; ++row) lengths[rows_[row]] = static_cast<std::int32_t>(matrix.length(row));
  if (!height) height = SliceLayout::slicesPay(lengths) ? sliceRows : 1;
  slices_.layGathered(
      std::move(lengths), *height, [&, columns = columns_](int position, std::int32_t *partners, int stride) {
        order_.prefetchAhead<true, false>(matrix, position);
        const int row = rowAt(position);
        for (PetscInt k = matrix.start[row], end = matrix.start[row + 1]; k < end; ++k, partners += stride)
          *partners = columns[matrix.column[k]];
      });
}

template <class Coefficient>
void PermutedMatrix::fillSlices(const Csr &matrix, PetscReal scale, SliceValues<Coefficient> &stored) const {
  Coefficient *const values = slices_.allocate(stored);
  const bool gathered = slices_.isGathered();
  for (int position = 0; position < (gathered ? rows_.size : matrix.rows); ++position) {
    order_.prefetchAhead<false, true>(matrix, position);
    const int row = gathered ? rowAt(position) : position;
    if (row < 0) continue;
    const PetscScalar *const entries = matrix.value + matrix.start[row];
    const auto length = static_cast<int>(matrix.length(row));
    const Offsets offsets = gathered ? Offsets{nullptr, length} : shapes_.of(row, Triangle::both);
    if (offsets.size == length) {
      slices_.put(values, position, offsets, [=](int k) { return scale * entries[k]; });
      continue;
    }
    const int missingDiagonal = shapes_.of(row, Triangle::lower).size;
    slices_.put(values, position, offsets, [=](int k) {
      return k == missingDiagonal ? PetscScalar(0) : scale * entries[k < missingDiagonal ? k : k - 1];
    });
  }
  slices_.findRepeats(stored);
}

template <class Coefficient>
void PermutedMatrix::fillBlocks(const Csr &matrix, PetscReal scale, Buffer<Coefficient> &stored) const {
  Coefficient *to = blocks_.allocate(stored);
  withBlockSize(blocks_.size, [&](auto constant) {
    constexpr int size = decltype(constant)::value;
    const NodeRows given{matrix, size};
    for (int node = 0; node < blocks_.rows(); ++node) {
      order_.prefetchAhead(given, node);
      if (rowAt(node * size) < 0) continue;
      const NodeRows::Row row = given[rowAt(node * size) / size];
      for (int k = 0; k < row.count; ++k, to += scalarParts * size * size)
#pragma GCC unroll 8
        for (int j = 0; j < size; ++j)
#pragma GCC unroll 8
          for (int i = 0; i < size; ++i) writeNumber(to + j * size + i, size * size, scale * row.at(k, i, j));
    }
  });
}

void PermutedMatrix::fill(const Csr &matrix, PetscReal scale, bool doubleCoefficients) {
  const FlushDenormals flush;
  if (doubleCoefficients && !hasDoubleCoefficients()) values_.emplace<1>();
  if (!doubleCoefficients && hasDoubleCoefficients()) values_.emplace<0>();
  std::visit(
      [&](auto &stored) {
        blocks_.size > 1 ? fillBlocks(matrix, scale, stored.values) : fillSlices(matrix, scale, stored);
      },
      values_);
}

template <class Value>
void PermutedMatrix::multiply(const Product<Value> &product, bool transposed, Isa isa) const {
  const auto run = [&](const auto &stored) {
    Product<Value> p = product;
    p.x += shift_, p.out += shift_;
    if (p.ofAddend != 0) p.addend += shift_;
    const auto slices = slices_.view(stored);
    if (transposed) {
      copyAddend(product, 0, columns_.size);
      for (int node = 0; node < blocks_.rows(); ++node)
        spreadBlocks(blocks_, stored.values.data(), node, blocks_.start[node], blocks_.start[node + 1], p);
      return addTransposedProduct(slices, p);
    }
    if (blocks_.size > 1)
      kernels::multiply(blocks_, stored.values.data(), p, false, isa);
    else
      kernels::multiply(slices, p, isa);
    copyAddend(product, 0, shift_);
    copyAddend(product, shift_ + slices.slices * slices.height + blocks_.rows() * blocks_.size, rows_.size);
  };
  const FlushDenormals flush;
  if constexpr (std::is_same_v<Value, float>)
    run(std::get<0>(values_));
  else
    std::visit(run, values_);
}

const char *PermutedMatrix::format() const {
  if (blocks_.size > 1) return "dense blocks";
  return !slices_.isGathered() ? "diagonals" : slices_.height() > 1 ? "gathered slices" : "plain rows";
}

template void PermutedMatrix::multiply(const Product<float> &, bool, Isa) const;
template void PermutedMatrix::multiply(const Product<double> &, bool, Isa) const;

} // namespace splitkit::kernels
