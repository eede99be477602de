// Tells a stationary iteration that has stalled from one that is slow, oscillates, or grows before it falls.
#pragma once

#include <petscsys.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace splitkit {

/// Follows the geometric mean of the norms over windows of steps. A new low is progress. A clear rise is no stall
/// either: it is a transient of a non-normal iteration, or divergence, which the convergence test reports.
class StagnationTest {
public:
  explicit StagnationTest(PetscInt patience) : window_(std::max<PetscInt>(patience / windowsOfPatience, 1)) {}

  /// Takes the norm of each step in turn.
  bool hasStagnated(PetscReal norm) {
    largest_ = std::max(largest_, norm);
    sum_ += std::log(std::max(norm, std::numeric_limits<PetscReal>::min()));
    if (++steps_ < window_) return false;
    const PetscReal level = sum_ / window_;
    sum_ = 0;
    steps_ = 0;
    // Near roundoff the norm wanders by more than that, and a rise means nothing.
    const bool rose = level > reference_ + leastRise && std::exp(level) > nearRoundoff * largest_;
    const bool moved = rose || level < reference_ - leastFall;
    if (moved) reference_ = level;
    idleWindows_ = moved ? 0 : idleWindows_ + 1;
    return idleWindows_ >= windowsOfPatience;
  }

private:
  static constexpr int windowsOfPatience = 4;
  static constexpr PetscReal leastFall = 1e-3, leastRise = 0.3, nearRoundoff = 1e-12;

  PetscInt window_, steps_ = 0;
  int idleWindows_ = 0;
  PetscReal sum_ = 0, largest_ = 0, reference_ = PETSC_MAX_REAL;
};

} // namespace splitkit
