// What a few Arnoldi steps on B⁻¹C tell about relaxed sweeps. It is an estimate, and guarantees nothing.
#pragma once

#include <array>
#include <cstddef>
#include <functional>

namespace splitkit::ilu {

/// The spectral radius of I − ωB⁻¹C for each ω of a geometric sequence.
using Contractions = std::array<double, 36>;
double omegaAt(std::size_t index);

class ArnoldiEstimate {
public:
  /// Starts from `output`. `multiply` overwrites `output` with the operator times `input`, and may spoil `input`.
  template <class Value>
  static ArnoldiEstimate of(Value *input, Value *output, std::ptrdiff_t size, const std::function<void()> &multiply);

  bool isFinite() const;

  /// Raises each entry to at least that of this operator.
  void raise(Contractions &contractions) const;

private:
  static constexpr int mostSteps = 5;
  using Square = std::array<std::array<double, mostSteps>, mostSteps>;

  double radiusWith(double omega) const;

  Square hessenberg_{};
  int steps_ = 0;
};

} // namespace splitkit::ilu
