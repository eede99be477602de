// How far rows are from those of a real form.
#pragma once

#include "matrix/complex_form/pairing.hpp"
#include "support/collective.hpp"

namespace splitkit {

/// The worst so far, relative to the largest entry of a point's rows, for each sign of the second column.
class Misfit {
public:
  /// Room for a matrix that went through a text file, or single precision.
  static constexpr PetscReal tolerance = 1e-6;

  /// Takes the couplings of one point, and returns their largest entry. NaN passes.
  PetscReal raiseTo(std::span<const Coupling> couplings) {
    PetscReal largest = 0, plus = 0, minus = 0;
    for (const auto &[point, a] : couplings) {
      const PetscReal ofFirst = std::max(std::abs(a[0][0]), std::abs(a[0][1]));
      largest = std::max(largest, std::max(ofFirst, std::max(std::abs(a[1][0]), std::abs(a[1][1]))));
      plus = std::max(plus, std::max(std::abs(a[1][1] - a[0][0]), std::abs(a[0][1] + a[1][0])));
      minus = std::max(minus, std::max(std::abs(a[1][1] + a[0][0]), std::abs(a[0][1] - a[1][0])));
    }
    if (largest > 0) worst_ = {std::max(worst_[0], plus / largest), std::max(worst_[1], minus / largest)};
    return largest;
  }

  void ruleOut() { worst_ = {1, 1}; }
  void share(MPI_Comm comm) { worst_ = reduced(comm, MPI_MAX, worst_); } ///< collective

  bool isTolerable() const { return std::min(worst_[0], worst_[1]) <= tolerance; }
  PetscReal secondSign() const { return worst_[0] <= worst_[1] ? 1 : -1; }

private:
  std::array<PetscReal, 2> worst_{};
};

} // namespace splitkit
