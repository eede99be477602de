// The families of matrices from which the named problems are made.
#pragma once

#include "problems/model.hpp"

#include <array>
#include <complex>

namespace splitkit::problems {

using Point = std::array<double, 3>;

/// The interior points of the unit square or cube, numbered with x fastest.
struct Grid {
  int dimension;
  PetscInt m;
  double h() const { return 1.0 / static_cast<double>(m + 1); }
  PetscInt points() const { return dimension == 2 ? m * m : m * m * m; }
  std::array<PetscInt, 3> strides() const { return {1, m, m * m}; }
  std::array<PetscInt, 3> indicesOf(PetscInt point) const { return {point % m, point / m % m, point / (m * m)}; }
};

enum class Differences { centered, backward, forward };

/// h times the velocity at a point.
using Wind = std::function<Point(const Point &)>;

/// h² times the difference form of −∇·(diag(diffusion) ∇u) + v·∇u.
Model convectionDiffusion(Grid grid, Differences differences, const Wind &wind, Point diffusion = {1, 1, 1});

/// Linear elements on six tetrahedra per cell for −Δu + v·∇u, divided by h, with `wind` = hv. Each coordinate of each
/// interior node is moved at random within a range of jitter · h.
Model galerkin(PetscInt m, Point wind, double jitter, unsigned seed);

/// Example 5.2 of Bai, Golub, Lu and Yin (2005).
Model twoByTwoBlocks(PetscInt n);

using Complex = std::complex<double>; ///< in real builds too

/// W + iT as it is, or its real form [W −T; T W] by points or by halves.
enum class Layout { complex, interleaved, blocks };

/// weight · K + shift · I, where K is h² times the discrete −Δ. `rhs` may be empty.
Model shiftedLaplacian(Grid grid, Complex weight, Complex shift, Layout layout,
                       const std::function<Complex(PetscInt)> &rhs);

} // namespace splitkit::problems
