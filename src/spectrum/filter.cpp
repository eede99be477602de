#include "spectrum/filter.hpp"

#include "spectrum/operator.hpp"
#include "support/vectors.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

namespace splitkit {

ChebyshevFilter::ChebyshevFilter(PetscReal near, PetscReal far) {
  const PetscReal width = far - near;
  const PetscReal edge = near + width / (degree * degree); // which makes p(near) about cosh 2
  centre_ = (edge + far + width / 50) / 2;
  reach_ = edge - centre_;
}

Owned<Mat> ChebyshevFilter::of(Mat hermitian) const {
  const auto work = std::make_shared<std::array<Owned<Vec>, 2>>();
  return shellLike(hermitian, [hermitian, work, centre = centre_, reach = reach_](Vec x, Vec y) {
    // The terms of odd degree go to y, and those of even degree to a work vector.
    Vec product = workLike((*work)[0], x), newer = y, older = workLike((*work)[1], x);
    SkCall(VecCopy(x, older));
    checkedProduct(hermitian, x, newer);
    SkCall(VecAXPBY(newer, -centre / reach, 1 / reach, x));
    for (PetscInt k = 2; k <= degree; ++k) {
      checkedProduct(hermitian, newer, product);
      SkCall(VecAXPBYPCZ(older, 2 / reach, -2 * centre / reach, -1, product, newer));
      std::swap(newer, older);
    }
  });
}

PetscReal ChebyshevFilter::eigenvalueFor(PetscReal filtered) const {
  return centre_ + reach_ * std::cosh(std::acosh(std::max<PetscReal>(filtered, 1)) / degree);
}

PetscReal ChebyshevFilter::residualFor(PetscReal filtered, PetscReal residual) const {
  const PetscReal width = std::abs(eigenvalueFor(filtered) - centre_) + std::abs(reach_);
  return width * (filtered - 1 > residual ? residual / (filtered - 1) : 1);
}

} // namespace splitkit
