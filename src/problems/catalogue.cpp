#include "problems/catalogue.hpp"

#include "problems/models.hpp"

#include <cmath>

namespace splitkit::problems {

namespace {

Grid gridOf(int dimension, const Parameters &p) { return {dimension, static_cast<PetscInt>(p.at("m"))}; }

Model solvedByOnes(Model model) {
  model.solvedByOnes = true;
  return model;
}

Model withUnitDiagonal(const Model &model) {
  Model result = solvedByOnes(model);
  result.appendRow = [=](PetscInt i, Row &row) {
    model.appendRow(i, row);
    for (Entry &entry : row) entry.value /= 6;
  };
  return result;
}

/// The wind strength · e^s (x, y, z), where s = x + y + z, optionally divided by s.
Wind outflow(double strength, bool dividedBySum = false) {
  return [=](const Point &x) {
    const double s = x[0] + x[1] + x[2], factor = strength * std::exp(s) / (dividedBySum ? s : 1);
    return Point{factor * x[0], factor * x[1], factor * x[2]};
  };
}

Wind uniform(Point wind) {
  return [=](const Point &) { return wind; };
}

// The paper calls its forward differences upwind.
Model cd2dUpwind(const Parameters &p) {
  const Grid grid = gridOf(2, p);
  return convectionDiffusion(grid, Differences::forward, outflow(p.at("q") * grid.h()));
}

Model block2x2(const Parameters &p) { return twoByTwoBlocks(static_cast<PetscInt>(p.at("n"))); }

Model cd3dUpwind(const Parameters &p) {
  return solvedByOnes(convectionDiffusion(gridOf(3, p), Differences::backward, outflow(p.at("re"), true)));
}

Layout layoutOf(const Parameters &p, bool realForm) {
  if (p.at("blocks") != 0) return Layout::blocks;
  return realForm || !PetscDefined(USE_COMPLEX) ? Layout::interleaved : Layout::complex;
}

Model complexShifted(const Parameters &p) {
  const Grid grid = gridOf(3, p);
  const double h = grid.h(), root = std::sqrt(3.0);
  const auto rhs = [h](PetscInt point) {
    const double j = static_cast<double>(point) + 1, value = h * j / ((j + 1) * (j + 1));
    return Complex{value, -value};
  };
  return shiftedLaplacian(grid, {1, 1}, {(3 - root) * h, (3 + root) * h}, layoutOf(p, p.at("real_form") != 0), rhs);
}

Model control2d(const Parameters &p) {
  const Grid grid = gridOf(2, p);
  return shiftedLaplacian(grid, {0, p.at("weight")}, {grid.h() * grid.h(), 0}, layoutOf(p, true), {});
}

Model cd2dLinear(const Parameters &p) {
  const Grid grid = gridOf(2, p);
  const auto wind = [c = -p.at("q") * grid.h()](const Point &x) { return Point{c * (x[0] + x[1]), c * (x[0] - x[1])}; };
  return solvedByOnes(convectionDiffusion(grid, Differences::centered, wind));
}

Model cd2dExp(const Parameters &p) {
  const Grid grid = gridOf(2, p);
  const auto wind = [c = p.at("q") * grid.h()](const Point &x) {
    return Point{c * std::exp(x[0] * x[1]), c * std::exp(-x[0] * x[1])};
  };
  return solvedByOnes(convectionDiffusion(grid, Differences::centered, wind));
}

Model cd3dCentered(const Parameters &p) {
  const Grid grid = gridOf(3, p);
  const double hq = p.at("q") * grid.h();
  return withUnitDiagonal(convectionDiffusion(grid, Differences::centered, uniform({hq, hq, hq})));
}

Model cd3dExp(const Parameters &p) {
  const Grid grid = gridOf(3, p);
  return withUnitDiagonal(convectionDiffusion(grid, Differences::centered, outflow(p.at("q") * grid.h())));
}

Model cd2dCentered(const Parameters &p) {
  return convectionDiffusion(gridOf(2, p), Differences::centered, uniform({2 * p.at("gamma"), 2 * p.at("delta")}));
}

Model galerkin3d(const Parameters &p) {
  const Point direction{p.at("vx"), p.at("vy"), p.at("vz")};
  const double length = std::hypot(direction[0], direction[1], direction[2]);
  const double c = length > 0 ? p.at("wind") / length : 0;
  return galerkin(gridOf(3, p).m, {c * direction[0], c * direction[1], c * direction[2]}, p.at("jitter"),
                  static_cast<unsigned>(p.at("seed")));
}

Model recirc2d(const Parameters &p) {
  return convectionDiffusion(gridOf(2, p), Differences::centered, [c = p.at("wind")](const Point &point) {
    const double x = 2 * point[0] - 1, y = 2 * point[1] - 1;
    return Point{c * y * (1 - x * x), -c * x * (1 - y * y)};
  });
}

Model recirc3d(const Parameters &p) {
  return convectionDiffusion(gridOf(3, p), Differences::centered, [c = p.at("wind")](const Point &x) {
    Point wind{};
    for (int d = 0; d < 3; ++d)
      wind[d] =
          c * std::sin(PETSC_PI * x[d]) * (std::cos(PETSC_PI * x[(d + 1) % 3]) - std::cos(PETSC_PI * x[(d + 2) % 3]));
    return wind;
  });
}

template <int dimension>
Model anisotropic(const Parameters &p) {
  return convectionDiffusion(gridOf(dimension, p), Differences::centered, {}, {1, p.at("epsilon"), p.at("epsilon")});
}

} // namespace

const std::vector<Definition> &catalogue() {
  static const std::vector<Definition> definitions{
      // Bai, Golub, Lu and Yin (2005), Examples 5.1 and 5.2
      {"cd2d-upwind", cd2dUpwind, {{"m", 32}, {"q", 1}}, 2},
      {"block2x2", block2x2, {{"n", 100}}, 1},
      // Bai and Rozložník (2015), Examples 4.2 and 4.1
      {"cd3d-upwind", cd3dUpwind, {{"m", 16}, {"re", 10}}, 3},
      {"complex-shifted", complexShifted, {{"m", 16}, {"real_form", 0}, {"blocks", 0}}, 3},
      // Cheng, Huang, Jing and Zhang (2008), Examples 4.1 and 4.2
      {"cd2d-linear", cd2dLinear, {{"m", 30}, {"q", 10}}, 2},
      {"cd2d-exp", cd2dExp, {{"m", 30}, {"q", 10}}, 2},
      // Wang (2004), Sections 3 and 4.2
      {"cd3d-centered", cd3dCentered, {{"m", 10}, {"q", 10}}, 3},
      {"cd3d-exp", cd3dExp, {{"m", 10}, {"q", 10}}, 3},
      // Elman, Golub and Starke (1992)
      {"cd2d-centered", cd2dCentered, {{"m", 32}, {"gamma", 0.5}, {"delta", 0}}, 2},

      {"anisotropic2d", anisotropic<2>, {{"m", 32}, {"epsilon", 0.01}}, 2},
      {"anisotropic3d", anisotropic<3>, {{"m", 16}, {"epsilon", 0.01}}, 3},

      // The benchmark
      {"convective3d", cd3dCentered, {{"m", 64}, {"q", 1000}}, 3},
      {"galerkin3d", galerkin3d, {{"m", 48}, {"wind", 200}, {"vx", 1}, {"vy", 0.6}, {"vz", 0.3}, {"jitter", 0}}, 3},
      {"convective2d", cd2dCentered, {{"m", 512}, {"gamma", 2}, {"delta", 0.5}}, 2},
      {"recirc2d", recirc2d, {{"m", 384}, {"wind", 8}}, 2},
      {"recirc3d", recirc3d, {{"m", 64}, {"wind", 8}}, 3},
      {"upwind3d", cd3dUpwind, {{"m", 64}, {"re", 10}}, 3},
      {"diffusive3d", cd3dCentered, {{"m", 64}, {"q", 10}}, 3},
      {"diffusive2d", cd2dLinear, {{"m", 512}, {"q", 10}}, 2},
      {"complex3d", complexShifted, {{"m", 64}, {"real_form", 0}, {"blocks", 0}}, 3},
      {"control2d", control2d, {{"m", 384}, {"weight", 0.01}, {"blocks", 0}}, 2},
  };
  return definitions;
}

} // namespace splitkit::problems
