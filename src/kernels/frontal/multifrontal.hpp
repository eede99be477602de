// The multifrontal method of Duff and Reid: the walk through the assembly tree that computes the factors.
#pragma once

#include "kernels/frontal/analysis.hpp"
#include "kernels/frontal/factors.hpp"

#include <atomic>
#include <limits>

namespace splitkit::kernels::frontal {

struct Limits {
  double threshold = 0.01; ///< the smallest pivot, relative to the largest entry of its column
  double negligible = 0;   ///< a column of the scaled matrix that falls below this, or to rounding errors, is null
  /// Delayed pivots may take the factorisation so far.
  double flops = std::numeric_limits<double>::infinity(), bytes = std::numeric_limits<double>::infinity();
  const std::atomic<bool> *mustStop = nullptr; ///< is read before each front
};

enum class Outcome { done, tooMuchWork, tooMuchMemory, interrupted };

/// The analysis has been scaled for these values. Earlier factors lend their memory.
template <class Real, class Scalar>
Outcome factorise(const CsrOf<Scalar> &matrix, Analysis &analysis, const Limits &limits,
                  Factors<Real, Scalar> &factors);

} // namespace splitkit::kernels::frontal
