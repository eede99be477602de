#include "solvers/multilevel/transfer.hpp"

namespace splitkit::multilevel {

Transfer::Transfer(const Interpolation &p, const PlaneLayout &fine, const PlaneLayout &coarse)
    : p_(p), fine_(fine), coarse_(coarse), halo_(p.columns.widened(planeCount)) {
  std::apply([&](auto &...arrays) { (arrays.resize(p.paddedColumns() * planeCount), ...); }, columns_);
}

template <class Value>
void Transfer::restrictTo(const Value *fine, Value *coarse) {
  auto &columns = std::get<std::vector<Value>>(columns_);
  std::fill(columns.begin(), columns.end(), Value{0});
  Value *const sums = columns.data();
  withWidth(p_.width, [&, layout = fine_](auto width) {
    const Entry *row = p_.entries.data();
    for (int i = 0; i < layout.rows; ++i, row += width) {
      const std::ptrdiff_t position = layout.positionOf(i);
      std::array<Value, planeCount> parts;
      for (int part = 0; part < planeCount; ++part) parts[part] = fine[position + part * layout.stride];
      for (int k = 0; k < width; ++k) {
        const Entry entry = row[k];
        Value *const sum = sums + entry.column * planeCount;
        for (int part = 0; part < planeCount; ++part) sum[part] += entry.value * parts[part];
      }
    }
  });
  halo_.combine(columns, MPI_SUM);
  for (int row = 0; row < coarse_.rows; ++row)
    for (int part = 0; part < planeCount; ++part)
      coarse[coarse_.positionOf(row) + part * coarse_.stride] = sums[row * planeCount + part];
  SkCall(PetscLogFlops(2.0 * planeCount * p_.width * p_.rows));
}

template <class Value>
void Transfer::interpolate(PetscReal factor, const Value *coarse, Value *fine, bool adds) {
  auto &columns = std::get<std::vector<Value>>(columns_);
  Value *const values = columns.data();
  for (int row = 0; row < coarse_.rows; ++row)
    for (int part = 0; part < planeCount; ++part)
      values[row * planeCount + part] =
          static_cast<Value>(factor * coarse[coarse_.positionOf(row) + part * coarse_.stride]);
  halo_.complete(columns);
  std::fill(columns.begin() + p_.padding() * planeCount, columns.end(), Value{0});
  if (!adds) std::fill_n(fine, planeCount * fine_.stride, Value{0});
  withWidth(p_.width, [&, layout = fine_](auto width) {
    const Entry *row = p_.entries.data();
    for (int i = 0; i < layout.rows; ++i, row += width) {
      const std::ptrdiff_t position = layout.positionOf(i);
      std::array<Value, planeCount> sum;
      for (int part = 0; part < planeCount; ++part) sum[part] = fine[position + part * layout.stride];
      for (int k = 0; k < width; ++k) {
        const Value *const value = values + row[k].column * planeCount;
        for (int part = 0; part < planeCount; ++part) sum[part] += row[k].value * value[part];
      }
      for (int part = 0; part < planeCount; ++part) fine[position + part * layout.stride] = sum[part];
    }
  });
  SkCall(PetscLogFlops(2.0 * planeCount * p_.width * p_.rows));
}

template void Transfer::restrictTo(const float *, float *);
template void Transfer::restrictTo(const double *, double *);
template void Transfer::interpolate(PetscReal, const float *, float *, bool);
template void Transfer::interpolate(PetscReal, const double *, double *, bool);

} // namespace splitkit::multilevel
