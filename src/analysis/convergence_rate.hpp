// How fast a method has been converging of late.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace splitkit {

/// It counts applications of the preconditioner and never reads a clock, so that runs repeat.
class ConvergenceRate {
public:
  /// A norm that is zero or not finite is passed over.
  void record(double applications, double norm) {
    if (!std::isnormal(norm) || (!history_.empty() && applications <= history_.back().applications)) return;
    history_.push_back({applications, std::min(history_.empty() ? INFINITY : history_.back().level, std::log10(norm))});
  }

  /// The applications that gain a digit, over the later half of them. Infinite if those have gained nothing.
  double effort() const { return history_.empty() ? INFINITY : effortSince(history_[(history_.size() - 1) / 2]); }

  /// Convergence comes in bursts. So this is over the later three quarters, if those were faster.
  double hopefulEffort() const {
    return history_.empty() ? INFINITY : std::min(effort(), effortSince(history_[(history_.size() + 2) / 4]));
  }

  double steps() const { return static_cast<double>(history_.size()); }
  double digitsGained() const { return history_.empty() ? 0 : history_.front().level - history_.back().level; }

  /// By which the last norm lies above the lowest. The residual of BiCGSTAB has peaks.
  double digitsAboveLowest(double norm) const {
    return history_.empty() || !std::isnormal(norm) ? 0 : std::log10(norm) - history_.back().level;
  }

private:
  struct Point {
    double applications;
    double level; ///< the logarithm of the lowest norm so far
  };

  double effortSince(const Point &point) const {
    const Point &last = history_.back();
    return point.level > last.level ? (last.applications - point.applications) / (point.level - last.level) : INFINITY;
  }

  std::vector<Point> history_;
};

} // namespace splitkit
