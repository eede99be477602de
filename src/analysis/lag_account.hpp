// Whether a method that was built for earlier values of a matrix should serve once more.
#pragma once

#include "analysis/prices.hpp"

#include <algorithm>
#include <utility>

namespace splitkit {

/// Its surcharge is what the solves of one matrix cost beyond those with a renewed method.
class LagAccount {
public:
  void addSurcharge(Work work) { last_ += work; }

  bool hasDisappointed() const { return nextPause_ > 1; }

  /// For each new matrix. The mean cost of a matrix is least if the method is renewed as soon as the last surcharge
  /// exceeds that mean. `leastSurcharge` is what any lag would cost.
  bool keepsMethod(Work refresh, Work leastSurcharge) {
    total_ += last_;
    const Work expected = std::max(std::exchange(last_, 0), leastSurcharge);
    if (served_ == 2) expected < refresh ? void(nextPause_ = 1) : pause();
    const bool keeps = paused_ == 0 && expected < (refresh + total_) / served_;
    paused_ = std::max(paused_ - 1, 0.0);
    if (keeps) ++served_;
    return keeps;
  }

  /// If the very first lag has to be given up, the matrices differ too much, and the next tries come ever later.
  void noteRenewal(bool gaveUpLag) {
    if (gaveUpLag && served_ == 2) pause();
    served_ = 1;
    total_ = last_ = 0;
  }

private:
  void pause() { paused_ = nextPause_ *= 2; }

  double served_ = 1; ///< the matrices since the renewal, its own included
  double paused_ = 0, nextPause_ = 1;
  Work total_ = 0, last_ = 0;
};

} // namespace splitkit
