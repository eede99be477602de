#include "methods/hss/hss.hpp"

namespace splitkit {

// Two costs pull against each other. The smooth modes take steps in proportion to α and to the width of the domain.
// A small α slows the modes that are stiff in both H and S, and raises the degree of both polynomials. The balance
// lies near √(‖H‖‖S‖); the constants are fitted to scans of the time to solution (see tests/bench/alpha_scan.cpp).
PetscReal Hss::fastestAlpha() const {
  const GershgorinDiscs &h = hermitian.bounds(), &s = skew.bounds();
  const PetscReal normS = std::sqrt(s.radius()) * std::sqrt(s.mean());
  const PetscReal normH = std::max(h.radius(), 1e-3 * s.radius());

  // For a differential operator only the rows at the boundary are dominant, so this is about 1/width in points.
  const PetscReal dominance = std::min(std::max(2 * h.meanDominance() / normH, 1 / std::sqrt(h.rows())), 0.15);
  // A few flat elements can make the norm of H many times what most modes see.
  const PetscReal typicalH = std::max(std::sqrt(h.radius()) * std::sqrt(h.mean()), 1e-3 * s.radius());
  const PetscReal convective = 1.1 * std::pow(dominance, 0.4) * std::sqrt(typicalH) * std::sqrt(normS + 0.01 * normH);
  // With little convection, a smaller α than this only moves work from the outer iteration into the polynomial.
  const PetscReal balanced = std::max(convective, 0.028 * normH);

  // If H is close to a multiple of the identity, that multiple makes the splitting nearly exact.
  return std::hypot((hermitian.hasCheapProducts() ? 1 : 1.4) * balanced, h.meanDominance());
}

} // namespace splitkit
