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
    for (std::ptrdiff_t i = (begin + part * p.outStride) * p.columns; i < (end + part * p.outStride) * p.columns; ++i)
      p.out[i] = p.ofAddend == 0 ? 0 : p.ofAddend * p.addend[i];
}

} // namespace

PermutedMatrix::PermutedMatrix(const Csr &matrix, const Placement &rows, const Placement &columns,
                               std::optional<int> height)
    : rows_(rows), columns_(columns), height_(height) {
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
  if (!plain_.slices.layOnDiagonals(shapes, Triangle::both)) return false;
  shift_ = *shift;
  shapes_ = std::move(shapes);
  return true;
}

void PermutedMatrix::layInBlocks(const Csr &matrix) {
  const int size = plain_.blocks.size = rows_.blockSize;
  plain_.blocks.start.resize(rows_.size / size + 1);
  const NodeRows given{matrix, size};
  plain_.blocks.column.resize(given.blocks());
  std::int64_t filled = 0;
  for (int node = 0; node < plain_.blocks.rows(); plain_.blocks.start[++node] = filled) {
    if (rowAt(node * size) < 0) continue;
    const NodeRows::Row row = given[rowAt(node * size) / size];
    for (int k = 0; k < row.count; ++k) plain_.blocks.column[filled++] = columns_[row.firstColumn(k)];
  }
}

void PermutedMatrix::layGathered(const Csr &matrix, std::optional<int> height) {
  Buffer<std::int32_t> lengths(rows_.size, 0);
  for (int row = 0; row < matrix.rows; ++row) lengths[rows_[row]] = static_cast<std::int32_t>(matrix.length(row));
  if (!height) height = SliceLayout::slicesPay(lengths) ? sliceRows : 1;
  plain_.slices.layGathered(
      std::move(lengths), *height, [&, columns = columns_](int position, std::int32_t *partners, int stride) {
        order_.prefetchAhead<true, false>(matrix, position);
        const int row = rowAt(position);
        for (PetscInt k = matrix.start[row], end = matrix.start[row + 1]; k < end; ++k, partners += stride)
          *partners = columns[matrix.column[k]];
      });
}

template <class Coefficient>
void PermutedMatrix::fillSlices(const Csr &matrix, PetscReal scale, SliceValues<Coefficient> &stored) const {
  Coefficient *const values = plain_.slices.allocate(stored);
  const bool gathered = plain_.slices.isGathered();
  for (int position = 0; position < (gathered ? rows_.size : matrix.rows); ++position) {
    order_.prefetchAhead<false, true>(matrix, position);
    const int row = gathered ? rowAt(position) : position;
    if (row < 0) continue;
    if (!gathered) matrix.prefetchBeyond(row);
    const PetscScalar *const entries = matrix.value + matrix.start[row];
    const auto length = static_cast<int>(matrix.length(row));
    const Offsets offsets = gathered ? Offsets{nullptr, length} : shapes_.of(row, Triangle::both);
    if (offsets.size == length) {
      plain_.slices.put(values, position, offsets, [=](int k) { return scale * entries[k]; });
      continue;
    }
    const int missingDiagonal = shapes_.of(row, Triangle::lower).size;
    plain_.slices.put(values, position, offsets, [=](int k) {
      return k == missingDiagonal ? PetscScalar(0) : scale * entries[k < missingDiagonal ? k : k - 1];
    });
  }
  plain_.slices.findRepeats(stored);
}

template <class Coefficient>
void PermutedMatrix::fillBlocks(const Csr &matrix, PetscReal scale, Buffer<Coefficient> &stored) const {
  Coefficient *to = plain_.blocks.allocate(stored);
  withBlockSize(plain_.blocks.size, [&](auto constant) {
    constexpr int size = decltype(constant)::value;
    const NodeRows given{matrix, size};
    for (int node = 0; node < plain_.blocks.rows(); ++node) {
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
  plain_.blocks.halveIfPaired(stored, 4);
}

void PermutedMatrix::Storage::choosePrecision(bool doubleCoefficients) {
  if (doubleCoefficients && values.index() == 0) values.emplace<1>();
  if (!doubleCoefficients && values.index() == 1) values.emplace<0>();
}

void PermutedMatrix::fill(const Csr &matrix, PetscReal scale, bool doubleCoefficients) {
  const FlushDenormals flush;
  transposeIsCurrent_ = false;
  plain_.choosePrecision(doubleCoefficients);
  std::visit(
      [&](auto &stored) {
        plain_.hasBlocks() ? fillBlocks(matrix, scale, stored.values) : fillSlices(matrix, scale, stored);
      },
      plain_.values);
}

const PermutedMatrix::Storage &PermutedMatrix::storage(bool transposed) const {
  if (!transposed) return plain_;
  if (transposeIsCurrent_) return *transpose_;
  if (!transpose_) {
    Storage laid;
    if (plain_.hasBlocks())
      laid.blocks.layTransposed(plain_.blocks, Triangle::both, columns_.size);
    else
      laid.slices.layTransposed(plain_.slices, Triangle::both, columns_.size, height_);
    transpose_ = std::move(laid);
  }
  Storage &made = *transpose_;
  made.choosePrecision(hasDoubleCoefficients());
  std::visit(
      [&](auto &stored) {
        const auto &given = std::get<std::decay_t<decltype(stored)>>(plain_.values);
        if (made.hasBlocks()) return made.blocks.putTransposed(stored.values, plain_.blocks.view(given.values));
        made.slices.putTransposed(stored, plain_.slices, given, Triangle::both);
        made.slices.findRepeats(stored, given);
      },
      made.values);
  transposeIsCurrent_ = true;
  return made;
}

template <class Value>
void PermutedMatrix::multiply(const Product<Value> &product, bool transposed, Isa isa) const {
  const FlushDenormals flush;
  const int size = (transposed ? columns_ : rows_).size;
  if (!plain_.hasBlocks() && plain_.slices.slots() == 0) {
    if (product.ofAddend != 1 || product.addend != product.out) copyAddend(product, 0, size);
    return;
  }
  const Storage &m = storage(transposed);
  const auto run = [&](const auto &stored) {
    Product<Value> p = product;
    const std::ptrdiff_t shift = std::ptrdiff_t{shift_} * p.columns;
    p.x += shift, p.out += shift;
    if (p.ofAddend != 0) p.addend += shift;
    const auto slices = m.slices.view(stored);
    if (m.hasBlocks())
      kernels::multiply(m.blocks, stored.values, p, false, isa);
    else
      kernels::multiply(slices, p, isa);
    copyAddend(product, 0, shift_);
    copyAddend(product, shift_ + slices.slices * slices.height + m.blocks.rows() * m.blocks.size, size);
  };
  if constexpr (std::is_same_v<Value, float>)
    run(std::get<0>(m.values));
  else
    std::visit(run, m.values);
}

double PermutedMatrix::bytes() const {
  const std::size_t coefficientBytes = hasDoubleCoefficients() ? sizeof(double) : sizeof(float);
  if (!plain_.hasBlocks()) return plain_.slices.bytes(coefficientBytes);
  return std::visit([&](const auto &stored) { return plain_.blocks.bytes(stored.values); }, plain_.values);
}

const char *PermutedMatrix::format() const {
  if (plain_.hasBlocks()) return "dense blocks";
  return !plain_.slices.isGathered() ? "diagonals" : plain_.slices.height() > 1 ? "gathered slices" : "plain rows";
}

template void PermutedMatrix::multiply(const Product<float> &, bool, Isa) const;
template void PermutedMatrix::multiply(const Product<double> &, bool, Isa) const;

} // namespace splitkit::kernels
