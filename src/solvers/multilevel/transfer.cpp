#include "solvers/multilevel/transfer.hpp"

#include "kernels/panel_row.hpp"

namespace splitkit::multilevel {

Transfer::Transfer(const Interpolation &p, const PlaneLayout &fine, const PlaneLayout &coarse)
    : p_(p), fine_(fine), coarse_(coarse) {
  coarseValues<float>(1);
  coarseValues<double>(1);
}

template <class Value>
kernels::Buffer<Value> &Transfer::coarseValues(int columns) {
  auto &values = std::get<kernels::Buffer<Value>>(coarseValues_);
  values.resize((std::size_t{1} + p_.paddedColumns()) * planeCount * columns);
  return values;
}

template <class Value>
void Transfer::restrictPanel(const Value *fine, Value *coarse) {
  auto &values = coarseValues<Value>(kernels::panelColumns);
  std::fill(values.begin(), values.end(), Value{0});
  Value *const sums = values.data();
  const kernels::FlushDenormals flush;
  withWidth(p_.width, [&](auto width) {
    kernels::runOnNarrow(isa_, [=, layout = fine_, entries = p_.entries.data()] {
      const Entry *row = entries;
      for (int i = 0; i < layout.rows; ++i, row += width) {
        kernels::PanelRow<Value> given, sum;
        given.load(fine, layout.positionOf(i), layout.stride);
        for (int k = 0; k < width; ++k) {
          const Entry entry = row[k];
          sum.load(sums, entry.column * planeCount, 1);
          sum.addScaled(entry.value, given);
          sum.store(sums, entry.column * planeCount, 1);
        }
      }
    });
  });
  p_.columns.combine(values, MPI_SUM, planeCount * kernels::panelColumns);
  kernels::runOnNarrow(isa_, [&] {
    for (int row = 0; row < coarse_.rows; ++row) {
      kernels::PanelRow<Value> sum;
      sum.load(sums, row * planeCount, 1);
      sum.store(coarse, coarse_.positionOf(row), coarse_.stride);
    }
  });
}

template <class Value>
void Transfer::interpolatePanel(PetscReal factor, const Value *coarse, Value *fine, bool adds) {
  auto &array = coarseValues<Value>(kernels::panelColumns);
  Value *const values = array.data();
  const kernels::FlushDenormals flush;
  kernels::runOnNarrow(isa_, [&] {
    for (int row = 0; row < coarse_.rows; ++row) {
      kernels::PanelRow<Value> given;
      given.load(coarse, coarse_.positionOf(row), coarse_.stride);
      given.scale(static_cast<Value>(factor));
      given.store(values, row * planeCount, 1);
    }
  });
  p_.columns.complete(array, planeCount * kernels::panelColumns);
  std::fill(array.begin() + std::ptrdiff_t{p_.padding()} * planeCount * kernels::panelColumns, array.end(), Value{0});
  if (!adds) std::fill_n(fine, std::ptrdiff_t{fine_.stride} * planeCount * kernels::panelColumns, Value{0});
  withWidth(p_.width, [&](auto width) {
    kernels::runOnNarrow(isa_, [=, layout = fine_, entries = p_.entries.data()] {
      const Entry *row = entries;
      for (int i = 0; i < layout.rows; ++i, row += width) {
        const std::ptrdiff_t position = layout.positionOf(i);
        kernels::PanelRow<Value> sum, given;
        sum.load(fine, position, layout.stride);
        for (int k = 0; k < width; ++k) {
          given.load(values, row[k].column * planeCount, 1);
          sum.addScaled(row[k].value, given);
        }
        sum.store(fine, position, layout.stride);
      }
    });
  });
}

template <class Visit>
void Transfer::forEachRow(Visit visit) const {
  withWidth(p_.width, [&, layout = fine_](auto width) {
    const Entry *row = p_.entries.data();
    if (planeCount == 1 && p_.arePaired && layout.blockSize % 2 == 0)
      for (int i = 0; i < layout.rows; i += 2, row += 2 * width)
        visit.template operator()<2>(row, width, layout.positionOf(i), 1);
    else
      for (int i = 0; i < layout.rows; ++i, row += width)
        visit.template operator()<planeCount>(row, width, layout.positionOf(i), layout.stride);
  });
}

template <class Value>
void Transfer::restrictTo(const Value *fine, Value *coarse, int columns) {
  SkCall(PetscLogFlops(2.0 * planeCount * p_.width * p_.rows * columns));
  if (columns > 1) return restrictPanel(fine, coarse);
  auto &values = coarseValues<Value>(1);
  std::fill(values.begin(), values.end(), Value{0});
  Value *const sums = values.data();
  forEachRow([=]<int parts>(const Entry *row, auto width, std::ptrdiff_t position, std::ptrdiff_t stride) {
    std::array<Value, parts> given;
    for (int part = 0; part < parts; ++part) given[part] = fine[position + part * stride];
    for (int k = 0; k < width; ++k) {
      const Entry entry = row[k];
      Value *const sum = sums + entry.column * planeCount;
      for (int part = 0; part < parts; ++part) sum[part] += entry.value * given[part];
    }
  });
  p_.columns.combine(values, MPI_SUM, planeCount);
  for (int row = 0; row < coarse_.rows; ++row)
    for (int part = 0; part < planeCount; ++part)
      coarse[coarse_.positionOf(row) + part * coarse_.stride] = sums[row * planeCount + part];
}

template <class Value>
void Transfer::interpolate(PetscReal factor, const Value *coarse, Value *fine, bool adds, int columns) {
  SkCall(PetscLogFlops(2.0 * planeCount * p_.width * p_.rows * columns));
  if (columns > 1) return interpolatePanel(factor, coarse, fine, adds);
  auto &array = coarseValues<Value>(1);
  Value *const values = array.data();
  for (int row = 0; row < coarse_.rows; ++row)
    for (int part = 0; part < planeCount; ++part)
      values[row * planeCount + part] =
          static_cast<Value>(factor * coarse[coarse_.positionOf(row) + part * coarse_.stride]);
  p_.columns.complete(array, planeCount);
  std::fill(array.begin() + p_.padding() * planeCount, array.end(), Value{0});
  if (!adds) std::fill_n(fine, planeCount * fine_.stride, Value{0});
  forEachRow([=]<int parts>(const Entry *row, auto width, std::ptrdiff_t position, std::ptrdiff_t stride) {
    std::array<Value, parts> sum;
    for (int part = 0; part < parts; ++part) sum[part] = fine[position + part * stride];
    for (int k = 0; k < width; ++k) {
      const Value *const value = values + row[k].column * planeCount;
      for (int part = 0; part < parts; ++part) sum[part] += row[k].value * value[part];
    }
    for (int part = 0; part < parts; ++part) fine[position + part * stride] = sum[part];
  });
}

template void Transfer::restrictTo(const float *, float *, int);
template void Transfer::restrictTo(const double *, double *, int);
template void Transfer::interpolate(PetscReal, const float *, float *, bool, int);
template void Transfer::interpolate(PetscReal, const double *, double *, bool, int);

} // namespace splitkit::multilevel
