#include "problems/models.hpp"

#include "support/vectors.hpp"

namespace splitkit::problems {

namespace {

struct Stencil {
  double previous, diagonal, next;
};

Stencil firstDerivative(Differences differences) {
  if (differences == Differences::centered) return {-0.5, 0, 0.5};
  return differences == Differences::backward ? Stencil{-1, 1, 0} : Stencil{0, -1, 1};
}

PetscScalar scalarOf(Complex value) { return scalarFrom(value.real(), value.imag()); }

/// Where the real (0) and imaginary (1) part of each point's unknown stand in a real form.
struct RealForm {
  PetscInt points;
  bool interleaved;
  PetscInt indexOf(PetscInt point, PetscInt part) const {
    return interleaved ? 2 * point + part : point + part * points;
  }
  PetscInt pointOf(PetscInt index) const { return interleaved ? index / 2 : index % points; }
  PetscInt partOf(PetscInt index) const { return interleaved ? index % 2 : index / points; }
};

} // namespace

Model convectionDiffusion(Grid grid, Differences differences, const Wind &wind, Point diffusion) {
  Model model;
  model.order = grid.points();
  model.appendRow = [=, derivative = firstDerivative(differences)](PetscInt point, Row &row) {
    const auto indices = grid.indicesOf(point), strides = grid.strides();
    Point position{};
    for (int d = 0; d < grid.dimension; ++d) position[d] = static_cast<double>(indices[d] + 1) * grid.h();
    const Point hv = wind ? wind(position) : Point{};
    double diagonal = 0;
    for (int d = 0; d < grid.dimension; ++d) {
      if (indices[d] > 0) row.push_back({point - strides[d], hv[d] * derivative.previous - diffusion[d]});
      if (indices[d] < grid.m - 1) row.push_back({point + strides[d], hv[d] * derivative.next - diffusion[d]});
      diagonal += hv[d] * derivative.diagonal + 2 * diffusion[d];
    }
    row.push_back({point, diagonal});
  };
  return model;
}

Model twoByTwoBlocks(PetscInt n) {
  const PetscInt p = n / 10, q = n - p;
  Model model;
  model.order = n;
  model.appendRow = [=](PetscInt i, Row &row) {
    const PetscInt first = i < q ? 0 : q, end = i < q ? q : n;
    const auto k = static_cast<PetscReal>(i - first + 1);
    row.push_back({i, k});
    if (i > first) row.push_back({i - 1, 1});
    if (i < end - 1) row.push_back({i + 1, 1});
    if (i < q - p) return;
    row.push_back(i < q ? Entry{i + p, 1} : Entry{i - p, -k});
  };
  return model;
}

Model shiftedLaplacian(Grid grid, Complex weight, Complex shift, Layout layout,
                       const std::function<Complex(PetscInt)> &rhs) {
  const Model laplacian = convectionDiffusion(grid, Differences::centered, {});
  const auto valueOf = [=](PetscInt point, const Entry &entry) {
    const double k = PetscRealPart(entry.value), identity = entry.column == point;
    return weight * k + shift * identity;
  };
  Model model = laplacian;
  if (layout == Layout::complex) {
    model.appendRow = [=](PetscInt point, Row &row) {
      laplacian.appendRow(point, row);
      for (Entry &entry : row) entry.value = scalarOf(valueOf(point, entry));
    };
    if (rhs) model.rhsEntry = [=](PetscInt point) { return scalarOf(rhs(point)); };
    return model;
  }

  const RealForm form{grid.points(), layout == Layout::interleaved};
  model.order *= 2;
  model.blockSize = form.interleaved ? 2 : 1;
  model.appendRow = [=, stencil = Row()](PetscInt i, Row &row) mutable {
    const PetscInt point = form.pointOf(i), part = form.partOf(i);
    stencil.clear();
    laplacian.appendRow(point, stencil);
    for (const Entry &entry : stencil) {
      const double w = valueOf(point, entry).real(), t = valueOf(point, entry).imag();
      if (w != 0) row.push_back({form.indexOf(entry.column, part), w});
      if (t != 0) row.push_back({form.indexOf(entry.column, 1 - part), part == 0 ? -t : t});
    }
  };
  if (rhs)
    model.rhsEntry = [=](PetscInt i) -> PetscScalar {
      const Complex value = rhs(form.pointOf(i));
      return form.partOf(i) == 0 ? value.real() : value.imag();
    };
  return model;
}

} // namespace splitkit::problems
