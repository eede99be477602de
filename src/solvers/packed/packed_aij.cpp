#include "solvers/packed/packed_aij.hpp"

#include "kernels/arithmetic.hpp"
#include "support/logging.hpp"

namespace splitkit {

PackedAij::PackedAij(MPI_Comm comm, const Rows &rows, std::vector<PetscInt> ghosts, const PlaneLayout &rowLayout,
                     const PlaneLayout &columnLayout)
    : rowLayout_(rowLayout), columnLayout_(columnLayout),
      own_(rows.own, rowLayout.placement(), columnLayout.placement()),
      halo_(Halo(comm, columnLayout.rows, std::move(ghosts)).permuted(columnLayout.placement())) {
  for (int row = 0; row < rows.foreign.rows; ++row)
    rows.foreign.forEachEntry(row, [&](PetscInt ghost, PetscScalar) {
      foreign_.push_back({rowLayout.positionOf(row), static_cast<std::int32_t>(ghost), 0});
    });
  std::apply([&](auto &...buffers) { (buffers.resize(planeCount * halo_.ghosts().size()), ...); }, ghosts_);
  flops_ = 2.0 * planeCount * planeCount * (rows.own.entries() + foreign_.size());
}

PackedAij::PackedAij(MPI_Comm comm, const LocalRows &local, const PlaneLayout &rowLayout,
                     const PlaneLayout &columnLayout)
    : PackedAij(comm, {local.own.csr(), local.foreign.csr()}, local.ghosts(), rowLayout, columnLayout) {}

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
void PackedAij::multiply(PetscReal ofProduct, const Value *x, PetscReal ofAddend, const Value *addend, Value *out,
                         Op op) const {
  const bool plain = op == Op::plain;
  const PetscReal factor = ofProduct * entrySize_;
  const std::ptrdiff_t xStride = (plain ? columnLayout_ : rowLayout_).stride,
                       outStride = (plain ? rowLayout_ : columnLayout_).stride;
  auto &buffer = std::get<std::vector<Value>>(ghosts_);
  Value *const ghosts = buffer.data();
  const auto count = static_cast<std::ptrdiff_t>(halo_.ghosts().size());

  for (int plane = 0; plane < planeCount && plain; ++plane) halo_.begin(x + plane * xStride, ghosts + plane * count);
  own_.multiply(kernels::Product<Value>{static_cast<Value>(factor), static_cast<Value>(ofAddend), x, addend, out,
                                        xStride, outStride},
                !plain, isa_);
  for (int plane = 0; plane < planeCount && plain; ++plane) halo_.end(x + plane * xStride, ghosts + plane * count);

  const auto add = [factor](PetscScalar entry, const Value *from, std::ptrdiff_t fromStride, Value *to,
                            std::ptrdiff_t toStride) {
    kernels::addNumber(to, toStride,
                       static_cast<kernels::Number<Value>>(
                           kernels::times(factor * entry, kernels::readNumber<PetscReal>(from, fromStride))));
  };
  if (plain) {
    for (const auto &[position, ghost, value] : foreign_) add(value, ghosts + ghost, count, out + position, outStride);
  } else {
    std::fill(buffer.begin(), buffer.end(), Value{0});
    for (const auto &[position, ghost, value] : foreign_) add(value, x + position, xStride, ghosts + ghost, count);
    for (int plane = 0; plane < planeCount; ++plane)
      halo_.toOwners(ghosts + plane * count, out + plane * outStride, MPI_SUM);
  }
  SkCall(PetscLogFlops(flops_));
}

template void PackedAij::multiply(PetscReal, const float *, PetscReal, const float *, float *, Op) const;
template void PackedAij::multiply(PetscReal, const double *, PetscReal, const double *, double *, Op) const;

} // namespace splitkit
