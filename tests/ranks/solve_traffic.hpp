// The traffic of a solve, divided into its set-up and its steps.
#pragma once

#include "traffic.hpp"

#include "support/collective.hpp"

#include <vector>

namespace splitkit::test {

/// Of this rank. Make it before the solver is set up, and read it after one solve of three steps or more.
class SolveTraffic {
public:
  explicit SolveTraffic(KSP ksp) {
    const auto note = [](KSP, PetscInt, PetscReal, void *marks) {
      return guarded([&] { static_cast<std::vector<Traffic> *>(marks)->push_back(Traffic::soFar()); });
    };
    SkCall(KSPMonitorSet(ksp, +note, &marks_, nullptr));
  }
  SolveTraffic(const SolveTraffic &) = delete;
  SolveTraffic &operator=(const SolveTraffic &) = delete;

  /// With the first step, before which the operator is packed.
  double inSetUp(double Traffic::*count) const { return (marks_.at(2) - marks_[0]).*count; }

  /// The mean of the later steps, with the true residuals among them.
  double inStep(double Traffic::*count) const {
    return (marks_.back() - marks_.at(2)).*count / std::max(1.0, static_cast<double>(marks_.size()) - 3);
  }

private:
  std::vector<Traffic> marks_{Traffic::soFar()}; ///< and then at each residual
};

} // namespace splitkit::test
