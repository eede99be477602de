#include "kernels/frontal/factors.hpp"

#include <algorithm>

namespace splitkit::kernels::frontal {

namespace {

template <class Scalar, class Real>
Scalar scalarAt(const Real *at, [[maybe_unused]] std::ptrdiff_t plane) {
  if constexpr (partsOf<Scalar> == 2)
    return {at[0], at[plane]};
  else
    return *at;
}

template <class Real, class Scalar>
void setScalarAt(Real *at, std::ptrdiff_t plane, Scalar value) {
  at[0] = static_cast<Real>(std::real(value));
  if (partsOf<Scalar> == 2) at[plane] = static_cast<Real>(std::imag(value));
}

/// Calls `visit(row, sign, its entries, those of its step)` for each part. The transpose of a real form is that of the
/// conjugate matrix, so there the sign conjugates.
template <class Scalar, class Value, class Arithmetic, class Visit>
void forEachRowOf(const Side &side, Columns<Value> vectors, Block<Arithmetic> values, bool transposed, Visit visit) {
  constexpr bool isPaired = partsOf<Scalar> > scalarParts;
  const std::ptrdiff_t n = side.stepOf.size();
  const auto take = [&](std::ptrdiff_t i, int part, std::ptrdiff_t place, double sign) {
    visit(i, sign, vectors.values + place * vectors.count, values.at(part * values.plane, side.stepOf[i]));
  };
  for (std::ptrdiff_t i = 0; i < n && isPaired; ++i) take(i, 0, 2 * i, 1), take(i, 1, 2 * i + 1, transposed ? -1 : 1);
  for (int part = 0; part < scalarParts && !isPaired; ++part)
    for (std::ptrdiff_t i = 0; i < n; ++i) take(i, part, part * vectors.stride + i, 1);
}

template <class From, class To>
void copyScaled(const From *from, int count, double scale, To *to) {
  if (count == 1)
    *to = static_cast<To>(*from * scale);
  else
    for (int c = 0; c < count; ++c) to[c] = static_cast<To>(from[c] * scale);
}

template <class Arithmetic, class Scalar>
void solveRemainder(const Side &in, const Side &out, Block<Arithmetic> values, int count, bool transposed,
                    const ComplementSolver &solveComplement, Buffer<Scalar> &sides) {
  const std::size_t size = in.remainder.size();
  sides.resize(size * count);
  for (std::size_t k = 0; k < size; ++k)
    for (int c = 0; c < count; ++c)
      sides[c * size + k] =
          scalarAt<Scalar>(values.at(c, k), values.plane) * (in.largestScale / in.scale[in.remainder[k]]);
  const auto conjugate = [&] {
    if constexpr (partsOf<Scalar> > scalarParts)
      for (Scalar &entry : sides) entry = transposed ? std::conj(entry) : entry;
  };
  conjugate();
  solveComplement(reinterpret_cast<PetscScalar *>(sides.data()), count);
  conjugate();
  for (std::size_t k = 0; k < size; ++k)
    for (int c = 0; c < count; ++c)
      setScalarAt(values.at(c, k), values.plane, sides[c * size + k] / (in.largestScale * out.scale[out.remainder[k]]));
}

} // namespace

template <class Real, class Scalar>
template <class Value>
void Factors<Real, Scalar>::solve(Columns<const Value> b, Columns<Value> x, double factor, bool transposed,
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
    workspace.resize((plane + workPlane) * parts);
    const Block<Arithmetic> values{workspace.data(), width, plane};
    const Block<Arithmetic> work{values.data + plane * parts, width, workPlane};
    std::fill(width > count ? values.data : work.data, workspace.data() + workspace.size(), 0);

    forEachRowOf<Scalar>(in, Columns<const Value>{b.values + done, b.stride, b.count}, values, transposed,
                         [&, count](auto i, double sign, const Value *from, Arithmetic *to) {
                           copyScaled(from, count, sign * in.scale[i] * shrink, to);
                         });
    {
      const FlushDenormals flush;
      sweeps.forward({first.fronts.data(), first.fronts.size(), width, values, work});
      divideByPivots(values);
    }
    if (solveComplement)
      solveRemainder(in, out, values.from(0, eliminated), count, transposed, solveComplement, remainderSides_);
    const FlushDenormals flush;
    sweeps.backward({second.fronts.data(), second.fronts.size(), width, values, work});
    forEachRowOf<Scalar>(out, Columns<Value>{x.values + done, x.stride, x.count}, values, transposed,
                         [&, count](auto i, double sign, Value *to, const Arithmetic *from) {
                           copyScaled(from, count, sign * out.scale[i] * stretch, to);
                         });
  }
}

