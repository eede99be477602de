#include "kernels/frontal/factors.hpp"

#include "kernels/arithmetic.hpp"

#include <algorithm>

namespace splitkit::kernels::frontal {

namespace {

template <class Real>
PetscScalar scalarAt(const Real *at, [[maybe_unused]] std::ptrdiff_t plane) {
#if defined(PETSC_USE_COMPLEX)
  return {at[0], at[plane]};
#else
  return *at;
#endif
}

template <class Real>
void setScalarAt(Real *at, std::ptrdiff_t plane, PetscScalar value) {
  at[0] = static_cast<Real>(PetscRealPart(value));
  if (scalarParts == 2) at[plane] = static_cast<Real>(PetscImaginaryPart(value));
}

/// Calls `visit(row, its entries, those of its step)` for each plane.
template <class Value, class Arithmetic, class Visit>
void forEachRowOf(const Side &side, Columns<Value> vectors, Block<Arithmetic> values, Visit visit) {
  const std::ptrdiff_t n = side.stepOf.size();
  for (int part = 0; part < scalarParts; ++part)
    for (std::ptrdiff_t i = 0; i < n; ++i)
      visit(i, vectors.values + (part * vectors.stride + i) * vectors.count,
            values.at(part * values.plane, side.stepOf[i]));
}

template <class From, class To>
void copyScaled(const From *from, int count, double scale, To *to) {
  if (count == 1)
    *to = static_cast<To>(*from * scale);
  else
    for (int c = 0; c < count; ++c) to[c] = static_cast<To>(from[c] * scale);
}

template <class Arithmetic>
void solveRemainder(const Side &in, const Side &out, Block<Arithmetic> values, int count,
                    const ComplementSolver &solveComplement, Buffer<PetscScalar> &sides) {
  const std::size_t size = in.remainder.size();
  sides.resize(size * count);
  for (std::size_t k = 0; k < size; ++k)
    for (int c = 0; c < count; ++c)
      sides[c * size + k] = scalarAt(values.at(c, k), values.plane) * (in.largestScale / in.scale[in.remainder[k]]);
  solveComplement(sides.data(), count);
  for (std::size_t k = 0; k < size; ++k)
    for (int c = 0; c < count; ++c)
      setScalarAt(values.at(c, k), values.plane, sides[c * size + k] / (in.largestScale * out.scale[out.remainder[k]]));
}

} // namespace

template <class Real>
template <class Value>
void Factors<Real>::solve(Columns<const Value> b, Columns<Value> x, double factor, bool transposed,
                          const ComplementSolver &solveComplement) {
  using Arithmetic = std::common_type_t<Real, Value>;
  const Sweeps<Real, Arithmetic> sweeps = [&] {
    if constexpr (std::is_same_v<Arithmetic, Real>)
      return kernels.inOwnPrecision;
    else
      return kernels.inDouble;
  }();
  const Side &in = transposed ? columns : rows, &out = transposed ? rows : columns;
  const Triangle<Real> &first = transposed && !isSymmetric ? upper : lower;
  const Triangle<Real> &second = transposed || isSymmetric ? lower : upper;
  const double shrink = 1 / in.largestScale, stretch = factor * in.largestScale;
  constexpr int lanes = alignment<Arithmetic>, fewest = 3, most = 32;
  for (int done = 0, count = 0; done < b.count; done += count) {
    count = b.count - done < fewest ? 1 : std::min(b.count - done, most);
    const int width = count == 1 ? 1 : (count + lanes - 1) / lanes * lanes;
    const std::ptrdiff_t plane = in.stepOf.size() * width + overrun;
    const std::ptrdiff_t workPlane = std::ptrdiff_t{largestFront} * width + overrun;
    auto &workspace = std::get<Buffer<Arithmetic>>(workspace_);
    workspace.resize((plane + workPlane) * scalarParts);
    const Block<Arithmetic> values{workspace.data(), width, plane};
    const Block<Arithmetic> work{values.data + plane * scalarParts, width, workPlane};
    std::fill(width > count ? values.data : work.data, workspace.data() + workspace.size(), 0);

    forEachRowOf(
        in, Columns<const Value>{b.values + done, b.stride, b.count}, values,
        [&, count](auto i, const Value *from, Arithmetic *to) { copyScaled(from, count, in.scale[i] * shrink, to); });
    {
      const FlushDenormals flush;
      sweeps.forward({first.fronts.data(), first.fronts.size(), width, values, work});
      divideByPivots(values);
    }
    if (solveComplement) solveRemainder(in, out, values.from(0, eliminated), count, solveComplement, remainderSides_);
    const FlushDenormals flush;
    sweeps.backward({second.fronts.data(), second.fronts.size(), width, values, work});
    forEachRowOf(
        out, Columns<Value>{x.values + done, x.stride, x.count}, values,
        [&, count](auto i, Value *to, const Arithmetic *from) { copyScaled(from, count, out.scale[i] * stretch, to); });
  }
}

template <class Real>
template <class Arithmetic>
void Factors<Real>::divideByPivots(Block<Arithmetic> values) const {
  const std::ptrdiff_t plane = values.plane, width = values.stride;
  const auto inverseAt = [&](std::size_t step, int row) { return scalarAt(&inverse[2 * scalarParts * step + row], 2); };
  for (int step = 0; step < eliminated; ++step) {
    Arithmetic *const x = values.at(0, step);
    const PetscScalar own = inverseAt(step, 0), mixed = inverseAt(step, 1);
    if (mixed == PetscScalar(0)) {
      const auto divide = [&](int c) { setScalarAt(x + c, plane, times(own, scalarAt(x + c, plane))); };
      divide(0);
      for (int c = 1; c < width; ++c) divide(c);
      continue;
    }
    const PetscScalar next = inverseAt(++step, 0);
    for (int c = 0; c < width; ++c) {
      const PetscScalar one = scalarAt(x + c, plane), two = scalarAt(x + width + c, plane);
      setScalarAt(x + c, plane, times(own, one) + times(mixed, two));
      setScalarAt(x + width + c, plane, times(mixed, one) + times(next, two));
    }
  }
}

template <class Real>
PetscScalar Factors<Real>::schurComplement(int i, int j) const {
  return scalarAt(isSymmetric && i < j ? complementBlock.at(j, i) : complementBlock.at(i, j), complementBlock.plane) /
         (rows.scale[rows.remainder[i]] * columns.scale[columns.remainder[j]]);
}

template class Factors<float>;
template class Factors<double>;
template void Factors<float>::solve(Columns<const float>, Columns<float>, double, bool, const ComplementSolver &);
template void Factors<float>::solve(Columns<const double>, Columns<double>, double, bool, const ComplementSolver &);
template void Factors<double>::solve(Columns<const float>, Columns<float>, double, bool, const ComplementSolver &);
template void Factors<double>::solve(Columns<const double>, Columns<double>, double, bool, const ComplementSolver &);

} // namespace splitkit::kernels::frontal
