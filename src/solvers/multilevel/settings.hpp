// What a user can fix about the multilevel method.
#pragma once

#include "solvers/inner/inner_solver.hpp"
#include "support/options.hpp"

#include <splitkit/multilevel.h>

#include <algorithm>
#include <deque>

namespace splitkit::multilevel {

constexpr int mostLevels = 25;

inline const EnumNames interpolationNames{"auto", "plain", "smoothed"}, cycleNames{"auto", "v", "w", "k"};

/// The application's own interpolation to a level from the next, and restriction, as AIJ copies.
struct GivenTransfer {
  Owned<Mat> interpolation, restriction;
};

struct Settings {
  PetscInt levels = 0;                ///< the most, the finest included; zero leaves it open
  std::optional<PetscReal> threshold; ///< of a strong coupling
  PCMultilevelInterpolation interpolation = PC_MULTILEVEL_INTERPOLATION_AUTO;
  PCMultilevelCycle cycle = PC_MULTILEVEL_CYCLE_AUTO;
  const std::vector<GivenTransfer> *transfers = nullptr; ///< of the first levels

  /// The entries of a coarse matrix vary more, so that more of them must count.
  PetscReal thresholdOn(std::size_t level) const { return threshold.value_or(level == 0 ? 0.15 : 0.1); }
};

/// The solvers that a user may put in place of the smoothers and of the coarsest solve.
class Replacements {
public:
  explicit Replacements(PC owner) : owner_(owner), coarse_(owner, "multilevel_coarse_") {}

  InnerSolver &smoother(std::size_t level) {
    while (smoothers_.size() <= level) smoothers_.emplace_back(owner_, smootherSuffix);
    return smoothers_[level];
  }

  InnerSolver &coarse() { return coarse_; }

  /// Those solvers live on all ranks.
  bool namesAny() const {
    return coarse_.isNamed() || std::ranges::any_of(smoothers_, &InnerSolver::isNamed) ||
           InnerSolver(owner_, smootherSuffix).isNamed();
  }

  void reset() {
    for (InnerSolver &smoother : smoothers_) smoother.reset();
    coarse_.reset();
  }

private:
  static constexpr const char *smootherSuffix = "multilevel_smoother_";

  PC owner_;
  std::deque<InnerSolver> smoothers_;
  InnerSolver coarse_;
};

} // namespace splitkit::multilevel
