#include "spectrum/balance.hpp"

#include "spectrum/eigensolver.hpp"
#include "spectrum/enclosure.hpp"
#include "support/collective.hpp"
#include "support/vectors.hpp"

#include <algorithm>
#include <memory>

namespace splitkit {

namespace {

void addModuli(Vec sum, Vec vector) {
  const ReadEntries values(vector);
  const UpdateEntries sums(sum);
  for (PetscInt i = 0; i < sums.size(); ++i) sums[i] += PetscAbsScalar(values[i]);
}

/// Zero rows of the operator get the least weight of any other, within the range that squares survive.
void makePositive(Vec profile) {
  const UpdateEntries entries(profile);
  PetscReal least = 1;
  for (const PetscScalar entry : entries)
    if (PetscRealPart(entry) > 0) least = std::min(least, PetscRealPart(entry));
  least = std::max<PetscReal>(reduced(commOf(profile), MPI_MIN, least), 1e-120);
  for (PetscScalar &entry : entries) entry = std::max(PetscRealPart(entry), least);
}

} // namespace

PowerIteration iteratePowers(Mat op, PetscInt steps) {
  Owned<Vec> iterate = startVectorFor(op, 2), image = vectorLike(iterate), profile = vectorLike(iterate);
  SkCall(VecZeroEntries(profile));
  // With a unit left eigenvector w and the start v, |λ|ᵏ·|w*v| ≤ ‖Gᵏv‖.
  PetscReal logReach = -std::log(leastLikelyComponent(orderOfSquare(op))), logLateGrowth = 0, bound = PETSC_MAX_REAL;
  for (PetscInt step = 1; step <= steps; ++step) {
    const PetscReal norm = checkedProduct(op, iterate, image);
    if (norm == 0) return {0, 0, {}};
    SkCall(VecScale(image, 1 / norm));
    std::swap(iterate, image);
    logReach += std::log(norm);
    bound = std::min(bound, std::exp(logReach / step));
    if (step <= steps / 2) continue;
    logLateGrowth += std::log(norm);
    addModuli(profile, iterate);
  }
  makePositive(profile);
  const PetscInt lateSteps = steps - steps / 2;
  return {std::exp(logLateGrowth / lateSteps), bound, std::move(profile)};
}

Owned<Mat> balancedOperator(Mat op, Vec profile) {
  struct Parts {
    Owned<Mat> op;
    Owned<Vec> profile, work;
  };
  const auto parts =
      std::make_shared<Parts>(Parts{Owned<Mat>::share(op), Owned<Vec>::share(profile), vectorLike(profile)});
  return shellOn(profile, [parts](Vec x, Vec y) {
    SkCall(VecPointwiseMult(parts->work, x, parts->profile));
    checkedProduct(parts->op, parts->work, y);
    SkCall(VecPointwiseDivide(y, y, parts->profile));
  });
}

} // namespace splitkit