template <class Real, class Scalar>
template <class Arithmetic>
void Factors<Real, Scalar>::divideByPivots(Block<Arithmetic> values) const {
  const std::ptrdiff_t plane = values.plane, width = values.stride;
  const auto inverseAt = [&](std::size_t step, int row) {
    return scalarAt<Scalar>(&inverse[2 * parts * step + row], 2);
  };
  for (int step = 0; step < eliminated; ++step) {
    Arithmetic *const x = values.at(0, step);
    const Scalar own = inverseAt(step, 0), mixed = inverseAt(step, 1);
    if (mixed == Scalar(0)) {
      const auto divide = [&](int c) { setScalarAt(x + c, plane, times(own, scalarAt<Scalar>(x + c, plane))); };
      divide(0);
      for (int c = 1; c < width; ++c) divide(c);
      continue;
    }
    const Scalar next = inverseAt(++step, 0);
    for (int c = 0; c < width; ++c) {
      const Scalar one = scalarAt<Scalar>(x + c, plane), two = scalarAt<Scalar>(x + width + c, plane);
      setScalarAt(x + c, plane, times(own, one) + times(mixed, two));
      setScalarAt(x + width + c, plane, times(mixed, one) + times(next, two));
    }
  }
}

template <class Real, class Scalar>
std::vector<int> Factors<Real, Scalar>::remainder() const {
  std::vector<int> list;
  for (const int column : columns.remainder)
    for (int k = 0; k < rowsPerStep; ++k) list.push_back(column * rowsPerStep + k);
  return list;
}

template <class Real, class Scalar>
PetscScalar Factors<Real, Scalar>::schurComplement(int row, int column) const {
  const int i = row / rowsPerStep, j = column / rowsPerStep;
  const Scalar entry = scalarAt<Scalar>(isSymmetric && i < j ? complementBlock.at(j, i) : complementBlock.at(i, j),
                                        complementBlock.plane) /
                       (rows.scale[rows.remainder[i]] * columns.scale[columns.remainder[j]]);
  if constexpr (rowsPerStep == 1)
    return entry;
  else
    return row % 2 == column % 2 ? entry.real() : row % 2 == 1 ? entry.imag() : -entry.imag();
}

template class Factors<float, PetscScalar>;
template void Factors<float, PetscScalar>::solve(Columns<const float>, Columns<float>, double, bool,
                                                 const ComplementSolver &);
template void Factors<float, PetscScalar>::solve(Columns<const double>, Columns<double>, double, bool,
                                                 const ComplementSolver &);
template class Factors<double, PetscScalar>;
template void Factors<double, PetscScalar>::solve(Columns<const float>, Columns<float>, double, bool,
                                                  const ComplementSolver &);
template void Factors<double, PetscScalar>::solve(Columns<const double>, Columns<double>, double, bool,
                                                  const ComplementSolver &);
#if !defined(PETSC_USE_COMPLEX)
template class Factors<float, Complex>;
template void Factors<float, Complex>::solve(Columns<const float>, Columns<float>, double, bool,
                                             const ComplementSolver &);
template void Factors<float, Complex>::solve(Columns<const double>, Columns<double>, double, bool,
                                             const ComplementSolver &);
template class Factors<double, Complex>;
template void Factors<double, Complex>::solve(Columns<const float>, Columns<float>, double, bool,
                                              const ComplementSolver &);
template void Factors<double, Complex>::solve(Columns<const double>, Columns<double>, double, bool,
                                              const ComplementSolver &);
#endif

} // namespace splitkit::kernels::frontal
