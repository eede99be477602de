// Whether a method converges so slowly that it pays to start again with another.
#pragma once

#include <petscsys.h>

#include <cmath>
#include <vector>

namespace splitkit::automatic {

/// It counts applications of the preconditioner and never reads a clock, so that runs repeat.
class ConvergenceRate {
public:
  /// A norm that is zero or not finite is passed over, or counts as 1 if it is the first.
  void record(PetscInt applications, PetscReal norm) {
    const bool usable = PetscIsNormalReal(norm);
    if (history_.empty())
      history_.push_back({applications, usable ? std::log(norm) : 0});
    else if (usable && applications > history_.back().applications)
      history_.push_back({applications, std::min(history_.back().level, std::log(norm))});
  }

  PetscInt applications() const { return history_.back().applications - history_.front().applications; }

  /// The logarithm of the gain in one application, over the later half of them.
  PetscReal rate() const {
    const Point &middle = history_[(history_.size() - 1) / 2], &last = history_.back();
    return last.applications > middle.applications
               ? (middle.level - last.level) / (last.applications - middle.applications)
               : 0;
  }

  /// Convergence often sets in late. So it first spends a part of what the next method would cost, in applications.
  bool isSlow(PetscReal target, double costOfNext) const {
    return 3 * applications() >= costOfNext && history_.back().level - rate() * costOfNext > std::log(target);
  }

private:
  struct Point {
    PetscInt applications;
    PetscReal level; ///< the logarithm of the lowest norm so far
  };
  std::vector<Point> history_;
};

} // namespace splitkit::automatic
