#include "kernels/triangular/incomplete_lu.hpp"

#include "kernels/blocks/block_ilu.hpp"
#include "kernels/triangular/row_elimination.hpp"
#include "kernels/triangular/slice_elimination.hpp"
#include "kernels/triangular/sweep.hpp"

namespace splitkit::kernels {

namespace {

template <class Coefficient>
std::optional<Breakdown> eliminateBySlices(const IluStructure &structure, const IluInput &input, Isa isa,
                                           Coefficient *lower, Coefficient *upper) {
  SliceElimination elimination(*structure.stencil, structure.factorShapes, input.matrix, input.scale,
                               input.compensation, isa);
  const auto factors = [&](int offset) { return std::pair(offset == 0 ? 1.0 : -1.0, elimination.factors(offset)); };
  for (int slice = 0; slice < structure.size / sliceRows; ++slice) {
    if (const std::optional<Breakdown> breakdown = elimination.eliminate(slice)) return breakdown;
    structure.lower.putDiagonals(lower, slice, factors);
    structure.upper.putDiagonals(upper, slice, factors);
  }
  return std::nullopt;
}

/// The most entries in `reach` + 1 consecutive rows.
std::size_t widestWindow(const Buffer<std::int32_t> &lengths, std::size_t reach) {
  std::size_t widest = 0, window = 0;
  for (std::size_t row = 0; row < lengths.size(); ++row) {
    window += lengths[row] - (row > reach ? lengths[row - reach - 1] : 0);
    widest = std::max(widest, window);
  }
  return widest;
}

} // namespace

IluStructure::IluStructure(const Csr &matrix, const IluPattern &pattern, Schedule::Kind fastest)
    : rows(matrix.rows), size(rows) {
  RowShapes shapes(matrix, pattern.fillLevels, pattern.blockSize, pattern.order);
  entries = shapes.entries(Triangle::both) * pattern.blockSize * pattern.blockSize;
  longestRow = shapes.longestRow();
  if (pattern.blockSize > 1) {
    layInBlocks(shapes, pattern);
  } else if (fastest == Schedule::chains && rows > 0 && pattern.order.empty() && formsChains(shapes) &&
             lower.layOnDiagonals(shapes, Triangle::lower) && upper.layOnDiagonals(shapes, Triangle::upper)) {
    kind = Schedule::chains;
    size = wholeSlices(rows);
    reach = -*std::min_element(shapes.allOffsets().begin(), shapes.allOffsets().end());
    upperWindow = std::min(shapes.entries(Triangle::upper), (reach + std::size_t{1}) * longestRow);
    stencil = Stencil::of(shapes);
    factorShapes = std::move(shapes);
  } else if (fastest == Schedule::plain || rows == 0 ||
             !layInSlices(shapes, Schedule::byLevels(shapes), pattern.order)) {
    layInSlices(shapes, Schedule::inOrder(Schedule::plain, rows), pattern.order);
  }
}

bool IluStructure::layInSlices(const RowShapes &shapes, const Schedule &schedule, const Renumbering &eliminated) {
  Buffer<std::int32_t> shapeAt(schedule.size, -1), below(schedule.size, 0), above(schedule.size, 0);
  for (int row = 0; row < rows; ++row) {
    const int position = schedule.positionOf(row);
    shapeAt[position] = row;
    below[position] = shapes.of(row, Triangle::lower).size;
    above[position] = shapes.of(row, Triangle::upper).size;
  }
  if (schedule.height() > 1 && !(SliceLayout::slicesPay(below) && SliceLayout::slicesPay(above))) return false;
  kind = schedule.kind;
  size = schedule.size;

  const auto partnersIn = [&](Triangle part) {
    return [&, part](int position, std::int32_t *partners, int stride) {
      shapes.prefetchAhead(shapeAt, position, part);
      const int row = shapeAt[position];
      int lowest = position;
      for (const int offset : shapes.of(row, part)) {
        lowest = std::min(lowest, *partners = schedule.positionOf(row + offset));
        partners += stride;
      }
      reach = std::max(reach, position - lowest);
    };
  };
  lower.layGathered(std::move(below), schedule.height(), partnersIn(Triangle::lower));
  upperWindow = widestWindow(above, reach);
  upper.layGathered(std::move(above), schedule.height(), partnersIn(Triangle::upper));

  if (kind == Schedule::plain && eliminated.empty()) return true;
  order = {std::move(shapeAt), Buffer<std::int32_t>(rows)};
  for (int position = 0; position < size; ++position) {
    std::int32_t &row = order.rowAt[position];
    if (row < 0) continue;
    if (!eliminated.empty()) row = eliminated.rowAt[row];
    order.positionOf[row] = position;
  }
  return true;
}

void IluStructure::layInBlocks(const RowShapes &shapes, const IluPattern &pattern) {
  kind = Schedule::blocks;
  const int blockSize = pattern.blockSize;
  for (const Triangle part : {Triangle::lower, Triangle::upper}) {
    BlockPattern &blocks = part == Triangle::lower ? lowerBlocks : upperBlocks;
    blocks.size = blockSize;
    blocks.start.resize(shapes.rows() + 1);
    blocks.column.resize(shapes.entries(part));
    std::int64_t filled = 0;
    for (int row = 0; row < shapes.rows(); blocks.start[++row] = filled)
      for (const int offset : shapes.of(row, part)) blocks.column[filled++] = (row + offset) * blockSize;
  }
  if (pattern.order.empty()) return;
  order = {Buffer<std::int32_t>(rows), Buffer<std::int32_t>(rows)};
  for (int node = 0, position = 0; node < shapes.rows(); ++node)
    for (int i = 0; i < blockSize; ++i, ++position)
      order.positionOf[order.rowAt[position] = pattern.order.rowAt[node] * blockSize + i] = position;
}

FactorLayout IluStructure::transposed() const {
  FactorLayout layout;
  if (hasBlocks()) {
    layout.lowerBlocks.layTransposed(upperBlocks, Triangle::lower, size);
    layout.upperBlocks.layTransposed(lowerBlocks, Triangle::upper, size, &upperBlocks);
  } else {
    layout.lower.layTransposed(upper, Triangle::lower, size, upper.height());
    layout.upper.layTransposed(lower, Triangle::upper, size, lower.height());
  }
  return layout;
}

template <class Coefficient>
double IluValues<Coefficient>::bytes(const FactorLayout &layout) const {
  return layout.hasBlocks() ? layout.lowerBlocks.bytes(lower.values) + layout.upperBlocks.bytes(upper.values)
                            : layout.lower.bytes(sizeof(Coefficient)) + layout.upper.bytes(sizeof(Coefficient));
}

template <class Coefficient>
std::optional<Breakdown> IluValues<Coefficient>::factorise(const IluStructure &structure, const IluInput &input,
                                                           Isa isa) {
  const FlushDenormals flush;
  if (structure.kind == Schedule::blocks) {
    const auto breakdown = eliminateByBlocks(structure, input, isa, structure.lowerBlocks.allocate(lower.values),
                                             structure.upperBlocks.allocate(upper.values));
    if (breakdown) return breakdown;
    constexpr double errorsOfElimination = 256;
    structure.lowerBlocks.halveIfPaired(lower.values, errorsOfElimination);
    structure.upperBlocks.halveIfPaired(upper.values, errorsOfElimination);
    return std::nullopt;
  }
  Coefficient *below = structure.lower.allocate(lower), *above = structure.upper.allocate(upper);
  const auto breakdown = structure.stencil && !input.shift ? eliminateBySlices(structure, input, isa, below, above)
                                                           : eliminateByRows(structure, input, isa, below, above);
  if (breakdown) return breakdown;
  structure.lower.findRepeats(lower);
  structure.upper.findRepeats(upper);
  return std::nullopt;
}

template <class Coefficient>
void IluValues<Coefficient>::transpose(const FactorLayout &layout, const IluStructure &source, const IluValues &given) {
  if (layout.hasBlocks()) {
    const auto givenLower = source.lowerBlocks.view(given.lower.values),
               givenUpper = source.upperBlocks.view(given.upper.values);
    layout.lowerBlocks.putTransposed(lower.values, givenUpper);
    return layout.upperBlocks.putTransposed(upper.values, givenLower, givenUpper);
  }
  layout.lower.putTransposed(lower, source.upper, given.upper, Triangle::lower);
  layout.upper.putTransposed(upper, source.lower, given.lower, Triangle::upper);
  layout.upper.putPivots(upper.values.data(), source.upper, given.upper.values.data());
  layout.lower.findRepeats(lower, given.upper);
  layout.upper.findRepeats(upper, given.lower);
}

template <class Coefficient>
template <class Value>
void IluValues<Coefficient>::run(const FactorLayout &layout, Sweep<Coefficient, Value> sweep, Isa isa) const {
  const FlushDenormals flush;
  if (layout.hasBlocks()) {
    Product<Value> p{
        1, 1, sweep.iterate, sweep.rhs, sweep.iterate, sweep.planeStride, sweep.planeStride, sweep.columns};
    multiply(layout.lowerBlocks, lower.values, p, false, isa);
    p.ofAddend = 0;
    return multiply(layout.upperBlocks, upper.values, p, true, isa);
  }
  sweep.lower = layout.lower.view(lower);
  sweep.upper = layout.upper.view(upper);
  runSweep(sweep, isa);
}

template struct IluValues<float>;
template struct IluValues<double>;
template void IluValues<float>::run(const FactorLayout &, Sweep<float, float>, Isa) const;
template void IluValues<float>::run(const FactorLayout &, Sweep<float, double>, Isa) const;
template void IluValues<double>::run(const FactorLayout &, Sweep<double, double>, Isa) const;

} // namespace splitkit::kernels
