#include "solvers/packed/packed_operator.hpp"

#include "support/view.hpp"

#include <algorithm>

namespace splitkit {

using kernels::MatrixPacker;
using kernels::PackedMatrix;
using kernels::Region;
using kernels::Step;

PackedOperator::Shape::Shape(const Halo &ghosts, std::size_t likelyNonzeros, const kernels::Renumbering &order)
    : halo(&ghosts), layout(ghosts.owned(), static_cast<int>(ghosts.ghosts().size()),
                            order.empty() ? nullptr : order.positionOf.data()),
      nonzeros(likelyNonzeros) {}

PackedOperator::Shape PackedOperator::Shape::inKernelOrder(const MirroredRows &rows) {
  const kernels::Renumbering &order = rows.kernelOrder();
  return {rows.kernelHalo(), rows.nonzeros(), order};
}

PackedOperator::PackedOperator(const Shape &shape, PetscReal entrySize, bool doubleCoefficients)
    : halo_(shape.halo), layout_(shape.layout), entrySize_(entrySize),
      packer_(packerFor(planeCount * shape.nonzeros, doubleCoefficients)) {}

PackedOperator::Packer PackedOperator::packerFor(std::size_t nonzeros, bool doubleCoefficients) {
  if (doubleCoefficients) return MatrixPacker<double>(nonzeros);
  // What is left when a_ij and a_ji cancel would take storage and keep equal slices from being shared.
  return MatrixPacker<float>(nonzeros, 1e-13);
}

void PackedOperator::renew(std::optional<PackedOperator> &packed, const Shape &shape, PetscReal entrySize,
                           bool doubleCoefficients, Change change) {
  if (!packed || change == Change::pattern || !packed->finished_ ||
      packed->doubleCoefficients() != doubleCoefficients) {
    packed.emplace(shape, entrySize, doubleCoefficients);
    return;
  }
  packed->halo_ = shape.halo;
  packed->layout_ = shape.layout;
  packed->entrySize_ = entrySize;
  packed->wavefront_ = {};
  packed->finished_ = false;
  std::visit(
      [&](auto &packer) { packer.restart(std::get<decltype(packer.finish())>(std::exchange(packed->matrix_, {}))); },
      packed->packer_);
}

void PackedOperator::add(const RowBlock &block, const PetscScalar *values) {
  const std::size_t room = planeCount * block.count() + 1, index = block.first / kernels::sliceRows;
  if (sliceColumns_.size() < room) {
    positions_.resize(room);
    sliceColumns_.resize(room);
    sliceValues_.resize(room);
  }
  positionsAreCurrent_ = false;
  if (index == extents_.size()) extents_.push_back(findPositions(block));
  for (int plane = 0; plane < planeCount; ++plane) {
    if (addPlane(block, values, plane, extents_[index].region) == Region::interior)
      wavefront_.addInterior(extents_[index].reach);
    else
      wavefront_.addBoundary();
  }
}

PackedOperator::Extent PackedOperator::findPositions(const RowBlock &block) {
  const PlaneLayout layout = layout_;
  const std::int32_t *const column = block.column.data();
  std::int32_t *const positions = positions_.data();
  int lowest = block.first, highest = block.first;
  for (int k = 0, count = block.count(); k < count; ++k) {
    const int position = positions[k] = layout.positionOf(column[k]);
    lowest = std::min(lowest, position);
    highest = std::max(highest, position);
  }
  positionsAreCurrent_ = true;
  return {highest < layout.rows ? Region::interior : Region::boundary,
          planeCount * (std::max(block.first - lowest, highest - block.first) / kernels::sliceRows + 2)};
}

Region PackedOperator::addPlane(const RowBlock &block, const PetscScalar *values, int plane, Region region) {
  const int stride = layout_.stride, firstRow = plane * stride + block.first;
  const std::ptrdiff_t count = block.count();
  const double unit = 1 / entrySize_;
  double *const value = sliceValues_.data();
  for (std::ptrdiff_t k = 0; k < count; ++k) {
    value[planeCount * k] = unit * PetscRealPart(values[k]);
    if constexpr (planeCount == 2) value[2 * k + 1] = (plane == 0 ? -unit : unit) * PetscImaginaryPart(values[k]);
  }
  const auto addWith = [&](auto &packer) {
    if (packer.addAsBefore(firstRow, region, value, planeCount * block.count())) return region;
    if (!positionsAreCurrent_) findPositions(block);
    kernels::SliceEntries slice{block.start, positions_.data(), value};
    if constexpr (planeCount == 2) {
      for (std::ptrdiff_t k = 0; k < count; ++k) {
        sliceColumns_[2 * k] = positions_[k] + plane * stride;
        sliceColumns_[2 * k + 1] = positions_[k] + (1 - plane) * stride;
      }
      slice.column = sliceColumns_.data();
      for (int &start : slice.start) start *= planeCount;
    }
    return packer.add(firstRow, region, slice);
  };
  return std::visit(addWith, packer_);
}

void PackedOperator::finish(MPI_Comm comm) {
  std::visit([&](auto &packer) { matrix_ = packer.finish(); }, packer_);
  finished_ = true;

  const auto summary = std::visit([](const auto &matrix) { return matrix.summary(); }, matrix_);
  cost_ = {1.0 * summary.nonzeros / planeCount, 1.0 * summary.bytes};
  flopsPerStep_ = 2.0 * summary.nonzeros + 7.0 * planeCount * layout_.rows;
  const auto [slices, gathered, bytes, renumberedRanks, nonzeros, rows] =
      reduced(comm, MPI_SUM,
              std::array{1.0 * summary.slices, 1.0 * summary.gatheredSlices, 1.0 * summary.bytes,
                         layout_.positions ? 1.0 : 0.0, 1.0 * summary.nonzeros, 1.0 * planeCount * layout_.rows});
  mostlyGathers_ = gathered > slices / 2;
  nonzerosPerRow_ = nonzeros / rows;
  description_ = format("%.0f slices on diagonals, %.0f gathered, %.3g MB, %s", slices - gathered, gathered,
                        bytes / 1e6, nameOf(isa_));
  if (renumberedRanks > 0) description_ += ", renumbered";
}

int PackedOperator::bestDepth(std::size_t bytesPerValue) const {
  const auto summary = std::visit([](const auto &matrix) { return matrix.summary(); }, matrix_);
  return wavefront_.bestDepth(summary.bytes / (summary.slices + 1) + 3 * kernels::sliceRows * bytesPerValue);
}

template <class Value>
void PackedOperator::run(const Step<Value> *steps, int count) const {
  const auto runOn = [&](const auto &matrix) {
    const auto forKernel = [&](int k) {
      Step<Value> step = steps[k];
      step.factors.ofProduct *= entrySize_;
      return step;
    };
    const auto interior = [&](int k, std::size_t first, std::size_t last) {
      matrix.stepInterior(first, last, forKernel(k), isa_);
    };
    for (int k = 0; k < count; ++k) {
      Value *const x = steps[k].x, *const end = x + planeCount * layout_.stride;
      for (Value *plane = x; plane != end; plane += layout_.stride) halo_->begin(plane, plane + layout_.ghostStart);
      if (k == 0) wavefront_.sweepCore(count, interior);
      wavefront_.finishStep(k, interior);
      for (Value *plane = x; plane != end; plane += layout_.stride) halo_->end(plane + layout_.ghostStart);
      matrix.step(Region::boundary, forKernel(k), isa_);
    }
  };
  if constexpr (std::is_same_v<Value, float>)
    runOn(std::get<PackedMatrix<float>>(matrix_));
  else
    std::visit(runOn, matrix_);
  SkCall(PetscLogFlops(count * flopsPerStep_));
}

template void PackedOperator::run(const Step<float> *, int) const;
template void PackedOperator::run(const Step<double> *, int) const;

} // namespace splitkit
