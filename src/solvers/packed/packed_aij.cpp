#include "solvers/packed/packed_aij.hpp"

#include "kernels/arithmetic.hpp"
#include "kernels/panel_row.hpp"
#include "support/logging.hpp"

namespace splitkit {

PackedAij::PackedAij(const Rows &rows, const Halo &ghosts, const PlaneLayout &rowLayout,
                     const PlaneLayout &columnLayout)
    : rowLayout_(rowLayout), columnLayout_(columnLayout),
      own_(rows.own, rowLayout.placement(), columnLayout.placement()),
      halo_(ghosts.permuted(columnLayout.placement())) {
  for (int row = 0; row < rows.foreign.rows; ++row)
    rows.foreign.forEachEntry(row, [&](PetscInt ghost, PetscScalar) {
      foreign_.push_back({rowLayout.positionOf(row), static_cast<std::int32_t>(ghost), 0});
    });
  std::apply([&](auto &...buffers) { (buffers.resize(planeCount * halo_.ghosts().size()), ...); }, ghosts_);
  flops_ = 2.0 * planeCount * planeCount * (rows.own.entries() + foreign_.size());
}

PackedAij::PackedAij(Ranges columns, const LocalRows &local, const PlaneLayout &rowLayout,
                     const PlaneLayout &columnLayout)
    : PackedAij({local.own.csr(), local.foreign.csr()}, {std::move(columns), local.ghosts()}, rowLayout, columnLayout) {
}

void PackedAij::fill(const Rows &rows, PetscReal entrySize, bool doubleCoefficients) {
  const LogScope log(LogScope::pack);
  entrySize_ = entrySize;
  own_.fill(rows.own, 1 / entrySize, doubleCoefficients);
  auto entry = foreign_.begin();
  for (int row = 0; row < rows.foreign.rows; ++row)
    rows.foreign.forEachEntry(row, [&](PetscInt, PetscScalar value) { entry++->value = value / entrySize; });
}

void PackedAij::fill(Mat aij, PetscReal entrySize, bool doubleCoefficients) {
  const LocalRows local(aij);
  fill({local.own.csr(), local.foreign.csr()}, entrySize, doubleCoefficients);
}

template <class Value>
void PackedAij::addForeign(PetscReal factor, const kernels::Product<Value> &p, Op op) const {
  const auto forEachEntry = [&](const auto &add) {
    for (const auto &[position, ghost, value] : foreign_)
      add(factor * value, op == Op::plain ? ghost : position, op == Op::plain ? position : ghost);
  };
  if (p.columns == 1)
    return forEachEntry([p](PetscScalar entry, int from, int to) {
      const PetscScalar product = kernels::times(entry, kernels::readNumber<PetscReal>(p.x + from, p.xStride));
      kernels::addNumber(p.out + to, p.outStride, static_cast<kernels::Number<Value>>(product));
    });
  const kernels::FlushDenormals flush;
  kernels::runOnNarrow(isa_, [&] {
    forEachEntry([p](PetscScalar entry, int from, int to) {
      const PetscReal parts[]{PetscRealPart(entry), PetscImaginaryPart(entry)};
      kernels::PanelRow<Value> sum, entries;
      sum.load(p.out, to, p.outStride);
      entries.load(p.x, from, p.xStride);
      sum.addProduct(parts, 1, entries);
      sum.store(p.out, to, p.outStride);
    });
  });
}

template <class Value>
void PackedAij::multiply(PetscReal ofProduct, const Value *x, PetscReal ofAddend, const Value *addend, Value *out,
                         Op op, int columns) const {
  const bool plain = op == Op::plain;
  const PetscReal factor = ofProduct * entrySize_;
  const std::ptrdiff_t xStride = (plain ? columnLayout_ : rowLayout_).stride,
                       outStride = (plain ? rowLayout_ : columnLayout_).stride;
  const auto count = static_cast<std::ptrdiff_t>(halo_.ghosts().size());
  auto &buffer = std::get<std::vector<Value>>(ghosts_);
  buffer.resize(std::max<std::size_t>(buffer.size(), planeCount * count * columns));
  Value *const ghosts = buffer.data();

  for (int plane = 0; plane < planeCount && plain; ++plane)
    halo_.begin(x + plane * xStride * columns, ghosts + plane * count * columns, columns);
  own_.multiply(kernels::Product<Value>{static_cast<Value>(factor), static_cast<Value>(ofAddend), x, addend, out,
                                        xStride, outStride, columns},
                !plain, isa_);
  if (plain) {
    for (int plane = 0; plane < planeCount; ++plane) halo_.end(ghosts + plane * count * columns, columns);
    addForeign<Value>(factor, {1, 1, ghosts, out, out, count, outStride, columns}, op);
  } else {
    std::fill_n(ghosts, planeCount * count * columns, Value{0});
    addForeign<Value>(factor, {1, 1, x, ghosts, ghosts, xStride, count, columns}, op);
    for (int plane = 0; plane < planeCount; ++plane)
      halo_.toOwners(ghosts + plane * count * columns, out + plane * outStride * columns, MPI_SUM, columns);
  }
  SkCall(PetscLogFlops(flops_ * columns));
}

template void PackedAij::multiply(PetscReal, const float *, PetscReal, const float *, float *, Op, int) const;
template void PackedAij::multiply(PetscReal, const double *, PetscReal, const double *, double *, Op, int) const;

} // namespace splitkit
